//! Backups: a tar file of the settings, the key and the database, led by a list of their hashes.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufReader, BufWriter, Read, Write},
    path::Path,
};

use crate::{
    home::{DataFolder, Home},
    publish::live,
    store::Edition,
    support::{
        clock::Clock,
        digest::{Digest, Hashing},
        disk::{self, Replacement},
        error::{Error, IoContext, Result, refuse},
    },
};

const INDEX: &str = "plnr-backup-1.json";
/// The database is last: a folder holds a register once that is there.
const MEMBERS: [&str; 3] = [DataFolder::SETTINGS, DataFolder::KEY, DataFolder::DATABASE];

pub fn backup(home: &Home, actor: &str, to: &Path) -> Result<()> {
    if to.exists() && !File::open(to).is_ok_and(is_replaceable) {
        refuse!(
            "{} exists and is not a backup. Give another name",
            to.display()
        );
    }
    // No key is rotated meanwhile, and the next run clears up after a kill.
    let lock = home.folder.lock()?;
    let copy = DataFolder::new(home.folder.staging(&lock));
    disk::remove(copy.root())?;
    let packed = pack(home, &copy, to);
    disk::remove(copy.root())?;
    packed.and_then(|()| home.audit(actor, "backup", to.to_string_lossy()))
}

fn pack(home: &Home, copy: &DataFolder, to: &Path) -> Result<()> {
    disk::create_folder(copy.root())?;
    disk::create(&copy.database(), disk::PRIVATE)?;
    home.store.copy_to(&copy.database())?;
    for (from, to) in [
        (home.folder.settings(), copy.settings()),
        (home.folder.key(), copy.key()),
    ] {
        std::fs::copy(&from, to).path_context("copy", &from)?;
    }
    let hashed = MEMBERS
        .into_iter()
        .map(|name| Ok((name, Digest::of_file(&copy.root().join(name))?)));
    let index = serde_json::json!(hashed.collect::<Result<BTreeMap<_, _>>>()?);
    disk::replace(
        &copy.root().join(INDEX),
        index.to_string().as_bytes(),
        disk::PRIVATE,
    )?;

    let mut file = Replacement::new(to, disk::PRIVATE)?;
    let mut archive = tar::Builder::new(BufWriter::with_capacity(1 << 20, &mut file));
    for name in [INDEX].into_iter().chain(MEMBERS) {
        archive
            .append_path_with_name(copy.root().join(name), name)
            .path_context("write", to)?;
    }
    archive
        .into_inner()
        .and_then(|mut out| out.flush())
        .path_context("write", to)?;
    file.commit()
}

/// An older backup, or an empty file.
fn is_replaceable(file: File) -> bool {
    let mut start = Vec::new();
    file.take(INDEX.len() as u64)
        .read_to_end(&mut start)
        .is_ok()
        && INDEX.as_bytes().starts_with(&start)
}

/// Builds the whole register in a subfolder first, so an interrupted restore can be run again.
/// Returns its newest edition.
pub fn restore(
    folder: &DataFolder,
    clock: Clock,
    actor: &str,
    from: &Path,
) -> Result<Option<Edition>> {
    let archive = File::open(from).path_context("read", from)?;
    let work = DataFolder::new(folder.root().join("restoring"));
    let check_empty = || {
        let harmless =
            |path: &Path| path.ends_with(DataFolder::LOCK) || path.ends_with("lost+found");
        let empty = disk::list(folder.root())?.iter().all(|path| harmless(path));
        if folder.database().exists() || !(empty || work.root().exists()) {
            refuse!(
                "{} is not empty. Give --data a new folder to restore into",
                folder.root().display()
            );
        }
        Ok(())
    };
    check_empty()?;
    disk::create_folder(folder.root())?;
    let _lock = folder.lock()?;
    check_empty()?;
    disk::create_folder(work.root())?;
    let leftovers = [folder.public(), folder.settings(), folder.key()];
    disk::list(work.root())?
        .iter()
        .chain(&leftovers)
        .try_for_each(|path| disk::remove(path))?;

    let built = unpack(archive, from, &work).and_then(|()| rebuild(&work, clock, actor, from));
    if built.is_ok() {
        disk::create_folder(&work.public())?;
        disk::rename(&work.public(), &folder.public())?;
        MEMBERS.iter().try_for_each(|name| {
            disk::rename(&work.root().join(name), &folder.root().join(name))
        })?;
    }
    let cleared = disk::remove(work.root());
    built.and_then(|newest| cleared.map(|()| newest))
}

fn unpack(archive: File, from: &Path, into: &DataFolder) -> Result<()> {
    let unusable = || {
        Error::Refused(format!(
            "{} is damaged or is not a plnr backup. Try another",
            from.display()
        ))
    };
    let mut archive = tar::Archive::new(BufReader::with_capacity(1 << 20, archive));
    let mut entries = archive.entries().map_err(|_| unusable())?;
    let mut next = |name: &str| {
        let entry = entries.next().and_then(io::Result::ok);
        entry
            .filter(|entry| *entry.path_bytes() == *name.as_bytes())
            .ok_or_else(unusable)
    };
    let index: BTreeMap<String, Digest> =
        serde_json::from_reader(next(INDEX)?.take(1 << 16)).map_err(|_| unusable())?;
    for name in MEMBERS {
        let path = into.root().join(name);
        let mut out = Hashing::new(disk::create(&path, disk::PRIVATE)?);
        io::copy(
            &mut BufReader::with_capacity(1 << 20, next(name)?),
            &mut out,
        )
        .path_context("write", &path)?;
        let (file, digest) = out.finish();
        if index.get(name) != Some(&digest) {
            return Err(unusable());
        }
        file.sync_all().path_context("write", &path)?;
    }
    Ok(())
}

/// Serials after the backup will be used again for other content, so every path gets a new epoch.
fn rebuild(folder: &DataFolder, clock: Clock, actor: &str, from: &Path) -> Result<Option<Edition>> {
    let home = Home::open(folder, clock)?;
    let store = &home.store;
    let lock = folder.lock()?;
    store.start_new_epoch(home.clock.now())?;
    let editions = store.editions()?;
    let files = store.files()?;
    for edition in &editions {
        let kinds: Vec<_> = files
            .iter()
            .filter(|it| it.serial == edition.serial)
            .map(|it| it.kind)
            .collect();
        if !kinds.is_empty() {
            live::rebuild(&home, &lock, edition, &kinds)?;
        }
    }
    live::recover(&home, &lock)?;
    home.audit(actor, "restore", from.to_string_lossy())?;
    home.store.seal()?;
    Ok(editions.last().copied())
}
