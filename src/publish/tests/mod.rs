mod chain;
mod runs;
