//! What is thrown away. There is one kind of scratch store, which `tables` makes.
//!
//! It has some tables of its own, and reads all others from the real database. So every query works
//! on it, and none of its writes holds up a writer or outlives it.

pub mod foreseen;
pub mod overflow;
pub mod tables;
