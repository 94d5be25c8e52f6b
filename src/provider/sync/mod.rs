//! `plnr sync`: keeps a folder's `plnr.csv` equal to a donor's newest edition.
//!
//! The `follower` asks the `remote` for its manifest, and retries with back-off. Nothing in that is
//! believed until `trust` has checked its signature. An `update` then applies the deltas to the local
//! `copy`, or fetches the full file, and keeps the result only if it has the manifest's hash.

mod copy;
mod follower;
mod remote;
mod trust;
mod update;

pub use copy::LocalCopy;
pub use follower::Follower;
pub use remote::Remote;
pub use update::Updated;
