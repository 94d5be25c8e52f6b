mod client;
mod clock;
mod error;
mod folder;
mod intake;
mod progress;
mod publish;
mod register;
mod service;
mod store;
mod words;
fn main() {}
