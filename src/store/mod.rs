//! All SQL. `schema/today.sql` has every table, with its reasons.
//!
//! A [`Store`] is one connection to the SQLite database. Its methods are in four parts, by what it
//! would take to get their tables back: `record`, `derived`, `service` and `scratch`.
//!
//! A method here runs its statements and no more. The caller makes them atomic with
//! [`Store::write`], or consistent with [`Store::read`], which holds up no writer. Opening a database
//! of an older format migrates it in one transaction, and one of a newer format is refused.

mod bulk;
mod derived;
mod migrations;
mod record;
mod scratch;
mod service;
mod sizes;
mod types;

use std::{
    fmt::Display,
    path::{Path, PathBuf},
    time::Duration,
};

pub use derived::changes::ChangeFilter;
pub use derived::edits::Edit;
pub use derived::in_memory::EntriesInMemory;
pub use derived::outcomes::{JudgedEvent, Outcomes};
pub use derived::overturned::Overturned;
pub use derived::problems::ProblemFilter;
pub use derived::search::EntryFilter;
pub use record::audit::AuditLine;
pub use record::deliveries::Delivery;
pub use record::editions::{Counts, Edition, Horizon};
pub use record::files::PublicFile;
pub use record::identity::Identity;
pub use record::journal::{IdUse, Known, StoredEvent};
pub use record::notice::PublicNotice;
pub use record::related::Related;
pub use record::retractions::{Amendment, Retraction};
pub use record::seqs::Seqs;
use rusqlite::{
    Connection, OpenFlags, OptionalExtension, Params, Row, Transaction, TransactionBehavior,
    config::DbConfig, types::FromSql,
};
pub use scratch::foreseen::Prospect;
pub use scratch::overflow::Overflow;
pub use service::claims::Claim;
pub use service::dropped::DroppedFile;
pub use service::fetches::Fetch;
pub use service::health::{Sender, Troubled};
pub use service::refusals::{Refusal, Refused};
pub use service::runs::{Run, RunResult};
pub use service::tokens::{Role, Token};
pub use sizes::Sizes;

use crate::support::error::{Error, RESTORE, Result, is_corruption};

/// How long a writer waits for another.
const TIMEOUT: Duration = Duration::from_secs(120);
/// In kilobytes, which SQLite is told by a minus sign.
const LARGE_CACHE: i64 = -56_000;

pub struct Store {
    db: Connection,
    /// The real database, which is this one unless it is a scratch store.
    real: PathBuf,
    is_scratch: bool,
    pub sizes: Sizes,
}

/// A stretch of a long list.
#[derive(Debug, Clone, Copy)]
pub struct Page {
    pub offset: u32,
    pub limit: u32,
}

impl Page {
    pub const ALL: Self = Self::first(u32::MAX);

    pub const fn first(limit: u32) -> Self {
        Self { offset: 0, limit }
    }

    /// What is left of it for the rows that follow so many others.
    pub fn after(self, rows: u64) -> Self {
        let rows = u32::try_from(rows).unwrap_or(u32::MAX);
        Self {
            offset: self.offset.saturating_sub(rows),
            limit: self.limit.saturating_sub(rows.saturating_sub(self.offset)),
        }
    }

    /// Whether it has the row at `place`, counting from 1.
    pub fn has(self, place: u32) -> bool {
        place > self.offset && place - self.offset <= self.limit
    }
}

impl Store {
    /// An empty path makes a temporary database, which even a kill does not leave behind.
    fn connect(path: &Path) -> Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let store = Self {
            db: Connection::open_with_flags(path, flags)?,
            real: path.into(),
            is_scratch: false,
            sizes: Sizes::RUN,
        };
        store.db.busy_timeout(TIMEOUT)?;
        store.db.set_prepared_statement_cache_capacity(128);
        // Otherwise SQLite compiles a statement again whenever a limit or a key is bound to it.
        store
            .db
            .set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        Ok(store)
    }

    /// Opens a register's database and brings it up to this release's format.
    pub fn open(path: &Path) -> Result<Self> {
        let opened = Self::connect(path).and_then(|store| match store.format()? {
            0 => Err(unopenable(path, "it holds no register")),
            _ => store.migrated(path),
        });
        opened.map_err(|error| match error {
            Error::Database(cause) if is_corruption(&cause) => unopenable(path, cause),
            other => other,
        })
    }

    /// Gives an empty database its tables.
    fn blank(path: &Path) -> Result<Self> {
        Self::connect(path)?.migrated(path)
    }

    #[cfg(test)]
    fn for_test() -> Self {
        let store = Self::blank(Path::new("")).unwrap();
        Self {
            sizes: Sizes::TINY,
            ..store
        }
    }

    fn configure(&self) -> Result<()> {
        // A run touches most pages of entries, so larger ones mean fewer calls to the system.
        // FULL, so that what was acknowledged survives a power cut as well as a crash.
        Ok(self.db.execute_batch(
            "PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
             PRAGMA journal_size_limit = 67108864; PRAGMA cache_size = -8000",
        )?)
    }

    /// The file that transactions on the database at `path` are written to. SQLite holds no lock on
    /// it, so opening and closing it is safe.
    pub fn log_of(path: &Path) -> PathBuf {
        let mut log = path.as_os_str().to_owned();
        log.push("-wal");
        log.into()
    }

    /// For the one connection that reads all over the register, all day.
    pub fn with_large_cache(self) -> Result<Self> {
        self.db.pragma_update(None, "cache_size", LARGE_CACHE)?;
        Ok(self)
    }

    /// For work that writes all over a large index, as events with random ids do.
    pub fn lending_large_cache<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let usual: i64 = self.one("PRAGMA cache_size", (), first)?;
        self.db.pragma_update(None, "cache_size", LARGE_CACHE)?;
        let done = work();
        self.db.pragma_update(None, "cache_size", usual)?;
        done
    }

    /// Does `work` all or nothing, as the only writer.
    pub fn write<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.write_if(work, |_| true)
    }

    /// Like `write`, but undoes the work unless `keep` says otherwise.
    pub fn write_if<T>(
        &self,
        work: impl FnOnce() -> Result<T>,
        keep: impl FnOnce(&T) -> bool,
    ) -> Result<T> {
        let transaction = Transaction::new_unchecked(&self.db, TransactionBehavior::Immediate)?;
        let done = work()?;
        if keep(&done) {
            transaction.commit()?;
        }
        Ok(done)
    }

    /// Does `work` on one unchanging view of the database, holding up no writer.
    pub fn read<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if !self.db.is_autocommit() {
            return work();
        }
        self.execute("BEGIN", ())?;
        let done = work();
        if !self.db.is_autocommit() {
            self.execute("ROLLBACK", ())?;
        }
        done
    }

    /// Writes a consistent copy into the empty file at `path`, while others go on writing.
    pub fn copy_to(&self, path: &Path) -> Result<()> {
        self.execute("VACUUM INTO ?", [path.to_string_lossy()])
            .map(drop)
    }

    /// Closes the database with everything in its one file, so that the file can be moved.
    pub fn seal(self) -> Result<()> {
        Ok(self.db.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?)
    }

    /// What SQLite finds wrong with the file itself.
    pub fn corruption(&self) -> Result<Vec<String>> {
        let findings: Vec<String> = self.all("PRAGMA integrity_check(20)", (), first)?;
        // One row may hold many findings, under a heading of stars.
        let lines = findings.iter().flat_map(|it| it.lines());
        let faults = lines.filter(|line| *line != "ok" && !line.starts_with("***"));
        Ok(faults.map(String::from).collect())
    }

    fn execute(&self, sql: &str, params: impl Params) -> Result<usize> {
        Ok(self.db.prepare_cached(sql)?.execute(params)?)
    }

    fn one<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Result<T> {
        Ok(self.db.prepare_cached(sql)?.query_row(params, read)?)
    }

    fn maybe<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnOnce(&Row) -> rusqlite::Result<T>,
    ) -> Result<Option<T>> {
        Ok(self
            .db
            .prepare_cached(sql)?
            .query_row(params, read)
            .optional()?)
    }

    fn all<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self
            .db
            .prepare_cached(sql)?
            .query_map(params, read)?
            .collect::<rusqlite::Result<_>>()?)
    }

    fn seqs(&self, sql: &str, params: impl Params) -> Result<Seqs> {
        let mut statement = self.db.prepare_cached(sql)?;
        Ok(statement
            .query_map(params, first)?
            .collect::<rusqlite::Result<_>>()?)
    }

    /// Like `all`, for more rows than should be in memory.
    fn each<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
        mut visit: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        self.db
            .prepare_cached(sql)?
            .query_map(params, read)?
            .try_for_each(|item| visit(item?))
    }
}

/// A rebuild cannot help here, since it has to read the journal.
fn unopenable(path: &Path, cause: impl Display) -> Error {
    Error::Failed(format!(
        "{} cannot be opened: {cause}. {RESTORE}",
        path.display()
    ))
}

fn first<T: FromSql>(row: &Row) -> rusqlite::Result<T> {
    row.get(0)
}

fn pair<A: FromSql, B: FromSql>(row: &Row) -> rusqlite::Result<(A, B)> {
    Ok((row.get(0)?, row.get(1)?))
}
