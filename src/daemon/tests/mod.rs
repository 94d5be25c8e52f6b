mod alarm;
mod drop_folder;
mod schedule;
