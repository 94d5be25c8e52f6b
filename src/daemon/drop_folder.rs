//! A folder that a gateway or an SFTP server writes event files into.
//!
//! A file is moved only after its events are stored, and storing them twice changes nothing. So a
//! crash at any point neither loses nor doubles an event.

use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use chrono::TimeDelta;

use crate::{
    home::{
        Home,
        drop_paths::{self, ACTOR, DEPTH, DONE, FAILED, REPORT, files_in},
    },
    intake::{IngestOptions, Source, ingest},
    register::Moment,
    support::{disk, display::printable, error::Result},
};

/// The endings that clients give a file while they upload it.
const UNFINISHED: [&str; 5] = [".part", ".partial", ".filepart", ".tmp", ".crdownload"];

/// A file's time and size, which stop changing once it is complete.
#[derive(Clone, Copy, PartialEq)]
struct FileState {
    modified: SystemTime,
    bytes: u64,
}

#[derive(Default)]
pub struct DropFolder {
    /// How each file looked, and since when.
    seen: HashMap<PathBuf, (FileState, Moment)>,
}

impl DropFolder {
    /// Takes the files that have settled, oldest first.
    pub fn poll(&mut self, home: &Home) -> Result<()> {
        let Some(root) = drop_paths::root(&home.folder, &home.settings)? else {
            return Ok(());
        };
        let now = home.clock.now();
        disk::create_folder(&root)?;
        let incoming = disk::list(&root)?
            .into_iter()
            .filter(|it| !it.ends_with(DONE) && !it.ends_with(FAILED));
        let paths = incoming.flat_map(|it| files_in(it, DEPTH)).flatten();
        let mut files: Vec<_> = paths
            .filter_map(|path| Some((file_state(&path)?, path)))
            .collect();
        files.sort_by_key(|(state, _)| state.modified);
        let settle = TimeDelta::seconds(home.settings.drop.settle_seconds.into());
        let earlier = std::mem::take(&mut self.seen);
        let mut outcome = Ok(());
        for (state, path) in files {
            let since = earlier
                .get(&path)
                .filter(|seen| seen.0 == state)
                .map(|seen| seen.1);
            // An empty file has only been opened so far. One that cannot be taken holds up no other.
            if state.bytes > 0 && since.is_some_and(|since| now.since(since) >= settle) {
                outcome = outcome.and(take(home, &root, &path, state));
            }
            self.seen.insert(path, (state, since.unwrap_or(now)));
        }
        outcome
    }
}

/// Nothing for what is not a plain, finished file: a link could lead out of the folder.
fn file_state(path: &Path) -> Option<FileState> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let unfinished =
        name.starts_with(['.', '~']) || UNFINISHED.iter().any(|ending| name.ends_with(ending));
    let file = fs::symlink_metadata(path)
        .ok()
        .filter(|it| it.is_file() && !unfinished)?;
    Some(FileState {
        modified: file.modified().ok()?,
        bytes: file.len(),
    })
}

fn take(home: &Home, root: &Path, path: &Path, settled: FileState) -> Result<()> {
    let relative = path.strip_prefix(root).unwrap_or(path);
    let subfolder = relative
        .iter()
        .next()
        .filter(|it| *it != relative)
        .unwrap_or_default()
        .to_string_lossy();
    let (from, to) = subfolder
        .split_once(['-', '_'])
        .and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()))
        .unzip();
    let options = IngestOptions {
        actor: ACTOR.into(),
        from,
        to,
        ..IngestOptions::default()
    };
    let (stored, has_notes, report) = match fs::File::open(path) {
        // A fault of the service, such as a full disk, leaves the file for the next poll.
        Ok(file) => {
            let ingested = ingest(
                home,
                &Source::new(&relative.to_string_lossy(), file),
                &options,
            )?;
            (
                ingested.stored,
                !ingested.log.notes.is_empty(),
                format!("{}{ingested}", ingested.log),
            )
        }
        Err(error) => (
            false,
            false,
            format!(
                "{}: cannot be read: {error}",
                printable(&relative.to_string_lossy())
            ),
        ),
    };
    if file_state(path) != Some(settled) {
        return Ok(());
    }
    let wanted = root.join(if stored { DONE } else { FAILED }).join(relative);
    let numbered = (1..).map(|count| wanted.with_added_extension(count.to_string()));
    let place = [wanted.clone()]
        .into_iter()
        .chain(numbered)
        .find(|it| !it.exists())
        .unwrap_or_default();
    disk::create_folder(disk::parent(&place))?;
    // A file that was stored with notes gets a report too.
    if !stored || has_notes {
        report
            .lines()
            .for_each(|line| tracing::warn!("drop folder: {line}"));
        let written = disk::replace(
            &place.with_added_extension(REPORT),
            format!("{report}\n").as_bytes(),
            disk::SHARED,
        );
        written.unwrap_or_else(|error| tracing::error!("drop folder: {error}"));
    } else {
        tracing::info!("drop folder: {report}");
    }
    disk::rename(path, &place)
}
