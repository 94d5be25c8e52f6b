//! The chain of manifests. Each that has been live stays beside its signature, and names the one before.
//!
//! The database keeps them too, so that they outlast the loss of `public/` or of the machine.

use crate::{
    format::{Listed, Manifest},
    home::{DataFolder, Home},
    support::{digest::Digest, disk, error::Result},
};

/// Stores the live manifest, and those before it that only `public/` has.
pub fn store_shown(home: &Home) -> Result<()> {
    let (store, public) = (&home.store, home.folder.public());
    let mut unknown = Vec::new();
    let mut next = Manifest::read_signed(&public)?;
    while let Some((manifest, json)) = next.take()
        && !store.has_manifest(&manifest.signature)?
        && let Some(signature) = disk::read(&public.join(&manifest.signature))?
    {
        if let Some(previous) = &manifest.previous {
            let bytes = disk::read(&public.join(&previous.path))?
                .filter(|it| Digest::of(it) == previous.digest);
            next = bytes.and_then(|it| Some((serde_json::from_slice(&it).ok()?, it)));
        }
        unknown.push((manifest, signature, json));
    }
    (unknown.iter().rev()).try_for_each(|(it, signature, json)| {
        store.add_manifest(&it.signature, it.date, signature, json)
    })
}

/// What the next manifest names as its `previous`.
pub fn newest(home: &Home) -> Result<Option<Listed>> {
    let Some((path, _)) = home.store.manifests()?.pop() else {
        return Ok(None);
    };
    Ok(home.store.manifest(&path)?.map(|[_, json]| Listed {
        path: Manifest::kept_beside(&path),
        digest: Digest::of(&json),
    }))
}

/// Of every signature and manifest that is kept.
pub fn paths(home: &Home) -> Result<impl Iterator<Item = String> + use<>> {
    Ok(home
        .store
        .manifests()?
        .into_iter()
        .flat_map(|it| both(it.0)))
}

fn both(signature: String) -> [String; 2] {
    let json = Manifest::kept_beside(&signature);
    [signature, json]
}

/// Writes each that is missing or has the wrong size.
pub fn write_lost(home: &Home) -> Result<()> {
    let size = |path: String| {
        home.folder
            .public()
            .join(path)
            .metadata()
            .map_or(0, |it| it.len())
    };
    for (path, sizes) in home.store.manifests()? {
        if both(path.clone()).map(size) != sizes {
            damaged_of(home, path, true)?;
        }
    }
    Ok(())
}

/// Reads them all through, and names those that are missing or damaged.
pub fn damaged(home: &Home, repairs: bool) -> Result<Vec<String>> {
    let each = home
        .store
        .manifests()?
        .into_iter()
        .map(|it| damaged_of(home, it.0, repairs));
    Ok(each.collect::<Result<Vec<_>>>()?.concat())
}

fn damaged_of(home: &Home, signature: String, repairs: bool) -> Result<Vec<String>> {
    let contents = home.store.manifest(&signature)?;
    let mut faults = Vec::new();
    for (path, bytes) in both(signature).iter().zip(contents.iter().flatten()) {
        match disk::read(&home.folder.public().join(path))? {
            Some(found) if found == *bytes => continue,
            Some(_) => faults.push(format!("{path} is damaged")),
            None => faults.push(format!("{path} is missing")),
        }
        if repairs {
            publish_file(&home.folder, path, bytes)?;
        }
    }
    Ok(faults)
}

pub(super) fn publish_file(folder: &DataFolder, path: &str, bytes: &[u8]) -> Result<()> {
    let path = folder.public().join(path);
    if disk::read(&path)?.as_deref() == Some(bytes) {
        Ok(())
    } else {
        disk::create_shared_folder(disk::parent(&path))?;
        disk::replace_shared(&path, bytes)
    }
}
