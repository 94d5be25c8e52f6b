mod chain;
mod lifecycle;
mod runs;
mod schedule;
