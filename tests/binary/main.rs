//! Tests that use the built program as its users do. Every server is on loopback.

mod browser;
mod clock;
mod commands;
mod console;
mod docs;
mod downloads;
mod faults;
mod find;
mod g613;
mod health;
mod http;
mod intake;
mod interop;
mod mistakes;
mod order;
mod port_actions;
mod recovery;
mod routing;
mod stock_tools;
mod sync;
mod tools;
mod tree;
mod upgrades;
mod webhook;
