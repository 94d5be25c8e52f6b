mod chain;
mod lifecycle;
mod runs;
