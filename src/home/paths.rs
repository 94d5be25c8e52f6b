//! What lies where in the data folder, and the lock that makes runs take turns.

use std::{
    fs::{File, TryLockError},
    io::Write,
    os::unix::fs::MetadataExt,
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

/// Proof that no run is under way. None starts while it is held, so hold it briefly.
pub struct NoRun {
    _file: Option<File>,
}

/// Tells a file from another that has since taken its name.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FileId {
    device: u64,
    inode: u64,
}

/// Differs after each announced change, and in a data folder that has replaced another.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stamp {
    count: u64,
    seconds: i64,
    nanoseconds: i64,
}

impl DataFolder {
    pub const SETTINGS: &str = "plnr.toml";
    pub const DATABASE: &str = "plnr.db";
    pub const KEY: &str = "plnr.key";
    pub const LOCK: &str = "run.lock";
    const STAGING: &str = "staging";

    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self(root.into())
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    pub fn settings(&self) -> PathBuf {
        self.0.join(Self::SETTINGS)
    }

    /// A copy of the settings, as they last were when they could be used.
    pub fn last_good_settings(&self) -> PathBuf {
        self.settings().with_added_extension("good")
    }

    pub fn database(&self) -> PathBuf {
        self.0.join(Self::DATABASE)
    }

    pub fn key(&self) -> PathBuf {
        self.0.join(Self::KEY)
    }

    /// The new key, while a rotation is under way.
    pub fn next_key(&self) -> PathBuf {
        self.0.join("plnr.key.next")
    }

    /// Present in a register that was restored as a trial.
    pub fn trial_flag(&self) -> PathBuf {
        self.0.join("TRIAL")
    }

    /// Where a backup gathers its copies, and where a restore builds its register.
    pub fn backing_up(&self) -> PathBuf {
        self.0.join("backing-up")
    }

    pub fn restoring(&self) -> PathBuf {
        self.0.join("restoring")
    }

    /// The folders within this one that the product itself fills.
    pub fn own_folders(&self) -> [PathBuf; 4] {
        [
            self.public(),
            self.0.join(Self::STAGING),
            self.backing_up(),
            self.restoring(),
        ]
    }

    pub fn database_id(&self) -> Option<FileId> {
        let found = self.database().metadata().ok()?;
        Some(FileId {
            device: found.dev(),
            inode: found.ino(),
        })
    }

    pub fn public(&self) -> PathBuf {
        self.0.join("public")
    }

    /// Where a run writes files that are not yet public. Only the holder of the lock uses it.
    pub fn staging(&self, _: &RunLock) -> PathBuf {
        self.0.join(Self::STAGING)
    }

    /// Grows by a byte whenever the live edition, the tokens, the carriers or the notice change, so
    /// that a server can check for news with one cheap call on each request.
    fn change_counter(&self) -> PathBuf {
        self.0.join("stamp")
    }

    pub fn stamp(&self) -> Stamp {
        let found = self.change_counter().metadata();
        found.map_or(Stamp::default(), |file| Stamp {
            count: file.len(),
            seconds: file.ctime(),
            nanoseconds: file.ctime_nsec(),
        })
    }

    /// A failure only delays a server's news, since it also reloads every few seconds.
    pub fn announce_change(&self) {
        let file = File::options()
            .create(true)
            .append(true)
            .open(self.change_counter());
        let _ = file.and_then(|mut file| file.write_all(b"."));
    }

    /// Nothing while a run is under way, or if that cannot be told.
    pub fn no_run(&self) -> Option<NoRun> {
        match File::open(self.0.join(Self::LOCK)) {
            Ok(file) => file
                .try_lock_shared()
                .ok()
                .map(|()| NoRun { _file: Some(file) }),
            Err(error) => {
                (error.kind() == std::io::ErrorKind::NotFound).then_some(NoRun { _file: None })
            }
        }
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
                    return Err(Error::Busy(cause.into()));
                }
                Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(20)),
            }
        }
    }
}
