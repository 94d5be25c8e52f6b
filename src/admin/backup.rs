//! Backups: a tar file of the settings, the key and the database, led by a list of their hashes.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{BufWriter, Read, Write},
    path::Path,
};

use crate::{
    home::{DataFolder, Home},
    support::{
        digest::Digest,
        disk::{self, Replacement},
        error::{IoContext, Result, refuse},
    },
};

pub(super) const INDEX: &str = "plnr-backup-1.json";
/// The database is last: a folder holds a register once that is there.
pub(super) const MEMBERS: [&str; 3] = [DataFolder::SETTINGS, DataFolder::KEY, DataFolder::DATABASE];

/// What the audit log calls it.
pub const ACTION: &str = "backup";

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
