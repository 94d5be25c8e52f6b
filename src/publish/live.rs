//! Making the newest stored edition the live one: sign its manifest, and swap that in.

use std::path::{Path, PathBuf};

use super::{
    Timetable, continuity,
    files::Writer,
    manifests::{self, publish_file},
    prune,
};
use crate::{
    format::{FileKind, Listed, ListedDelta, ListedFile, Manifest, PublicKey},
    home::{Home, RunLock},
    register::{Deadlines, Serial},
    store::{Edition, PublicFile, Store},
    support::{
        disk,
        error::{Error, IoContext, Result},
        random,
    },
};

/// The serial that providers can see, or 0. The manifest is swapped just before the database says so.
pub fn live_serial(store: &Store, manifest: Option<&Manifest>) -> Result<Serial> {
    let Some(newest) = store.newest_edition()? else {
        return Ok(0);
    };
    let epoch = store.epoch()?;
    let named = manifest.is_some_and(|it| it.serial == newest.serial && it.epoch == epoch);
    Ok(newest.serial - Serial::from(!newest.live && !named))
}

/// Finishes or discards whatever an interrupted run left. Returns an edition that it made live.
///
/// A run can die between any two of its steps, and what it left tells which:
///
/// | it died after | what is left | recovery |
/// |---|---|---|
/// | writing some files | a staging folder, and no new edition | remove the folder; the date is still owed |
/// | the commit | an edition that is not live, with no public folder | write its files again, and go live |
/// | moving the files | the same, with its folder | go live |
/// | swapping the manifest | providers see an edition that is not marked live | mark it |
/// | marking it live | a manifest with no path of its own, and expired files | keep it; the next edition prunes them |
///
/// Each recovery is itself made of those steps, so it too may be interrupted. Files that were lost in
/// any other way are written again too, so no manifest is signed for files that are not there.
pub fn recover(home: &Home, lock: &RunLock) -> Result<Option<Edition>> {
    let Home { store, folder, .. } = home;
    continuity::guard(home)?;
    disk::remove(&folder.staging(lock))?;
    manifests::store_shown(home)?;
    manifests::write_lost(home)?;
    store.fail_unfinished_run()?;
    home.settle_rotation(lock)?;
    let Some(mut edition) = store.newest_edition()? else {
        // A rebuild may have discarded every edition.
        disk::remove(&folder.public().join(Manifest::FILE))?;
        publish_key(home)?;
        folder.announce_change();
        return Ok(None);
    };
    let manifest = Manifest::read(&folder.public())?.map(|it| it.0);
    let epoch = store.epoch()?;
    let seen = match &manifest {
        Some(it) if it.epoch != epoch => 0,
        _ => live_serial(store, manifest.as_ref())?,
    };
    let is_relisted = replace_lost_files(home, lock, &edition, seen)?;
    let is_shown = !is_relisted && manifest_fault(home, &edition)?.is_none();
    if edition.live {
        // Only a restore, a new key or damage leaves a live edition without its manifest.
        return if is_shown {
            Ok(None)
        } else {
            go_live(home, edition).map(|()| None)
        };
    }
    if is_shown {
        mark_live(home, edition)?;
    } else {
        restart_deadlines(home, &mut edition)?;
        go_live(home, edition)?;
    }
    Ok(Some(edition))
}

/// Writes the files of an epoch that no provider has seen yet. `recover` then makes it live.
pub fn write_new_epoch(home: &Home, lock: &RunLock) -> Result<()> {
    if let Some(newest) = home.store.newest_edition()? {
        replace_lost_files(home, lock, &newest, 0)?;
    }
    Ok(())
}

/// Writes each retained file that is missing or has the wrong size. Providers may have `seen` the
/// serials up to that. Returns whether the list of files has changed, and so needs signing again.
fn replace_lost_files(home: &Home, lock: &RunLock, newest: &Edition, seen: Serial) -> Result<bool> {
    let store = &home.store;
    let public = home.folder.public();
    let epoch = store.epoch()?;
    let is_lost =
        |file: &&PublicFile| !is_in_place(&public.join(file.path(&epoch)), file.digest.bytes);
    let (retained, expired) = prune::by_retention(home, newest)?;
    let mut is_relisted = false;
    for file in expired.iter().filter(is_lost) {
        store.mark_pruned(file)?;
        is_relisted = true;
    }
    let lost: Vec<_> = retained.iter().filter(is_lost).collect();
    if lost.is_empty() {
        return Ok(is_relisted);
    }
    for edition in store.editions()?.iter().rev() {
        let files = lost
            .iter()
            .copied()
            .filter(|it| it.serial == edition.serial);
        for different in write_again(home, lock, edition, &files.collect::<Vec<_>>())? {
            let path = different.path(&epoch);
            if edition.serial > seen {
                store.put_file(&different)?;
                publish_staged(home, lock, &different)?;
            } else if edition.serial == newest.serial && different.kind == FileKind::Csv {
                return Err(Error::Damaged(format!(
                    "it no longer gives the lost file {path}. Run `plnr rebuild`"
                )));
            } else {
                // A public path has one content, and another release may compress differently.
                tracing::warn!("{path} cannot be made again as it was, and is withdrawn");
                store.mark_pruned(&different)?;
            }
            is_relisted = true;
        }
        disk::remove(&home.folder.staging(lock))?;
    }
    Ok(is_relisted)
}

/// Whether a file is there at its size. Only `verify` reads it through.
pub fn is_in_place(path: &Path, bytes: u64) -> bool {
    path.metadata()
        .is_ok_and(|it| it.is_file() && it.len() == bytes)
}

/// Writes some of an edition's files from the database, and makes public those that come out with
/// their recorded bytes. Returns the others, which it leaves in the staging folder.
pub fn write_again(
    home: &Home,
    lock: &RunLock,
    edition: &Edition,
    files: &[&PublicFile],
) -> Result<Vec<PublicFile>> {
    let mut different = Vec::new();
    if files.is_empty() {
        return Ok(different);
    }
    let staging = home.folder.staging(lock);
    let kinds: Vec<_> = files.iter().map(|file| file.kind).collect();
    for file in Writer::new(&staging, &home.store, edition)?.again(&home.store, &kinds)? {
        if files.contains(&&file) {
            publish_staged(home, lock, &file)?;
        } else if kinds.contains(&file.kind) {
            different.push(file);
        }
    }
    Ok(different)
}

fn publish_staged(home: &Home, lock: &RunLock, file: &PublicFile) -> Result<()> {
    let staged = home.folder.staging(lock).join(&file.name);
    let place = edition_folder(home, file.serial)?;
    disk::create_shared_folder(&place)?;
    disk::share(&staged)?;
    disk::rename(&staged, &place.join(&file.name))
}

/// Moves the staged files to where the edition's manifest will look for them.
pub fn make_public(home: &Home, lock: &RunLock, serial: Serial) -> Result<()> {
    let staging = home.folder.staging(lock);
    let place = edition_folder(home, serial)?;
    disk::create_shared_folder(disk::parent(&place))?;
    disk::share(&staging)?;
    disk::rename(&staging, &place)
}

/// Deadlines count from the day that an edition goes live, however long it has been stored.
fn restart_deadlines(home: &Home, edition: &mut Edition) -> Result<()> {
    edition.published_at = home.clock.now();
    edition.deadlines = Deadlines::new(edition.published_at, &home.rules());
    home.store.update_publication(edition)
}

pub fn go_live(home: &Home, edition: Edition) -> Result<()> {
    let folder = &home.folder;
    let key = home.signing_key()?;
    let previous = Manifest::read(&folder.public())?.map(|it| it.0);
    let (retained, expired) = prune::by_retention(home, &edition)?;
    let manifest = manifest_of(home, &edition, &retained)?;
    let mut bytes = serde_json::to_vec_pretty(&manifest)
        .map_err(Into::into)
        .context("write the manifest")?;
    bytes.push(b'\n');
    let comment = format!(
        "donor {} serial {} date {}",
        manifest.donor, manifest.serial, manifest.date
    );
    publish_file(
        folder,
        &manifest.signature,
        key.sign(&bytes, &comment)?.as_bytes(),
    )?;
    publish_key(home)?;
    publish_file(folder, Manifest::FILE, &bytes)?;
    mark_live(home, edition)?;
    manifests::store_shown(home)?;
    manifests::write_lost(home)?;
    if let Some(previous) = previous.filter(|it| it.serial < edition.serial)
        && let Err(error) = prune::prune(home, &edition, &expired, &previous)
    {
        tracing::warn!(
            "the edition is live, but old files were left for the next run to remove: {error}"
        );
    }
    Ok(())
}

/// Lists the edition's own files, and every delta among `files`.
fn manifest_of(home: &Home, edition: &Edition, files: &[PublicFile]) -> Result<Manifest> {
    let store = &home.store;
    let timetable = Timetable::of(home, Some(edition.date));
    let epoch = &store.epoch()?;
    let listed = |file: &PublicFile| Listed {
        path: file.path(epoch),
        digest: file.digest.clone(),
    };
    let hashes = store.register_hashes()?;
    let own = files
        .iter()
        .filter(|it| it.serial == edition.serial && !it.kind.is_delta());
    let deltas = files
        .chunk_by(|a, b| a.serial == b.serial)
        .filter_map(|files| {
            let of_kind = |kind| files.iter().find(|it| it.kind == kind).map(listed);
            Some(ListedDelta {
                serial: files[0].serial,
                file: of_kind(FileKind::Delta)?,
                gzip: of_kind(FileKind::DeltaGz),
                applies_to: hashes.get(&(files[0].serial - 1)).cloned(),
            })
        });
    Ok(Manifest {
        format: Manifest::FORMAT,
        donor: store.identity()?.donor,
        epoch: epoch.into(),
        epoch_began: store.epoch_began()?.utc(),
        serial: edition.serial,
        date: edition.date,
        published_at: edition.published_at,
        next_due: Some(timetable.deadline(timetable.next_date())),
        entries: edition.counts.total(),
        files: own
            .map(|it| ListedFile {
                kind: it.kind.to_string(),
                file: listed(it),
            })
            .collect(),
        deltas: deltas.collect(),
        handovers: store.handovers()?,
        previous: manifests::newest(home)?,
        // A new path for every signing, so that a manifest and its signature never race.
        signature: format!(
            "{epoch}/{}/manifest-{}.minisig",
            edition.serial,
            random::hex(4)?
        ),
    })
}

fn mark_live(home: &Home, edition: Edition) -> Result<()> {
    home.folder.announce_change();
    home.store.update_publication(&Edition {
        live: true,
        ..edition
    })
}

fn publish_key(home: &Home) -> Result<()> {
    let key = home.signing_key()?.public()?;
    publish_file(&home.folder, PublicKey::FILE, key.file().as_bytes())
}

pub fn edition_folder(home: &Home, serial: Serial) -> Result<PathBuf> {
    Ok(home
        .folder
        .public()
        .join(home.store.epoch()?)
        .join(serial.to_string()))
}

/// Why `public/` does not show `edition` under the present key, if it does not.
pub fn manifest_fault(home: &Home, edition: &Edition) -> Result<Option<&'static str>> {
    let Home { store, folder, .. } = home;
    let key = home.signing_key()?.public()?;
    let Some((manifest, bytes)) = Manifest::read(&folder.public())? else {
        return Ok(Some("manifest.json is missing or damaged"));
    };
    let read = |path: &str| disk::read(&folder.public().join(path)).map(Option::unwrap_or_default);
    Ok(
        if manifest.serial != edition.serial || manifest.epoch != store.epoch()? {
            Some("manifest.json does not name the newest edition")
        } else if !key.signed(&bytes, &read(&manifest.signature)?) {
            Some("manifest.json does not match its signature")
        } else if read(PublicKey::FILE)? != key.file().as_bytes() {
            Some("plnr.pub is not the signing key's")
        } else {
            None
        },
    )
}
