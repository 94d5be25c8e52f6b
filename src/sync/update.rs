//! Bringing the copy up to the newest edition: by deltas if that can be done, else in full.

use std::{
    collections::BTreeMap,
    fmt,
    io::{self, Write},
    path::PathBuf,
    process::Command,
    thread,
    time::{Duration, Instant, SystemTime},
};

use chrono::NaiveDate;
use flate2::write::GzDecoder;
use serde::Serialize;

use super::{LocalCopy, Remote, copy::Held, trust};
use crate::{
    error::{Doing, Error, Result, refuse},
    folder::disk::{self, Digest, Hashing, Replacement},
    publish::{Listed, ListedDelta, Manifest, format},
    register::{Serial, spelled},
    store::FileKind,
    words::{counted, grouped},
};

/// Deltas are netted in memory. Beyond this much, the full file is taken instead.
const DELTA_BYTES: u64 = 40 << 20;
const FIRST_RETRY: Duration = Duration::from_millis(500);

spelled! {
    Way {
        Current = "current",
        Deltas = "deltas",
        Full = "full",
    }
}

#[derive(Debug, Serialize)]
pub struct Updated {
    pub way: Way,
    /// Why the full file was needed.
    pub reason: Option<&'static str>,
    pub epoch: String,
    pub serial: Serial,
    pub date: NaiveDate,
    pub entries: u64,
    pub deltas: usize,
    pub bytes_fetched: u64,
}

impl fmt::Display for Updated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let edition = format!("serial {} of {}, {}", self.serial, self.date, counted(self.entries, "entry"));
        let bytes = grouped(self.bytes_fetched);
        match (self.way, self.reason) {
            (Way::Current, _) => write!(f, "Up to date: {edition}"),
            (_, Some(reason)) => {
                write!(f, "Updated to {edition}, from the full file ({bytes} bytes) because {reason}")
            }
            (_, None) => {
                write!(f, "Updated to {edition}, from {} ({bytes} bytes)", counted(self.deltas, "delta"))
            }
        }
    }
}

pub struct Follower {
    pub remote: Remote,
    pub copy: LocalCopy,
    pub key: Option<PathBuf>,
    /// Run by `sh` after each update, and again until it succeeds.
    pub command: Option<String>,
    pub retries: u32,
}

/// The manifest's ETag and the copy's time and size, after a sync that ended well.
type Seen = Option<(String, (SystemTime, u64))>;

impl Follower {
    pub fn once(&self, each: &mut dyn FnMut(&Updated)) -> Result<()> {
        self.with_retries(&mut None, each)
    }

    /// Only a refusal at the start ends it, since that is most likely a mistake in the command.
    pub fn watch(&self, interval: Duration, each: &mut dyn FnMut(&Updated)) -> Result<()> {
        let (mut seen, mut first) = (None, true);
        loop {
            let (started, before) = (Instant::now(), seen.clone());
            match self.with_retries(&mut seen, each) {
                Err(refusal @ Error::Refused(_)) if first => return Err(refusal),
                Err(error) => tracing::error!("{error}"),
                Ok(()) => {}
            }
            // A plnr server holds the next request until there is news, so there is no need to sleep.
            let held = started.elapsed().as_secs() >= super::remote::WAIT_SECONDS;
            let pause = if seen.is_some() && (seen != before || held) { FIRST_RETRY } else { interval };
            thread::sleep(pause.saturating_sub(started.elapsed()));
            first = false;
        }
    }

    fn with_retries(&self, seen: &mut Seen, each: &mut dyn FnMut(&Updated)) -> Result<()> {
        let mut pauses = (0..self.retries).map(|count| FIRST_RETRY * (1 << count.min(7)));
        loop {
            match (self.attempt(seen, each), pauses.next()) {
                (Err(Error::Failed(cause)), Some(pause)) => {
                    tracing::warn!("{cause}. Trying again in {pause:?}");
                    thread::sleep(pause.mul_f32(1.0 + fastrand::f32() / 4.0));
                }
                (Ok(()), _) => return self.run_command().inspect_err(|_| *seen = None),
                (failed, _) => return failed,
            }
        }
    }

    fn attempt(&self, seen: &mut Seen, each: &mut dyn FnMut(&Updated)) -> Result<()> {
        let known = seen.take().filter(|(_, look)| self.copy.look() == Some(*look));
        let Some((bytes, etag)) = self.remote.manifest(known.as_ref().map(|it| it.0.as_str()))? else {
            *seen = known;
            return Ok(());
        };
        let _lock = self.copy.lock()?;
        let manifest = trust::verified(&bytes, &self.remote, &self.copy, self.key.as_deref())?;
        each(&self.update(&manifest)?);
        *seen = etag.zip(self.copy.look());
        Ok(())
    }

    fn update(&self, manifest: &Manifest) -> Result<Updated> {
        let Manifest { donor, serial, date, entries, .. } = *manifest;
        let held = self.copy.held()?;
        held.iter().try_for_each(|held| check_forward(held, manifest))?;
        let csv = manifest
            .file(FileKind::Csv)
            .ok_or_else(|| self.remote.failed(Manifest::FILE, "it lists no csv file"))?;
        let (local, epoch) = (Digest::of_file(&self.copy.register())?, manifest.epoch.clone());
        let mut updated = Updated {
            way: Way::Current,
            reason: None,
            epoch,
            serial,
            date,
            entries,
            deltas: 0,
            bytes_fetched: 0,
        };
        let same_edition = held.as_ref().is_some_and(|it| it.epoch == manifest.epoch && it.serial == serial);
        if same_edition && local.as_ref() == Some(&csv.digest) {
            return Ok(updated);
        }
        let by_deltas = match chain(held.as_ref(), local.as_ref(), manifest) {
            Err(reason) => Err(reason),
            Ok(deltas) => match self.apply(manifest, &deltas, csv) {
                Ok(bytes) => Ok((deltas.len(), bytes)),
                Err(Error::Failed(cause)) => {
                    tracing::warn!("{cause}");
                    Err("a delta could not be used")
                }
                Err(error) => return Err(error),
            },
        };
        (updated.way, updated.reason, (updated.deltas, updated.bytes_fetched)) = match by_deltas {
            Ok(fetched) => (Way::Deltas, None, fetched),
            Err(reason) => (
                Way::Full,
                Some(reason),
                (0, self.replace(csv, |out| self.fetch(csv, manifest.file(FileKind::CsvGz), out))?),
            ),
        };
        let mut past_epochs: Vec<_> =
            held.into_iter().flat_map(|it| it.past_epochs.into_iter().chain([it.epoch])).collect();
        past_epochs.retain(|it| *it != manifest.epoch);
        let (epoch, digest, command_owed) =
            (manifest.epoch.clone(), csv.digest.clone(), self.command.is_some());
        self.copy.save(&Held { donor, epoch, serial, date, digest, past_epochs, command_owed })?;
        Ok(updated)
    }

    /// Returns the bytes fetched.
    fn apply(&self, manifest: &Manifest, deltas: &[&ListedDelta], csv: &Listed) -> Result<u64> {
        let (mut changes, mut fetched) = (BTreeMap::new(), 0);
        for delta in deltas {
            let mut bytes = Vec::new();
            fetched += self.fetch(&delta.file, delta.gzip.as_ref(), &mut bytes)?;
            for line in bytes.split(|byte| *byte == b'\n').skip(1).filter(|line| !line.is_empty()) {
                let unreadable =
                    || self.remote.failed(&delta.file.path, "it has a line that is not a change");
                changes.extend([format::read_change(line).ok_or_else(unreadable)?]);
            }
        }
        self.replace(csv, |out| self.copy.merge(manifest.donor, changes, out).map(|()| fetched))
    }

    /// Takes the gzip if there is one, and checks both hashes. Returns the bytes fetched.
    fn fetch(&self, file: &Listed, gzip: Option<&Listed>, out: impl Write) -> Result<u64> {
        let Some(gzip) = gzip else { return self.remote.download(file, out).map(|()| file.digest.bytes) };
        let mut unpacked = GzDecoder::new(Hashing::new(Capped(out, file.digest.bytes)));
        self.remote.download(gzip, &mut unpacked)?;
        if unpacked.finish().on("write", &self.copy.register())?.finish().1 != file.digest {
            return Err(self.remote.failed(&gzip.path, "it does not unpack to the manifest's hash"));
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
            _ => Err(Error::Failed("the result does not match the edition's hash".into())),
        }
    }

    fn run_command(&self) -> Result<()> {
        let Some(command) = &self.command else { return Ok(()) };
        let _lock = self.copy.lock()?;
        let Some(held) = self.copy.held()?.filter(|held| held.command_owed) else { return Ok(()) };
        let facts = [
            ("PLNR_EPOCH", held.epoch.clone()),
            ("PLNR_SERIAL", held.serial.to_string()),
            ("PLNR_DATE", held.date.to_string()),
        ];
        let mut shell = Command::new("sh");
        shell
            .args(["-c", command])
            .envs(facts)
            .env("PLNR_FILE", self.copy.register())
            .env_remove("PLNR_TOKEN");
        match shell.stdout(io::stderr()).status().doing("run the command")? {
            status if status.success() => self.copy.save(&Held { command_owed: false, ..held }),
            status => Err(Error::Failed(format!(
                "the copy is up to date, but the command failed ({status}). The next sync runs it again"
            ))),
        }
    }
}

/// Old manifests stay validly signed, so a stale mirror or an attacker could offer one.
fn check_forward(held: &Held, offered: &Manifest) -> Result<()> {
    const KEPT: &str = "The copy is kept. Try another mirror, or ask the donor";
    if held.donor != offered.donor {
        refuse!(
            "the folder holds donor {}'s register, and this is {}'s. Give --into another folder",
            held.donor,
            offered.donor
        );
    } else if held.epoch == offered.epoch && offered.serial < held.serial {
        refuse!("the server offers serial {}, older than the copy's {}. {KEPT}", offered.serial, held.serial);
    } else if held.past_epochs.contains(&offered.epoch) {
        refuse!("the server offers an older epoch than the copy's. {KEPT}");
    }
    Ok(())
}

/// The deltas from the copy to the newest edition, or why the full file is needed.
fn chain<'a>(
    held: Option<&Held>,
    local: Option<&Digest>,
    manifest: &'a Manifest,
) -> Result<Vec<&'a ListedDelta>, &'static str> {
    let (held, local) = held.zip(local).ok_or("there was no copy")?;
    let deltas: Vec<_> = manifest.deltas.iter().filter(|delta| delta.serial > held.serial).collect();
    if held.epoch != manifest.epoch {
        Err("the donor has started a new epoch")
    } else if held.digest != *local || held.serial == manifest.serial {
        Err("the copy was damaged")
    } else if !deltas.iter().map(|delta| delta.serial).eq(held.serial + 1..=manifest.serial) {
        Err("the deltas no longer reach back to the copy")
    } else if deltas.iter().fold(0u64, |sum, delta| sum.saturating_add(delta.file.digest.bytes)) > DELTA_BYTES
    {
        Err("the deltas were too many")
    } else {
        Ok(deltas)
    }
}

/// Takes only so many bytes, so that a false gzip cannot fill the disk before its hash is known.
struct Capped<W>(W, u64);

impl<W: Write> Write for Capped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 = self.1.checked_sub(bytes.len() as u64).ok_or(io::ErrorKind::FileTooLarge)?;
        self.0.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
