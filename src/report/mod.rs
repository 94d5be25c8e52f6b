//! Answers for people and programs, shared by the command line and the website. Nothing here writes.

mod catalog;
mod explain;
mod history;
mod lists;
mod monthly;
mod rows;
mod status;
mod table;

pub use catalog::{Catalog, Fact, RouteChange};
pub use history::{History, batch_history};
pub use lists::List;
pub use monthly::Monthly;
pub use status::Status;
pub(crate) use table::row;
pub use table::{Cell, Table};
