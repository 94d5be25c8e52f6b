//! Retention: which files stay public, and removing the rest.

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

use chrono::{Days, NaiveDate};

use super::manifests;
use crate::{
    format::Manifest,
    home::Home,
    register::Serial,
    store::{Edition, PublicFile},
    support::{disk, error::Result},
};

/// Splits the public files into those that the settings retain and those that have expired.
pub fn by_retention(home: &Home, newest: &Edition) -> Result<(Vec<PublicFile>, Vec<PublicFile>)> {
    let retention = &home.settings.retention;
    let oldest_delta = home
        .store
        .first_serial_from(first_day_of_deltas(home, newest))?;
    Ok(home
        .store
        .files()?
        .into_iter()
        .partition(|file| match file.kind.is_delta() {
            true => file.serial >= oldest_delta,
            false => newest.serial - file.serial < Serial::from(retention.full_editions.get()),
        }))
}

fn first_day_of_deltas(home: &Home, newest: &Edition) -> NaiveDate {
    newest.date - Days::new(home.settings.retention.delta_days.into())
}

/// Spares what the `previous` manifest names, since a provider may be acting on it.
pub fn prune(
    home: &Home,
    newest: &Edition,
    expired: &[PublicFile],
    previous: &Manifest,
) -> Result<()> {
    let store = &home.store;
    let epoch = home.store.epoch()?;
    let named: HashSet<&str> = previous.listed().map(|it| it.path.as_str()).collect();
    let mut unnamed = expired
        .iter()
        .filter(|file| !named.contains(file.path(&epoch).as_str()));
    store.write(|| {
        store.forget_manifests_before(first_day_of_deltas(home, newest))?;
        unnamed.try_for_each(|file| store.mark_pruned(file))
    })?;
    home.folder.announce_change();

    // Going by the disk also catches what an interrupted pruning left.
    let (files, kept) = (store.files()?, kept(home)?);
    for folder in disk::list(&home.folder.public().join(&epoch))? {
        let serial = folder
            .file_name()
            .and_then(|name| name.to_str()?.parse::<Serial>().ok());
        let mut files = files.iter().filter(|file| Some(file.serial) == serial);
        if serial.is_some() && files.all(|file| file.kind.is_delta()) {
            remove_all_but(&folder, &kept)?;
        }
    }
    other_epochs(home)
}

/// Leaves only the manifests of epochs that are neither the database's nor the live manifest's.
pub fn other_epochs(home: &Home) -> Result<()> {
    let public = home.folder.public();
    let (epoch, kept) = (home.store.epoch()?, kept(home)?);
    let shown = Manifest::read(&public)?.map(|it| it.0.epoch);
    for folder in disk::list(&public)? {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        let is_epoch = name.len() == epoch.len() && hex::decode(&*name).is_ok();
        if is_epoch && name != epoch && Some(&*name) != shown.as_deref() {
            remove_all_but(&folder, &kept)?;
        }
    }
    Ok(())
}

/// Every file that is kept, and every folder that it is in.
fn kept(home: &Home) -> Result<HashSet<PathBuf>> {
    let (public, epoch) = (home.folder.public(), home.store.epoch()?);
    let files = home.store.files()?.into_iter().map(|it| it.path(&epoch));
    let mut kept = HashSet::new();
    for path in files.chain(manifests::paths(home)?) {
        kept.extend(public.join(path).ancestors().map(Path::to_owned));
    }
    Ok(kept)
}

fn remove_all_but(path: &Path, kept: &HashSet<PathBuf>) -> Result<()> {
    match kept.contains(path) {
        false => disk::remove(path),
        true if path.is_dir() => disk::list(path)?
            .iter()
            .try_for_each(|it| remove_all_but(it, kept)),
        true => Ok(()),
    }
}
