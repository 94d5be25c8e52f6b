//! Looking after a register: the work that an operator does seldom, and on purpose.
//!
//! [`backup`] packs the database, settings and key into one file, and [`restore`] unpacks that into an
//! empty folder. [`verify`] replays the journal and names whatever differs from it. [`rebuild`] makes
//! all that is derived again. [`rotate_key`] replaces the signing key, `tokens` adds and revokes
//! access tokens, and `notice` speaks to providers. [`load_carriers`] replaces the carrier table.
//!
//! Each writes a line in the audit log. Those that touch `public/` or the key hold the run lock, and
//! can simply be run again if they are interrupted.

pub mod backup;
mod carriers;
mod notice;
mod rebuild;
pub mod restore;
mod rotate_key;
mod tokens;
mod verify;

pub use carriers::{CarriersLoaded, load_carriers, undo_carriers};
pub use notice::NOTICE_CHARS;
pub use rebuild::rebuild;
pub use rotate_key::{OldKey, rotate_key};
pub use tokens::token_hash;
pub use verify::verify;
