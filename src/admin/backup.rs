//! Backups: a tar file of the settings, the key and the database, led by a list of their hashes.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufReader, BufWriter, Read, Write},
    path::Path,
};

use crate::{
    format::SigningKey,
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
const TRIAL: &str =
    "Made by `plnr restore --trial`. While this file is here, no webhook or drop folder is used.\n";
/// The database is last: a folder holds a register once that is there.
const MEMBERS: [&str; 3] = [DataFolder::SETTINGS, DataFolder::KEY, DataFolder::DATABASE];

/// What the audit log calls it.
pub const ACTION: &str = "backup";

/// What a restore is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Service,
    /// It gets a key of its own, and never uses the webhook or the drop folder.
    Trial,
}

/// Holds up no run and no writer. Returns whether it has replaced an earlier backup.
pub fn backup(home: &Home, actor: &str, to: &Path) -> Result<bool> {
    if to.exists() && !File::open(to).is_ok_and(is_replaceable) {
        refuse!(
            "{} exists and is not a backup. Give another name",
            to.display()
        );
    }
    let replaces = to.metadata().is_ok_and(|it| it.len() > 0);
    // Backups take turns, and each clears up after one that was killed.
    let _turn = disk::lock(home.folder.root())?;
    let copy = DataFolder::new(home.folder.backing_up());
    disk::remove(copy.root())?;
    let packed = gather(home, &copy).and_then(|()| pack(&copy, to));
    disk::remove(copy.root())?;
    packed?;
    home.audit(actor, ACTION, to.to_string_lossy())?;
    Ok(replaces)
}

fn gather(home: &Home, copy: &DataFolder) -> Result<()> {
    disk::create_folder(copy.root())?;
    let settings = home.folder.settings();
    std::fs::copy(&settings, copy.settings()).path_context("copy", &settings)?;
    // The key must be the one that the copy of the database knows, so a rotation means another try.
    loop {
        let key = home.signing_key()?;
        disk::create(&copy.database(), disk::PRIVATE)?;
        home.store.copy_to(&copy.database())?;
        if home.signing_key()?.public()? == key.public()? {
            return key.save(&copy.key());
        }
    }
}

fn pack(copy: &DataFolder, to: &Path) -> Result<()> {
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
    purpose: Purpose,
) -> Result<Option<Edition>> {
    let archive = File::open(from).path_context("read", from)?;
    let work = DataFolder::new(folder.restoring());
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
    disk::create_shared_folder(folder.root())?;
    let _lock = folder.lock()?;
    check_empty()?;
    disk::create_folder(work.root())?;
    let leftovers = [
        folder.public(),
        folder.settings(),
        folder.key(),
        folder.trial_flag(),
    ];
    disk::list(work.root())?
        .iter()
        .chain(&leftovers)
        .try_for_each(|path| disk::remove(path))?;

    let built =
        unpack(archive, from, &work).and_then(|()| revive(&work, clock, actor, from, purpose));
    if built.is_ok() {
        if purpose == Purpose::Trial {
            disk::replace(&folder.trial_flag(), TRIAL.as_bytes(), disk::SHARED)?;
        }
        disk::rename(&work.public(), &folder.public())?;
        MEMBERS.iter().try_for_each(|name| {
            disk::rename(&work.root().join(name), &folder.root().join(name))
        })?;
        folder.announce_change();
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
fn revive(
    folder: &DataFolder,
    clock: Clock,
    actor: &str,
    from: &Path,
    purpose: Purpose,
) -> Result<Option<Edition>> {
    let home = Home::open_leniently(folder, clock)?;
    let lock = folder.lock()?;
    if purpose == Purpose::Trial {
        // A provider who accepted a trial's newer epoch would refuse the real register from then on.
        home.signing_key()?;
        SigningKey::generate()?.save(&folder.key())?;
        home.store.forget_handovers()?;
    }
    home.store.start_new_epoch(home.clock.now())?;
    live::write_new_epoch(&home, &lock)?;
    live::recover(&home, &lock)?;
    home.audit(actor, "restore", from.to_string_lossy())?;
    let newest = home.store.newest_edition()?;
    home.store.seal()?;
    Ok(newest)
}
