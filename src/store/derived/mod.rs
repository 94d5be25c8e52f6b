//! What a rebuild makes again: the entries, each number's state, and what each edition did.
//!
//! `slots` reads numbers' states and `edits` writes them. `differences` compares these tables with a
//! replay's, and `rebuild` empties them for one.

pub mod changes;
pub mod differences;
pub mod edits;
pub mod entries;
pub mod give_backs;
pub mod in_memory;
pub mod net_changes;
pub mod outcomes;
pub mod overturned;
pub mod packed;
pub mod ports;
pub mod problems;
pub mod rebuild;
pub mod search;
pub mod slots;
pub mod tally;
pub mod worklists;
