//! `plnr sync`: keeps a folder's `plnr.csv` equal to a donor's newest edition.
//!
//! The `follower` asks the `remote` for its manifest, and retries with back-off. Nothing in that is
//! believed until `trust` has checked its signature. An `update` then applies the deltas to the local
//! `copy`, or fetches the full file, and keeps the result only if it has the manifest's hash.
//!
//! A signature shows that an edition is the donor's, but not that it is the newest. So the manifest
//! also says when the next is due, and the copy is stale from then on. A `group` is many followers.

mod copy;
mod follower;
mod group;
mod remote;
mod token;
mod trust;
mod update;

pub use copy::LocalCopy;
pub use follower::{FirstRefusal, Follower};
pub use group::{IfStale, sync_all, sync_one, watch_all};
pub use remote::Remote;
pub use token::Token;
pub use update::Updated;
