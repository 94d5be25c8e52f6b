//! A provider's folder: the register, the pinned key, and a note of which edition it is.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{BufRead, BufReader, Read, Seek, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use chrono::{DateTime, NaiveDate, Utc};
use flate2::read::MultiGzDecoder;
use serde::{Deserialize, Serialize};

use crate::{
    format::{PublicKey, Visit, amend, csv},
    register::{Donor, Entry, Number, Serial},
    support::{
        digest::Digest,
        disk,
        error::{IoContext, Result, refuse},
    },
};

/// No line of a register is longer.
const LINE_BYTES: u64 = 64;

pub struct LocalCopy(PathBuf);

/// What `sync.json` holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SyncState {
    pub donor: Donor,
    pub epoch: String,
    pub epoch_began: DateTime<Utc>,
    pub serial: Serial,
    pub date: NaiveDate,
    #[serde(flatten)]
    pub digest: Digest,
    /// No `--exec` command has yet succeeded for this edition.
    pub command_owed: bool,
}

impl LocalCopy {
    pub fn new(folder: &Path) -> Self {
        Self(folder.into())
    }

    pub fn register(&self) -> PathBuf {
        self.0.join("plnr.csv")
    }

    pub(super) fn key(&self) -> PathBuf {
        self.0.join(PublicKey::FILE)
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
    pub fn open_whole(&self) -> Result<(File, Donor)> {
        let path = self.register();
        let state = self.state()?;
        let file = File::open(&path).path_context("read", &path)?;
        let digest = Digest::of_reader(&file).path_context("read", &path)?;
        match state.filter(|state| state.digest == digest) {
            Some(state) => Ok((file, state.donor)),
            None => {
                refuse!(
                    "{} is not the edition that was last synced. Run `plnr sync` again",
                    path.display()
                )
            }
        }
    }

    /// Streams the entries of an edition's file, gzipped or not, from its start.
    pub fn each_entry(mut file: &File, path: &Path, visit: Visit) -> Result<()> {
        let mut first = [0];
        file.rewind()
            .and_then(|()| file.read(&mut first))
            .and_then(|_| file.rewind())
            .path_context("read", path)?;
        let bytes: Box<dyn Read> = if first == [0x1f] {
            Box::new(MultiGzDecoder::new(file))
        } else {
            Box::new(file)
        };
        let mut lines = BufReader::with_capacity(1 << 18, bytes);
        let mut line = Vec::new();
        let mut previous = None;
        for count in 1u64.. {
            line.clear();
            lines
                .by_ref()
                .take(LINE_BYTES)
                .read_until(b'\n', &mut line)
                .path_context("read", path)?;
            match line.strip_suffix(b"\n").and_then(csv::read_entry) {
                Some((number, entry)) if count > 1 && previous.replace(number) < Some(number) => {
                    visit(number, entry)?
                }
                None if count == 1 && line == csv::REGISTER_HEADER => {}
                None if count > 1 && line.is_empty() => break,
                _ => refuse!(
                    "{}, line {count}: this is not as an edition has it. Fetch the file again",
                    path.display()
                ),
            }
        }
        Ok(())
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
        let write = |number, entry| {
            csv::write_entry(&mut chunk, donor, number, entry);
            if chunk.len() > 1 << 18 {
                out.write_all(&chunk).path_context("write", &path)?;
                chunk.clear();
            }
            Ok(())
        };
        amend(
            |visit| Self::each_entry(&file, &path, visit),
            || Ok(changes.next()),
            write,
        )?;
        out.write_all(&chunk).path_context("write", &path)
    }
}
