//! Publishes Australia's Ported Local Number Register. `docs/code-map.md` is the guide to this tree.
//!
//! This is a library only so that the fuzzer can link it. It has no public API.

mod admin;
mod cli;
mod daemon;
mod format;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod home;
mod intake;
mod provider;
mod publish;
mod read;
mod register;
mod report;
mod review;
mod store;
mod support;
#[cfg(test)]
mod testing;
mod web;

#[doc(hidden)]
pub use cli::main;
