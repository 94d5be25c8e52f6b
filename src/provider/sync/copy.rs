//! A provider's folder: the register, the pinned key, and a note of which edition it is.

use std::{
    collections::BTreeMap,
    fmt,
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
    thread,
    time::{Duration, SystemTime},
};

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

use crate::{
    format::{Manifest, PublicKey, amend, csv},
    register::{Donor, Entry, Moment, Number, Serial},
    support::{
        digest::Digest,
        disk,
        error::{IoContext, Result, refuse},
    },
};

/// How often a reader looks again, and how long apart, while a sync is between the register and its note.
const SWAP_LOOKS: u32 = 20;
const SWAP_PAUSE: Duration = Duration::from_millis(100);

pub struct LocalCopy(PathBuf);

/// What `sync.json` holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SyncState {
    pub donor: Donor,
    pub epoch: String,
    pub epoch_began: DateTime<Utc>,
    pub serial: Serial,
    pub date: NaiveDate,
    /// Older releases noted none.
    #[serde(default)]
    pub next_due: Option<Moment>,
    #[serde(flatten)]
    pub digest: Digest,
    /// No `--exec` command has yet succeeded for this edition.
    pub command_owed: bool,
}

impl SyncState {
    pub fn overdue(&self, now: Moment) -> Option<Overdue> {
        let presumed = Moment::end_of(self.date).plus(Manifest::PRESUMED_LIFE);
        let due = self.next_due.unwrap_or(presumed);
        (now > due).then_some(Overdue {
            date: self.date,
            due,
        })
    }
}

/// A copy whose next edition should have come.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Overdue {
    date: NaiveDate,
    due: Moment,
}

impl fmt::Display for Overdue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the copy is stale: its edition is of {}, and the next is overdue since {}, Sydney time. \
             Try the donor's own server, or ask the donor",
            self.date,
            self.due.plain()
        )
    }
}

impl LocalCopy {
    pub fn new(folder: &Path) -> Self {
        Self(folder.into())
    }

    pub fn folder(&self) -> &Path {
        &self.0
    }

    /// Whether no sync into the folder has yet succeeded.
    pub fn is_empty(&self) -> bool {
        [self.register(), self.note()]
            .iter()
            .all(|path| matches!(path.try_exists(), Ok(false)))
    }

    pub fn register(&self) -> PathBuf {
        self.0.join("plnr.csv")
    }

    pub(super) fn key(&self) -> PathBuf {
        self.0.join(PublicKey::FILE)
    }

    pub(super) fn pin(&self, key: &PublicKey) -> Result<()> {
        disk::replace(&self.key(), key.file().as_bytes(), disk::SHARED)
    }

    pub(super) fn note(&self) -> PathBuf {
        self.0.join("sync.json")
    }

    /// Waits for any other `sync` into the folder.
    pub(super) fn lock(&self) -> Result<File> {
        disk::create_folder(&self.0)?;
        let path = self.0.join(".lock");
        File::create(&path).path_context("create", &path)?;
        disk::lock(&path)
    }

    /// A damaged note counts as none: the full file is fetched again.
    pub(super) fn state(&self) -> Result<Option<SyncState>> {
        Ok(disk::read(&self.note())?.and_then(|bytes| serde_json::from_slice(&bytes).ok()))
    }

    pub(super) fn save(&self, state: &SyncState) -> Result<()> {
        disk::replace(
            &self.note(),
            format!("{:#}\n", serde_json::json!(state)).as_bytes(),
            disk::SHARED,
        )
    }

    /// Changes whenever the register does.
    pub(super) fn file_state(&self) -> Option<(SystemTime, u64)> {
        fs::metadata(self.register())
            .ok()
            .and_then(|it| Some((it.modified().ok()?, it.len())))
    }

    /// Opens the copy, if it is the edition that was last synced.
    pub fn open_whole(&self) -> Result<(File, SyncState)> {
        let path = self.register();
        for _ in 0..SWAP_LOOKS {
            let was_in_use = self.is_in_use();
            let before = self.state()?;
            let file = File::open(&path).path_context("read", &path)?;
            let digest = Digest::of_reader(&file).path_context("read", &path)?;
            let after = self.state()?;
            let mut notes = [before, after].into_iter().flatten();
            if let Some(state) = notes.find(|state| state.digest == digest) {
                return Ok((file, state));
            } else if !was_in_use && !self.is_in_use() {
                break;
            }
            thread::sleep(SWAP_PAUSE);
        }
        refuse!(
            "{} is not the edition that was last synced. Run `plnr sync` again",
            path.display()
        )
    }

    /// Waiting for the lock instead would tie a reader to a slow download, or to its own caller.
    fn is_in_use(&self) -> bool {
        File::open(self.0.join(".lock")).is_ok_and(|lock| lock.try_lock_shared().is_err())
    }

    /// Writes the register with `changes` made to it.
    pub(super) fn merge(
        &self,
        donor: Donor,
        changes: BTreeMap<Number, Option<Entry>>,
        out: &mut impl Write,
    ) -> Result<()> {
        let path = self.register();
        let mut changes = changes.into_iter();
        let file = File::open(&path).path_context("read", &path)?;
        let mut chunk = csv::REGISTER_HEADER.to_vec();
        let write = |entries: &[_]| {
            csv::write_entries(&mut chunk, donor, entries);
            if chunk.len() > 1 << 18 {
                out.write_all(&chunk).path_context("write", &path)?;
                chunk.clear();
            }
            Ok(())
        };
        amend(
            |visit| csv::read_register(&file, &path, |number, entry| visit(&[(number, entry)])),
            || Ok(changes.next()),
            write,
        )?;
        out.write_all(&chunk).path_context("write", &path)
    }
}
