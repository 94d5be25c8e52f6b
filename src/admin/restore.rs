//! Bringing a register back from a backup, or taking over from a replica of its database.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufReader, Read},
    path::Path,
};

use super::backup::{INDEX, MEMBERS};
use crate::{
    format::SigningKey,
    home::{DataFolder, Home},
    publish::{
        continuity::{self, Loss},
        live,
    },
    store::{Edition, Store},
    support::{
        clock::Clock,
        digest::{Digest, Hashing},
        disk,
        display::or_blank,
        error::{Error, IoContext, Result, refuse},
    },
};

const TRIAL: &str = "Made by `plnr restore --trial`. While this file is here, no webhook, witness or drop folder is used.\n";

/// What a restore is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Service,
    /// It gets a key of its own, and never uses the webhook or the drop folder.
    Trial,
}

/// What to restore.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub backup: &'a Path,
    /// A newer copy of the database, which takes the place of the backup's.
    pub database: Option<&'a Path>,
}

pub struct Restored {
    pub newest: Option<Edition>,
    /// What the witness has, and this does not.
    pub loss: Option<Loss>,
}

/// Builds the whole register in a subfolder first, so an interrupted restore can be run again.
pub fn restore(
    folder: &DataFolder,
    clock: Clock,
    actor: &str,
    from: Sources,
    purpose: Purpose,
) -> Result<Restored> {
    let archive = File::open(from.backup).path_context("read", from.backup)?;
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

    let built = unpack(archive, from.backup, &work)
        .and_then(|()| from.database.map_or(Ok(()), |it| take_database(it, &work)))
        .and_then(|()| revive(&work, clock, actor, from, purpose));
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
    built.and_then(|restored| cleared.map(|()| restored))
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

/// Puts a copy of a replica in place of the backup's database, if it is the same register at a later time.
fn take_database(replica: &Path, into: &DataFolder) -> Result<()> {
    let database = into.database();
    let reach = |store: &Store, seq| -> Result<_> {
        let identity = store.identity()?;
        let last = store.event(seq)?.map(|it| it.event);
        Ok((
            (identity.donor, identity.start),
            last,
            store.count_audit_lines()?,
        ))
    };
    let backed_up = Store::open(&database)?;
    let last_seq = backed_up.last_seq()?;
    let (identity, last_event, actions) = reach(&backed_up, last_seq)?;
    drop(backed_up);
    for (from, to) in [
        (replica.into(), database.clone()),
        (Store::log_of(replica), Store::log_of(&database)),
    ] {
        disk::remove(&to)?;
        if from == replica || from.exists() {
            let mut source = File::open(&from).path_context("read", &from)?;
            let mut copy = disk::create(&to, disk::PRIVATE)?;
            io::copy(&mut source, &mut copy)
                .and_then(|_| copy.sync_all())
                .path_context("copy", &from)?;
        }
    }
    let name = replica.display();
    let opened = Store::open(&database).and_then(|it| reach(&it, last_seq));
    match opened {
        Err(Error::Failed(_) | Error::Database(_)) => refuse!(
            "{name} is damaged or is not a register's database. Give what `litestream restore` wrote, or leave out --database"
        ),
        Err(error) => Err(error),
        Ok(it) if it.0 != identity => {
            refuse!("{name} is not of the same register as the backup. Give the right one")
        }
        Ok(it) if it.1 != last_event || it.2 < actions => {
            refuse!(
                "{name} lacks some of what the backup has, so it is older or of another register. Give the right one, or leave out --database"
            )
        }
        Ok(_) => Ok(()),
    }
}

/// Serials after the backup will be used again for other content, so every path gets a new epoch.
fn revive(
    folder: &DataFolder,
    clock: Clock,
    actor: &str,
    from: Sources,
    purpose: Purpose,
) -> Result<Restored> {
    let mut home = Home::open_leniently(folder, clock)?;
    let witness = &mut home.settings.continuity.witness;
    witness.take_if(|_| purpose == Purpose::Trial);
    // It is built in a subfolder of the data folder.
    if let Some(path) = witness.as_mut().filter(|it| !it.contains("://")) {
        *path = Path::new("..").join(&*path).display().to_string();
    }
    let loss = continuity::ask_witness(&home)?;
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
    let database = or_blank(
        from.database
            .map(|it| format!(", with the database {}", it.display())),
    );
    home.audit(
        actor,
        "restore",
        format!("{}{database}", from.backup.display()),
    )?;
    let newest = home.store.newest_edition()?;
    home.store.seal()?;
    Ok(Restored { newest, loss })
}
