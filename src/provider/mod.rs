//! What a network provider runs. It needs no data folder, and uses only the published formats.
//!
//! [`sync`] keeps a verified copy of each donor's newest edition, and [`export`] turns many donors'
//! registers into the table that a switch loads. Both replace their output in one step, so a failure
//! leaves the last good file.

pub mod export;
pub mod settings;
pub mod sync;
