//! Running the service: tokens, fetches, runs and troubles. No edition follows from any of it.

pub mod claims;
pub mod dropped;
pub mod fetches;
pub mod health;
pub mod refusals;
pub mod runs;
pub mod tokens;
