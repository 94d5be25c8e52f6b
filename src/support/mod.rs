//! Small tools that know nothing of porting, for every folder above to use.
//!
//! [`error`] has the one error type and its kinds. [`disk`] writes files so that a crash leaves the
//! old content or the new, and [`digest`] hashes them. [`clock`] is the only source of the time,
//! so that tests can stop it. [`display`] makes counts and users' text fit to print, and [`spool`]
//! sorts more than fits in memory.

pub mod address;
pub mod certificate;
pub mod clock;
pub mod digest;
pub mod disk;
pub mod display;
pub mod error;
pub mod http_client;
mod private_tls;
pub mod progress;
mod proxy;
pub mod random;
pub mod spool;
pub mod syncing;
pub mod terminal;
pub mod text_file;
pub mod threads;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// For values whose invariants span no panic, so that a poisoned lock is still good.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
