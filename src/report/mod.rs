//! Answers for people and programs, shared by the command line and the website.
//!
//! The [`Catalog`] holds the live editions and the facts in them, and is all that a provider may
//! see. The rest is for operators, and also tells of what is not yet published: the [`Status`], a
//! number's [`History`], the work lists and the monthly report.
//!
//! Most answers are a [`Table`] of typed cells, which a page, a terminal, CSV and JSON each show in
//! their own way. Nothing here writes to the register.

mod carriers;
mod catalog;
mod compare;
mod event_lists;
mod explain;
pub mod health;
mod history;
mod journal_lists;
mod lists;
mod lookup_cache;
mod mending_lists;
mod monthly;
mod port_lists;
mod rows;
mod status;
mod table;
mod targets;
mod their_list;

pub use carriers::{carrier_rows, carriers_in_use};
pub use catalog::{Catalog, Fact, RouteChange};
pub use compare::{Comparison, Findings};
pub use event_lists::{set_aside_table, totals_table};
pub use history::{DeliveryHistory, History, batch_history};
pub use lists::List;
pub use lookup_cache::LookupCache;
pub use monthly::Monthly;
pub use status::Status;
pub(crate) use table::row;
pub use table::{Cell, Table};
pub use their_list::TheirList;
