//! Retention: which files stay public, and removing the rest.

use std::collections::HashSet;

use chrono::Days;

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
        .first_serial_from(newest.date - Days::new(retention.delta_days.into()))?;
    Ok(home
        .store
        .files()?
        .into_iter()
        .partition(|file| match file.kind.is_delta() {
            true => file.serial >= oldest_delta,
            false => newest.serial - file.serial < Serial::from(retention.full_editions.get()),
        }))
}

/// Spares what the `previous` manifest names, since a provider may be acting on it.
pub fn prune(home: &Home, expired: &[PublicFile], previous: &Manifest) -> Result<()> {
    let store = &home.store;
    let epoch = home.store.epoch()?;
    let named: HashSet<&str> = previous.listed().map(|it| it.path.as_str()).collect();
    let mut unnamed = expired
        .iter()
        .filter(|file| !named.contains(file.path(&epoch).as_str()));
    store.write(|| unnamed.try_for_each(|file| store.mark_pruned(file)))?;
    home.folder.announce_change();

    // Going by the disk also catches what an interrupted pruning left.
    let kept = store.files()?;
    for folder in disk::list(&home.folder.public().join(&epoch))? {
        let serial = folder
            .file_name()
            .and_then(|name| name.to_str()?.parse::<Serial>().ok());
        let files: Vec<_> = kept
            .iter()
            .filter(|file| Some(file.serial) == serial)
            .collect();
        if serial.is_some() && files.is_empty() {
            disk::remove(&folder)?;
        } else if serial.is_some() && files.iter().all(|file| file.kind.is_delta()) {
            let is_kept =
                |path: &std::path::Path| files.iter().any(|file| path.ends_with(&file.name));
            disk::list(&folder)?
                .iter()
                .filter(|path| !is_kept(path))
                .try_for_each(|path| disk::remove(path))?;
        }
    }
    other_epochs(home)
}

/// Removes the folders of epochs that are neither the database's nor the manifest's.
pub fn other_epochs(home: &Home) -> Result<()> {
    let public = home.folder.public();
    let epoch = home.store.epoch()?;
    let shown = Manifest::read(&public)?.map(|it| it.0.epoch);
    for folder in disk::list(&public)? {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        let is_epoch = name.len() == epoch.len() && hex::decode(&*name).is_ok();
        if is_epoch && name != epoch && Some(&*name) != shown.as_deref() {
            disk::remove(&folder)?;
        }
    }
    Ok(())
}
