//! What lies where in the data folder, and the lock that makes runs take turns.

use std::{
    fs::{File, TryLockError},
    io::Write,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use crate::support::error::{Error, IoContext, Result};

const LOCK_TIMEOUT: Duration = Duration::from_secs(600);

#[derive(Debug, Clone)]
pub struct DataFolder(PathBuf);

/// Proof that this is the only run, across processes. The system drops it if the process dies.
pub struct RunLock {
    _file: File,
}

impl DataFolder {
    pub const SETTINGS: &str = "plnr.toml";
    pub const DATABASE: &str = "plnr.db";
    pub const KEY: &str = "plnr.key";
    pub const LOCK: &str = "run.lock";

    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self(root.into())
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    pub fn settings(&self) -> PathBuf {
        self.0.join(Self::SETTINGS)
    }

    pub fn database(&self) -> PathBuf {
        self.0.join(Self::DATABASE)
    }

    pub fn key(&self) -> PathBuf {
        self.0.join(Self::KEY)
    }

    pub fn public(&self) -> PathBuf {
        self.0.join("public")
    }

    /// Where a run writes files that are not yet public. Only the holder of the lock uses it.
    pub fn staging(&self, _: &RunLock) -> PathBuf {
        self.0.join("staging")
    }

    /// Grows by a byte whenever the live edition or the tokens change, so that a server can
    /// check for news with one cheap call on each request.
    fn change_counter(&self) -> PathBuf {
        self.0.join("stamp")
    }

    pub fn change_count(&self) -> u64 {
        self.change_counter()
            .metadata()
            .map_or(0, |file| file.len())
    }

    /// A failure only delays a server's news, since it also reloads every few seconds.
    pub fn announce_change(&self) {
        let file = File::options()
            .create(true)
            .append(true)
            .open(self.change_counter());
        let _ = file.and_then(|mut file| file.write_all(b"."));
    }

    /// Waits for any run under way.
    pub fn lock(&self) -> Result<RunLock> {
        let path = self.0.join(Self::LOCK);
        let file = File::create(&path).path_context("open", &path)?;
        let started = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(RunLock { _file: file }),
                Err(TryLockError::Error(error)) => return Err(error).path_context("lock", &path),
                Err(TryLockError::WouldBlock) if started.elapsed() > LOCK_TIMEOUT => {
                    let cause =
                        "another run has been under way for ten minutes; try again when it ends";
                    return Err(Error::Failed(cause.into()));
                }
                Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(20)),
            }
        }
    }
}
