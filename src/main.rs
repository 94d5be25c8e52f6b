//! Publishes Australia's Ported Local Number Register. `docs/code-map.md` is the guide to this tree.

mod cli;
mod client;
mod clock;
mod error;
mod folder;
mod intake;
mod progress;
mod publish;
mod register;
mod report;
mod service;
mod store;
mod sync;
#[cfg(test)]
mod testing;
mod web;
mod words;

fn main() -> std::process::ExitCode {
    cli::main()
}
