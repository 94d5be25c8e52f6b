//! Tests that use the built program as its users do. Every server is on loopback.

mod browser;
mod commands;
mod console;
mod docs;
mod faults;
mod g613;
mod http;
mod mirror;
mod sync;
mod tools;
mod tree;
