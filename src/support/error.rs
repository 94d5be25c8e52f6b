//! The one error type. Its messages are written for the person who has to act on them.

use std::{io, path::Path};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The request cannot be met as it stands, and repeating it will not help.
    #[error("{0}")]
    Refused(String),
    /// Something is broken or out of reach.
    #[error("{0}")]
    Failed(String),
    #[error("cannot {doing}: {source}{}", cure(source))]
    Io { doing: String, source: io::Error },
    #[error("database: {0}{cure}", cure = database_cure(.0))]
    Database(#[from] rusqlite::Error),
}

const FREE_SPACE: &str = ". Free some disk space and try again";

fn cure(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => FREE_SPACE,
        io::ErrorKind::PermissionDenied => ". Check its owner and permissions",
        _ => "",
    }
}

fn database_cure(error: &rusqlite::Error) -> &'static str {
    use rusqlite::ErrorCode::*;
    match error.sqlite_error_code() {
        Some(DiskFull) => FREE_SPACE,
        Some(SystemIoFailure) => ". Check the disk and its free space, then try again",
        Some(DatabaseBusy) => ". Another command is still writing; try again when it ends",
        Some(DatabaseCorrupt | NotADatabase) => ". Restore the newest backup",
        Some(CannotOpen | ReadOnly) => ". Run as the user that owns the data folder",
        _ => "",
    }
}

/// Returns `Error::Refused` with a formatted message.
macro_rules! refuse {
    ($($message:tt)+) => {
        return Err($crate::support::error::Error::Refused(format!($($message)+)))
    };
}
pub(crate) use refuse;

/// Says what was being done when an I/O error struck.
pub trait Doing<T>: Sized {
    fn doing(self, what: &str) -> Result<T>;

    fn on(self, verb: &str, path: &Path) -> Result<T>;
}

impl<T> Doing<T> for io::Result<T> {
    fn doing(self, what: &str) -> Result<T> {
        self.map_err(|source| Error::Io {
            doing: what.into(),
            source,
        })
    }

    fn on(self, verb: &str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io {
            doing: format!("{verb} {}", path.display()),
            source,
        })
    }
}
