//! Tests that use the built program as its users do. Every server is on loopback.

mod browser;
mod clock;
mod commands;
mod console;
mod docs;
mod faults;
mod find;
mod g613;
mod health;
mod http;
mod intake;
mod interop;
mod mirror;
mod mistakes;
mod recovery;
mod routing;
mod rules;
mod sync;
mod tools;
mod tree;
mod webhook;
