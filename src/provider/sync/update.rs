//! Bringing the copy up to a verified manifest: by deltas if that can be done, else in full.

use std::{
    collections::BTreeMap,
    fmt,
    io::{self, Write},
};

use chrono::NaiveDate;
use flate2::write::GzDecoder;
use serde::Serialize;

use super::{LocalCopy, Remote, copy::SyncState};
use crate::{
    format::{FileKind, Listed, ListedDelta, Manifest, csv},
    register::{Donor, Moment, Serial},
    support::{
        digest::{Digest, Hashing},
        disk::{self, Replacement},
        display::{counted, grouped, printable},
        error::{Error, IoContext, Result, refuse},
    },
};

/// Deltas are netted in memory. Beyond this much, the full file is taken instead.
const DELTA_BYTES: u64 = 40 << 20;

#[derive(Debug, Clone, Copy, Serialize)]
#[serde(tag = "way", rename_all = "lowercase")]
enum Method {
    Current,
    Deltas {
        deltas: usize,
        bytes_fetched: u64,
    },
    Full {
        reason: &'static str,
        bytes_fetched: u64,
    },
}

#[derive(Debug, Serialize)]
pub struct Updated {
    #[serde(flatten)]
    way: Method,
    pub donor: Donor,
    epoch: String,
    serial: Serial,
    date: NaiveDate,
    entries: u64,
    next_due: Moment,
    stale: bool,
}

impl fmt::Display for Updated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let edition = format!(
            "serial {} of {}, {}",
            self.serial,
            self.date,
            counted(self.entries, "entry")
        );
        let (source, bytes) = match self.way {
            Method::Current if self.stale => {
                return write!(f, "Up to date with a stale server: {edition}");
            }
            Method::Current => return write!(f, "Up to date: {edition}"),
            Method::Deltas {
                deltas,
                bytes_fetched,
            } => (counted(deltas, "delta"), bytes_fetched),
            Method::Full {
                reason,
                bytes_fetched,
            } => (format!("the full file, because {reason}"), bytes_fetched),
        };
        write!(
            f,
            "Updated to {edition}, from {source} ({} bytes)",
            grouped(bytes)
        )
    }
}

pub struct Update<'a> {
    pub remote: &'a Remote,
    pub copy: &'a LocalCopy,
    pub manifest: &'a Manifest,
    /// Whether a delta that fails means the full file, or an error to retry.
    pub may_fall_back: bool,
    pub now: Moment,
}

impl Update<'_> {
    pub fn run(&self) -> Result<Updated> {
        let Manifest {
            donor,
            ref epoch,
            epoch_began,
            serial,
            date,
            entries,
            ..
        } = *self.manifest;
        let no_csv = || self.remote.failed(Manifest::FILE, "it lists no csv file");
        let csv = self.manifest.file(FileKind::Csv).ok_or_else(no_csv)?;
        let state = self.copy.state()?;
        state
            .iter()
            .try_for_each(|state| self.check_forward(state))?;
        let local = Digest::of_file(&self.copy.register())?;

        let is_noted = state
            .as_ref()
            .is_some_and(|it| it.epoch == *epoch && it.serial == serial);
        // A kill can come after the copy is replaced, and before that is noted.
        let is_ahead = state.as_ref().is_some_and(|it| it.digest != csv.digest);
        let way = match local.as_ref() == Some(&csv.digest) && (is_noted || is_ahead) {
            true => Method::Current,
            false => self.fetch_edition(state.as_ref().zip(local.as_ref()), csv)?,
        };
        let is_new = !matches!(way, Method::Current) || !is_noted || is_ahead;
        let next_due = self.manifest.due();
        let noted = SyncState {
            donor,
            epoch: epoch.clone(),
            epoch_began,
            serial,
            date,
            next_due: Some(next_due),
            digest: csv.digest.clone(),
            command_owed: is_new || state.as_ref().is_some_and(|it| it.command_owed),
        };
        if state.as_ref() != Some(&noted) {
            self.copy.save(&noted)?;
        }
        Ok(Updated {
            way,
            donor,
            epoch: epoch.clone(),
            serial,
            date,
            entries,
            next_due,
            stale: noted.overdue(self.now).is_some(),
        })
    }

    /// Old manifests stay validly signed, so a stale mirror or an attacker could offer one.
    fn check_forward(&self, state: &SyncState) -> Result<()> {
        let Manifest {
            donor,
            ref epoch,
            epoch_began,
            serial,
            ..
        } = *self.manifest;
        let older = if state.donor != donor {
            refuse!(
                "the folder holds donor {}'s register, and this is {donor}'s. Give --into another",
                state.donor
            )
        } else if state.epoch == *epoch && serial < state.serial {
            format!("serial {serial}, older than the copy's {}", state.serial)
        } else if let Some(signed) = self
            .manifest
            .hash_of(state.serial)
            .filter(|it| state.epoch == *epoch && *it != state.digest.sha256)
        {
            refuse!(
                "the donor has signed two registers as serial {}, so the copy is kept. Tell the donor: \"Your \
                 history has forked in epoch {epoch}. Serial {0} had the SHA-256 {}, and now has {}.\" \
                 Once it starts a new epoch, sync goes on by itself",
                state.serial,
                state.digest.sha256,
                printable(signed)
            )
        } else if epoch_began < state.epoch_began {
            "an older epoch than the copy's".into()
        } else {
            return Ok(());
        };
        let note = self.copy.note();
        refuse!(
            "the server offers {older}, so the copy is kept. Try another mirror, or tell the donor. \
             If the donor confirms that this one is right, delete {}",
            note.display()
        )
    }

    fn fetch_edition(&self, copy: Option<(&SyncState, &Digest)>, csv: &Listed) -> Result<Method> {
        let reason = match self.chain(copy) {
            Err(reason) => reason,
            Ok(deltas) => match self.apply(&deltas, csv) {
                Ok(bytes_fetched) => {
                    return Ok(Method::Deltas {
                        deltas: deltas.len(),
                        bytes_fetched,
                    });
                }
                Err(Error::Failed(cause)) if self.may_fall_back => {
                    tracing::warn!("{cause}");
                    "a delta could not be used"
                }
                Err(error) => return Err(error),
            },
        };
        let gzip = self.manifest.file(FileKind::CsvGz);
        Ok(Method::Full {
            reason,
            bytes_fetched: self.replace(csv, |out| self.fetch(csv, gzip, out))?,
        })
    }

    /// The deltas from the copy to the newest edition, or why the full file is needed.
    fn chain(
        &self,
        copy: Option<(&SyncState, &Digest)>,
    ) -> Result<Vec<&ListedDelta>, &'static str> {
        let (state, local) = copy.ok_or("there was no copy")?;
        let manifest = self.manifest;
        let deltas: Vec<_> = manifest
            .deltas
            .iter()
            .filter(|delta| delta.serial > state.serial)
            .collect();
        let bytes = deltas
            .iter()
            .map(|delta| delta.file.digest.bytes)
            .fold(0, u64::saturating_add);
        if state.epoch != manifest.epoch {
            Err("the donor has started a new epoch")
        } else if state.digest != *local {
            Err("the copy was damaged")
        } else if !deltas
            .iter()
            .map(|delta| delta.serial)
            .eq(state.serial + 1..=manifest.serial)
        {
            Err("the deltas no longer reach back to the copy")
        } else if bytes > DELTA_BYTES {
            Err("the deltas were too many")
        } else {
            Ok(deltas)
        }
    }

    /// Returns the bytes fetched.
    fn apply(&self, deltas: &[&ListedDelta], csv: &Listed) -> Result<u64> {
        let mut changes = BTreeMap::new();
        let mut fetched = 0;
        for delta in deltas {
            let mut bytes = Vec::new();
            fetched += self.fetch(&delta.file, delta.gzip.as_ref(), &mut bytes)?;
            for line in bytes
                .split(|byte| *byte == b'\n')
                .skip(1)
                .filter(|line| !line.is_empty())
            {
                let unreadable = || {
                    self.remote
                        .failed(&delta.file.path, "it has a line that is not a change")
                };
                let (number, entry) = csv::read_change(line).ok_or_else(unreadable)?;
                changes.insert(number, entry);
            }
        }
        self.replace(csv, |out| {
            self.copy
                .merge(self.manifest.donor, changes, out)
                .map(|()| fetched)
        })
    }

    /// Takes the gzip if the server has it, and checks both hashes. Returns the bytes fetched.
    fn fetch(&self, file: &Listed, gzip: Option<&Listed>, out: impl Write) -> Result<u64> {
        let body = gzip.map(|it| self.remote.open_gzip(it)).transpose()?;
        let Some((gzip, body)) = gzip.zip(body.flatten()) else {
            self.remote.download(file, self.remote.open(file)?, out)?;
            return Ok(file.digest.bytes);
        };
        let mut unpacked = GzDecoder::new(Hashing::new(Capped(out, file.digest.bytes)));
        self.remote.download(gzip, body, &mut unpacked)?;
        let hashing = unpacked
            .finish()
            .path_context("write", &self.copy.register())?;
        if hashing.finish().1 != file.digest {
            return Err(self
                .remote
                .failed(&gzip.path, "it does not unpack to the manifest's hash"));
        }
        Ok(gzip.digest.bytes)
    }

    /// Puts what `write` writes in the copy's place, if it is exactly the edition.
    fn replace<T>(
        &self,
        edition: &Listed,
        write: impl FnOnce(&mut Hashing<Replacement>) -> Result<T>,
    ) -> Result<T> {
        let mut out = Hashing::new(Replacement::new(&self.copy.register(), disk::SHARED)?);
        let written = write(&mut out)?;
        match out.finish() {
            (file, digest) if digest == edition.digest => file.commit().map(|()| written),
            _ => Err(Error::Failed(
                "the result does not match the edition's hash".into(),
            )),
        }
    }
}

/// Takes only so many bytes, so that a false gzip cannot fill the disk before its hash is known.
struct Capped<W>(W, u64);

impl<W: Write> Write for Capped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 = self
            .1
            .checked_sub(bytes.len() as u64)
            .ok_or(io::ErrorKind::FileTooLarge)?;
        self.0.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
