mod drop_folder;
mod schedule;
