//! What lies where in the data folder, and the lock that makes runs take turns.

use std::{
    fs::{File, TryLockError},
    io::Write,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use crate::support::error::{Doing, Error, Result};

const LOCK_PATIENCE: Duration = Duration::from_secs(600);

#[derive(Debug, Clone)]
pub struct Folder(PathBuf);

/// Proof that this is the only run, across processes. The system drops it if the process dies.
pub struct RunLock {
    _file: File,
}

impl Folder {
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
    fn stamp(&self) -> PathBuf {
        self.0.join("stamp")
    }

    pub fn stamp_length(&self) -> u64 {
        self.stamp().metadata().map_or(0, |stamp| stamp.len())
    }

    /// A failure only delays a server's news, since it also reloads every few seconds.
    pub fn announce(&self) {
        let stamp = File::options().create(true).append(true).open(self.stamp());
        let _ = stamp.and_then(|mut stamp| stamp.write_all(b"."));
    }

    /// Waits for any run under way.
    pub fn lock(&self) -> Result<RunLock> {
        let path = self.0.join(Self::LOCK);
        let file = File::create(&path).on("open", &path)?;
        let started = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(RunLock { _file: file }),
                Err(TryLockError::Error(error)) => return Err(error).on("lock", &path),
                Err(TryLockError::WouldBlock) if started.elapsed() > LOCK_PATIENCE => {
                    let cause =
                        "another run has been under way for ten minutes; try again when it ends";
                    return Err(Error::Failed(cause.into()));
                }
                Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(20)),
            }
        }
    }
}
