//! The providers' client: keeps a verified copy of the newest edition.

mod copy;
mod export;
mod remote;
mod trust;
mod update;

pub use copy::LocalCopy;
pub use export::{ExportFormat, Visit, export};
pub use remote::Remote;
pub use update::{Follower, Updated};
