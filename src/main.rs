//! Publishes Australia's Ported Local Number Register. `docs/code-map.md` is the guide to this tree.

mod admin;
mod cli;
mod daemon;
mod format;
mod home;
mod intake;
mod provider;
mod publish;
mod register;
mod report;
mod store;
mod support;
#[cfg(test)]
mod testing;
mod web;

fn main() -> std::process::ExitCode {
    cli::main()
}
