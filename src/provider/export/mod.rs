//! `plnr export`: many donors' registers as one table, in the forms that switches load.
//!
//! Each donor's [`Register`] is read whole before anything is written, so bad input never leaves half
//! a table. It is held as runs of numbers, at 8 bytes a run. From there on all is a stream:
//!
//! 1. `merge` takes the registers in order of number, and lets the `allocation`, which is the ACMA's
//!    ranges, settle any dispute. What is amiss goes to [`Findings`].
//! 2. `routes` gives each carrier the text that the `form` has for it.
//! 3. `fold` lays the ported numbers over the ranges, and makes one row of each block that it can.
//! 4. `compare` sets the rows beside the last table's, for the list of changes and the limit on them.
//! 5. The `form` writes the rows, and the [`Output`] takes the last table's place in one step.
//!
//! A [`Table`] can give its rows again and again, which costs less than keeping them. `job` has the order
//! of these steps.

mod allocation;
mod compare;
mod findings;
mod fold;
mod form;
mod job;
mod merge;
mod output;
mod prefix;
mod register;
mod routes;
mod table;
#[cfg(test)]
mod tests;
mod zone;

pub use compare::Percent;
pub use findings::{Finding, Findings};
pub use form::{Form, Format};
pub use job::Job;
pub use output::Output;
pub use register::Register;
pub use table::{Sources, Table};
pub use zone::{DomainName, Zone};
