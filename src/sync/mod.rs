//! The providers' client: keeps a verified copy of the newest edition.

mod copy;
mod export;
mod follower;
mod remote;
mod trust;
mod update;

pub use copy::LocalCopy;
pub use export::{ExportFormat, export};
pub use follower::Follower;
pub use remote::Remote;
pub use update::Updated;
