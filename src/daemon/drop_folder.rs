//! A folder that a gateway or an SFTP server writes event files into.
//!
//! A file is moved only after its events are stored, and storing them twice changes nothing. So a
//! crash at any point neither loses nor doubles an event.
//!
//! An upload that stalls looks complete, and goes on into the file after that has been moved. So the
//! moved files are watched too, and one that has changed is read again from its start.

use std::{
    collections::HashMap,
    fs, io,
    path::{Path, PathBuf},
    time::SystemTime,
};

use chrono::TimeDelta;

use crate::{
    home::{
        Home,
        drop_paths::{self, ACTOR, DEPTH, DONE, FAILED, REPORT, files_in},
    },
    read::{Channel, ColumnChoice, ColumnChoices, Source},
    register::Moment,
    review::{Forecaster, IngestOptions, ingest},
    store::{DroppedFile, Troubled},
    support::{
        disk,
        display::printable,
        error::{Error, IoContext, Result},
    },
};

/// The endings that clients give a file while they upload it.
const UNFINISHED: [&str; 5] = [".part", ".partial", ".filepart", ".tmp", ".crdownload"];

/// How many of the files that were moved last are still watched.
const WATCHED: u32 = 1000;
/// Before a file that could not be stored or moved is tried again.
const RETRY: TimeDelta = TimeDelta::seconds(5);

/// A file's time and size, which stop changing once it is complete.
#[derive(Clone, Copy, PartialEq)]
struct FileState {
    modified: SystemTime,
    bytes: u64,
}

impl FileState {
    fn nanoseconds(self) -> Option<i64> {
        self.modified
            .duration_since(SystemTime::UNIX_EPOCH)
            .ok()?
            .as_nanos()
            .try_into()
            .ok()
    }
}

/// A file with rows that have not been read.
struct Unread {
    path: PathBuf,
    state: FileState,
    /// How it was taken before, if it has changed since.
    earlier: Option<DroppedFile>,
}

struct Seen {
    state: FileState,
    /// When it got that state, or was last tried.
    since: Moment,
    /// Why that try failed.
    fault: Option<String>,
}

#[derive(Default)]
pub struct DropFolder {
    seen: HashMap<PathBuf, Seen>,
}

impl DropFolder {
    /// Takes the files that have settled, and notes any fault for the health check.
    pub fn poll(&mut self, home: &Home) -> Result<()> {
        let faults = self
            .take_settled(home)
            .unwrap_or_else(|error| vec![error.to_string()]);
        let fault = faults.first().map(String::as_str);
        home.store
            .note_trouble(Troubled::DropFolder, fault, home.clock.now())
    }

    /// Oldest first. A file or folder at fault holds up no other. Returns the faults.
    fn take_settled(&mut self, home: &Home) -> Result<Vec<String>> {
        let Some(root) = drop_paths::root(&home.folder, &home.settings)? else {
            return Ok(Vec::new());
        };
        // A mistake in these is a fault at once, and not only when a file comes.
        let columns = column_choices(home)?;
        home.store
            .forget_unread_columns(ACTOR, |header| columns.settle(header))?;
        let now = home.clock.now();
        let mut faults = Vec::new();
        let mut files = Vec::new();
        for found in unread(home, &root)? {
            match found {
                Ok(file) => files.push(file),
                Err(error) => faults.push(error.to_string()),
            }
        }
        files.sort_by_key(|file| file.state.modified);
        let settle = TimeDelta::seconds(home.settings.drop.settle_seconds.into());
        let mut before = std::mem::take(&mut self.seen);
        for file in files {
            let unchanged = before.remove(&file.path);
            let Some(mut seen) = unchanged.filter(|it| it.state == file.state && it.since <= now)
            else {
                self.seen.insert(
                    file.path,
                    Seen {
                        state: file.state,
                        since: now,
                        fault: None,
                    },
                );
                continue;
            };
            let wait = if seen.fault.is_some() { RETRY } else { settle };
            // An empty file has only been opened so far.
            if file.state.bytes > 0 && now.since(seen.since) >= wait {
                seen.fault = take(home, &root, &file)
                    .err()
                    .map(|error| error.to_string());
                seen.since = home.clock.now();
            }
            faults.extend(seen.fault.clone());
            self.seen.insert(file.path, seen);
        }
        Ok(faults)
    }
}

/// The files that wait, and the moved ones that have changed.
fn unread(home: &Home, root: &Path) -> Result<Vec<Result<Unread>>> {
    disk::create_folder(root)?;
    let mut incoming = disk::list(root)?;
    incoming.retain(|it| !it.ends_with(DONE) && !it.ends_with(FAILED));
    let look = |path: PathBuf| -> Result<Option<Unread>> {
        Ok(file_state(&path)?.map(|state| Unread {
            path,
            state,
            earlier: None,
        }))
    };
    let waiting = incoming.into_iter().flat_map(|it| files_in(it, DEPTH));
    let waiting = waiting.filter_map(|path| path.and_then(look).transpose());
    let changed = home
        .store
        .dropped_files()?
        .into_iter()
        .filter_map(|earlier| {
            let file = look(root.join(&earlier.place)).ok()??;
            // A file whose size is set first ends in zeros until it is whole, so it had a report.
            let is_rewritten = earlier.modified.is_some()
                && earlier.modified != file.state.nanoseconds()
                && (earlier.place.starts_with(FAILED)
                    || file.path.with_added_extension(REPORT).exists());
            (file.state.bytes > earlier.bytes || is_rewritten).then_some(Ok(Unread {
                earlier: Some(earlier),
                ..file
            }))
        });
    Ok(waiting.chain(changed).collect())
}

/// Nothing for what is not a plain, finished file: a link could lead out of the folder.
fn file_state(path: &Path) -> Result<Option<FileState>> {
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    if name.starts_with(['.', '~']) || UNFINISHED.iter().any(|ending| name.ends_with(ending)) {
        return Ok(None);
    }
    let file = match fs::symlink_metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        found => found.path_context("read", path)?,
    };
    let modified = file.modified().path_context("read", path)?;
    Ok(file.is_file().then_some(FileState {
        modified,
        bytes: file.len(),
    }))
}

/// What became of a file.
struct Taken {
    stored: bool,
    has_notes: bool,
    report: String,
    records_at: Option<Moment>,
}

/// A fault of the service, such as a full disk, leaves the file where it is.
fn take(home: &Home, root: &Path, file: &Unread) -> Result<()> {
    let path = &file.path;
    let origin = match &file.earlier {
        Some(earlier) => &earlier.origin,
        None => path.strip_prefix(root).unwrap_or(path),
    };
    // Records carry no time. With the one that they had before, those already stored are repeats.
    let records_at = file.earlier.as_ref().and_then(|it| it.records_at);
    let taken = read(home, path, origin, records_at)?;
    // A file that has changed meanwhile is left to settle again, unless its records now have a time.
    if taken.records_at.is_none() && file_state(path)? != Some(file.state) {
        return Ok(());
    }
    let folder = root.join(if taken.stored { DONE } else { FAILED });
    let place = match path.starts_with(&folder) {
        true => path.clone(),
        false => free_place(&folder.join(origin)),
    };
    disk::create_folder(disk::parent(&place))?;
    if file.earlier.is_some() {
        disk::remove(&path.with_added_extension(REPORT))?;
    }
    let moved = DroppedFile {
        place: place.strip_prefix(root).unwrap_or(&place).into(),
        origin: origin.into(),
        bytes: file.state.bytes,
        modified: file.state.nanoseconds(),
        records_at: taken.records_at.or(records_at),
    };
    home.store
        .write(|| home.store.note_dropped_file(&moved, WATCHED))?;
    report(&taken, &place);
    disk::rename(path, &place)
}

fn column_choices(home: &Home) -> Result<ColumnChoices> {
    let columns = home.settings.drop.columns.iter();
    let choices = columns.map(|(header, name)| ColumnChoice::new(header, name));
    Ok(ColumnChoices {
        choices: choices
            .collect::<Result<_, _>>()
            .map_err(|cause| Error::Settings {
                path: home.folder.settings(),
                cause: format!("drop.columns: {cause}"),
            })?,
        channel: Channel::DropFolder,
    })
}

fn read(home: &Home, path: &Path, origin: &Path, at: Option<Moment>) -> Result<Taken> {
    let subfolder = origin
        .iter()
        .next()
        .filter(|it| *it != origin)
        .unwrap_or_default()
        .to_string_lossy();
    let (from, to) = subfolder
        .split_once(['-', '_'])
        .and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()))
        .unzip();
    let options = IngestOptions {
        actor: ACTOR.into(),
        columns: column_choices(home)?,
        skip_invalid: home.settings.drop.skip_invalid,
        from,
        to,
        at,
        ..IngestOptions::default()
    };
    let name = origin.to_string_lossy();
    Ok(match fs::File::open(path) {
        Ok(file) => {
            let ingested = ingest(
                home,
                &Forecaster::default(),
                &Source::new(&name, file),
                &options,
            )?;
            Taken {
                stored: ingested.stored,
                has_notes: !ingested.log.notes.is_empty() || !ingested.log.is_clean(),
                report: format!("{}{ingested}", ingested.log),
                records_at: ingested
                    .facts
                    .records
                    .filter(|_| ingested.stored)
                    .map(|it| it.1),
            }
        }
        Err(error) => Taken {
            stored: false,
            has_notes: false,
            report: format!("{}: cannot be read: {error}", printable(&name)),
            records_at: None,
        },
    })
}

/// `wanted`, or else the first numbered name that no file has.
fn free_place(wanted: &Path) -> PathBuf {
    let numbered = (1..).map(|count| wanted.with_added_extension(count.to_string()));
    let mut places = [wanted.to_owned()].into_iter().chain(numbered);
    places.find(|it| !it.exists()).unwrap_or_default()
}

/// A file that was stored with notes gets a report too.
fn report(taken: &Taken, place: &Path) {
    let Taken { report, .. } = taken;
    if taken.stored && !taken.has_notes {
        return tracing::info!("drop folder: {report}");
    }
    report
        .lines()
        .for_each(|line| tracing::warn!("drop folder: {line}"));
    let text = format!("{report}\n");
    disk::replace(
        &place.with_added_extension(REPORT),
        text.as_bytes(),
        disk::SHARED,
    )
    .unwrap_or_else(|error| tracing::error!("drop folder: {error}"));
}
