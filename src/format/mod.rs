//! The published files, which are the product's main contract.
//!
//! An edition is a folder of files that never change: the register as [`csv`], the delta from the
//! edition before, a gzip of each, and perhaps the same entries in a partner's [`Layout`]. The one
//! file that does change is the [`Manifest`], which names the others with their hashes and is
//! signed with a minisign key.
//!
//! The donor writes these and a provider reads them, both through this folder, which knows nothing
//! of the database. Old releases read what new ones write, so a format may only gain fields.

mod amend;
pub mod csv;
mod cursor;
mod deflate;
mod file_kind;
mod gzip;
mod layout;
mod manifest;
mod signature;

pub use amend::{Visit, amend, one_by_one};
pub use cursor::Cursor;
pub use file_kind::FileKind;
pub use gzip::Gzip;
pub use layout::{EditionFacts, Layout, LayoutError, LayoutSample};
pub use manifest::{Handover, Listed, ListedDelta, ListedFile, Manifest};
pub use signature::{PublicKey, SigningKey};
