//! The one error type. Code branches on its kind; its message is for the person who has to act.

use std::{
    io,
    path::{Path, PathBuf},
};

use chrono::NaiveDate;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The request cannot be met as it stands, and repeating it will not help.
    #[error("{0}")]
    Refused(String),
    /// The request was for what its sender had seen, and that has changed since.
    #[error("{0}")]
    Outdated(String),
    /// Something is broken or out of reach, and may not be on another try.
    #[error("{0}")]
    Failed(String),
    /// Other work has the register for longer than this would wait.
    #[error("{0}")]
    Busy(String),
    /// The settings file does not parse, or holds a value that cannot be used.
    #[error("{}: {cause}", path.display())]
    Settings { path: PathBuf, cause: String },
    /// A run was started, and did not finish.
    #[error("the run for {date} failed: {source}")]
    Run { date: NaiveDate, source: Box<Self> },
    #[error("cannot {activity}: {source}{}", cure(source))]
    Io { activity: String, source: io::Error },
    #[error("database: {0}{cure}", cure = database_cure(.0))]
    Database(#[from] rusqlite::Error),
    /// SQLite reads the database, but a value in it is not one that `plnr` writes.
    #[error("database: {0}")]
    Damaged(String),
}

impl Error {
    /// Whether it only had to wait too long for other work.
    pub fn is_busy(&self) -> bool {
        match self {
            Self::Busy(_) => true,
            Self::Run { source, .. } => source.is_busy(),
            Self::Database(error) => {
                error.sqlite_error_code() == Some(rusqlite::ErrorCode::DatabaseBusy)
            }
            _ => false,
        }
    }
}

/// The cure for a database that is beyond a rebuild.
pub const RESTORE: &str =
    "Move the data folder aside, and run `plnr restore` with the newest backup";
const FREE_SPACE: &str = ". Free some disk space and try again";

fn cure(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => FREE_SPACE,
        io::ErrorKind::PermissionDenied => ". Check its owner and permissions",
        _ => "",
    }
}

pub fn is_corruption(error: &rusqlite::Error) -> bool {
    use rusqlite::ErrorCode::{DatabaseCorrupt, NotADatabase};
    matches!(
        error.sqlite_error_code(),
        Some(DatabaseCorrupt | NotADatabase)
    )
}

fn database_cure(error: &rusqlite::Error) -> &'static str {
    use rusqlite::ErrorCode::*;
    match error.sqlite_error_code() {
        Some(DiskFull) => FREE_SPACE,
        Some(SystemIoFailure) => ". Check the disk and its free space, then try again",
        Some(DatabaseBusy) => ". Another command is still writing; try again when it ends",
        _ if is_corruption(error) => ". Run `plnr rebuild`, or restore the newest backup",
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
pub trait IoContext<T>: Sized {
    /// Gives "cannot `activity`: ...".
    fn context(self, activity: &str) -> Result<T>;

    /// Gives "cannot `verb` `path`: ...".
    fn path_context(self, verb: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn context(self, activity: &str) -> Result<T> {
        self.map_err(|source| Error::Io {
            activity: activity.into(),
            source,
        })
    }

    fn path_context(self, verb: &str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io {
            activity: format!("{verb} {}", path.display()),
            source,
        })
    }
}
