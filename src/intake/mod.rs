//! Putting what `read` has found into the store. It knows nothing of editions.
//!
//! An [`Addition`] adds a file's events to the journal, and [`import`] loads the donor's existing
//! register. The caller decides whether the file is good enough to keep.

mod contents;
mod ids;
mod import;
mod journal;

pub use contents::{Contents, largest};
pub use import::{check_import, import};
pub use journal::{Added, Addition, Mending};
