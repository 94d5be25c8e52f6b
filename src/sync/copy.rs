//! A provider's folder: the register, the pinned key, and a note of which edition it is.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{BufRead, BufReader, Read, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::Visit;
use crate::{
    error::{Doing, Error, Result, refuse},
    folder::{
        PublicKey,
        disk::{self, Digest},
    },
    publish::format,
    register::{Donor, Entry, Number, Serial},
};

/// No line of a register is longer.
const LINE_BYTES: u64 = 64;

pub struct LocalCopy(PathBuf);

/// What `sync.json` holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Held {
    pub donor: Donor,
    pub epoch: String,
    pub serial: Serial,
    pub date: NaiveDate,
    #[serde(flatten)]
    pub digest: Digest,
    /// Epochs that the donor has left. Their manifests stay validly signed, so they are remembered.
    pub past_epochs: Vec<String>,
    /// The command has yet to succeed for this edition.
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

    fn note(&self) -> PathBuf {
        self.0.join("sync.json")
    }

    /// Waits for any other `sync` into the folder.
    pub(super) fn lock(&self) -> Result<File> {
        disk::create_folder(&self.0)?;
        let path = self.0.join(".lock");
        File::create(&path).and_then(|file| file.lock().map(|()| file)).on("lock", &path)
    }

    /// A damaged note counts as none: the full file is fetched again.
    pub(super) fn held(&self) -> Result<Option<Held>> {
        Ok(disk::read(&self.note())?.and_then(|bytes| serde_json::from_slice(&bytes).ok()))
    }

    pub(super) fn save(&self, held: &Held) -> Result<()> {
        disk::replace(&self.note(), format!("{:#}\n", serde_json::json!(held)).as_bytes(), disk::SHARED)
    }

    /// Changes whenever the register does.
    pub(super) fn look(&self) -> Option<(SystemTime, u64)> {
        fs::metadata(self.register()).ok().and_then(|it| Some((it.modified().ok()?, it.len())))
    }

    /// Opens the copy, if it is the edition that was last synced.
    pub fn open_whole(&self) -> Result<(File, Donor)> {
        let (path, held) = (self.register(), self.held()?);
        let file = File::open(&path).on("read", &path)?;
        let digest = Digest::of_reader(&file).on("read", &path)?;
        match held.filter(|held| held.digest == digest) {
            Some(held) => Ok((file, held.donor)),
            None => {
                refuse!("{} is not the edition that was last synced. Run `plnr sync` again", path.display())
            }
        }
    }

    /// Streams the entries of a register file, from its start.
    pub fn each_entry(mut file: &File, path: &Path, visit: Visit) -> Result<()> {
        std::io::Seek::rewind(&mut file).on("read", path)?;
        let (mut lines, mut line) = (BufReader::with_capacity(1 << 18, file), Vec::new());
        for count in 1u64.. {
            line.clear();
            if lines.by_ref().take(LINE_BYTES).read_until(b'\n', &mut line).on("read", path)? == 0
                && count > 1
            {
                break;
            }
            match line.strip_suffix(b"\n").and_then(format::read_entry) {
                Some((number, entry)) if count > 1 => visit(number, entry)?,
                None if count == 1 && line == format::REGISTER_HEADER => {}
                _ => {
                    return Err(Error::Refused(format!(
                        "{}, line {count}: this is not as an edition has it. Fetch the file again",
                        path.display()
                    )));
                }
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
        let (path, mut changes) = (self.register(), changes.into_iter().peekable());
        let mut chunk = format::REGISTER_HEADER.to_vec();
        let mut write = |number, entry: Option<Entry>| {
            entry.into_iter().for_each(|entry| format::write_entry(&mut chunk, donor, number, entry));
            if chunk.len() > 1 << 18 {
                out.write_all(&chunk).on("write", &path)?;
                chunk.clear();
            }
            Ok(())
        };
        Self::each_entry(&File::open(&path).on("read", &path)?, &path, &mut |number, entry| {
            while let Some((earlier, added)) = changes.next_if(|next| next.0 < number) {
                write(earlier, added)?;
            }
            write(number, changes.next_if(|next| next.0 == number).map_or(Some(entry), |it| it.1))
        })?;
        changes.try_for_each(|(number, entry)| write(number, entry))?;
        out.write_all(&chunk).on("write", &path)
    }
}
