//! Checking the database against the journal, and `public/` against the database.

use std::{
    collections::BTreeSet,
    io::{self, BufWriter},
};

use serde::Serialize;

use crate::{
    format::FileKind,
    home::{Home, RunLock},
    publish::{self, files::Writer, live},
    store::{Edition, PublicFile, Store},
    support::{
        digest::{Digest, Hashing},
        disk,
        error::{IoContext, Result},
        progress,
    },
};

#[derive(Debug, Default, Serialize)]
pub struct Findings {
    pub editions: usize,
    pub files: usize,
    /// What is still wrong.
    pub faults: Vec<String>,
    pub repaired: Vec<String>,
    /// Some of the faults are in the database, so writing files again cannot mend them.
    #[serde(skip)]
    pub database_is_damaged: bool,
}

/// With `repair`, also writes missing or damaged files again, in the name of that actor.
pub fn verify(home: &Home, repair: Option<&str>) -> Result<Findings> {
    let store = &home.store;
    let corruption = store.corruption()?;
    let faults = if corruption.is_empty() {
        replay(home)?
    } else {
        corruption
    };
    // Files are only ever repaired from a sound database.
    let repair = repair.filter(|_| faults.is_empty());
    let mut findings = Findings {
        database_is_damaged: !faults.is_empty(),
        faults: faults
            .iter()
            .map(|fault| format!("database: {fault}"))
            .collect(),
        ..Findings::default()
    };

    let lock = home.folder.lock()?;
    if let Some(newest) = store.newest_edition()?
        && let Some(fault) = live::manifest_fault(home, &newest)?
    {
        if repair.is_some() {
            live::recover(home, &lock)?;
            findings.repaired.push(fault.into());
        } else {
            findings.faults.push(fault.into());
        }
    }
    let editions = store.editions()?;
    let files = store.files()?;
    findings.editions = editions.len();
    findings.files = files.len();
    for edition in progress::bar("checking", editions.len() as u64).wrap_iter(editions.iter()) {
        let damaged = check_files(
            home,
            files.iter().filter(|it| it.serial == edition.serial),
            &mut findings,
        )?;
        let wanted: Vec<_> = damaged
            .iter()
            .map(|it| it.0)
            .filter(|_| repair.is_some())
            .collect();
        let mended = write_again(home, &lock, edition, &wanted)?;
        for (file, fault) in damaged {
            if mended.contains(&file.kind) {
                findings.repaired.push(fault);
            } else {
                findings.faults.push(fault);
            }
        }
    }
    if let Some(actor) = repair.filter(|_| !findings.repaired.is_empty()) {
        home.audit(actor, "repair", findings.repaired.join("; "))?;
    }
    Ok(findings)
}

/// Returns the files that are missing or damaged. A file that was wrong when published is past repair.
fn check_files<'a>(
    home: &Home,
    files: impl Iterator<Item = &'a PublicFile>,
    findings: &mut Findings,
) -> Result<Vec<(&'a PublicFile, String)>> {
    let epoch = home.store.epoch()?;
    let mut damaged = Vec::new();
    for file in files {
        let path = file.path(&epoch);
        if digest_from_database(home, file)?.is_some_and(|digest| digest != file.digest) {
            findings.faults.push(format!(
                "{path} was published with other content than the database gives"
            ));
        }
        match Digest::of_file(&home.folder.public().join(&path))? {
            None => damaged.push((file, format!("{path} is missing"))),
            Some(digest) if digest != file.digest => {
                damaged.push((file, format!("{path} is damaged")))
            }
            Some(_) => {}
        }
    }
    Ok(damaged)
}

/// Makes every edition again in a scratch database, and names where the real one differs.
fn replay(home: &Home) -> Result<Vec<String>> {
    Store::replay(&home.folder.database(), |store, editions| {
        let mut found = Vec::new();
        publish::replay(store, editions, |edition, counts, changes| {
            if (counts, changes) != (edition.counts, edition.changes) && found.is_empty() {
                let Edition { serial, date, .. } = edition;
                found.push(format!(
                    "the counts of serial {serial} ({date}) are not those that the journal gives"
                ));
            }
            Ok(())
        })?;
        Ok([found, store.differences()?].concat())
    })
}

/// What a register or delta file must hash to; other kinds follow from those two.
fn digest_from_database(home: &Home, file: &PublicFile) -> Result<Option<Digest>> {
    let mut hashing = BufWriter::with_capacity(1 << 16, Hashing::new(io::sink()));
    match file.kind {
        FileKind::Csv => home.store.write_edition(file.serial, &mut hashing)?,
        FileKind::Delta => home.store.write_delta(file.serial, &mut hashing)?,
        _ => return Ok(None),
    }
    Ok(Some(
        hashing
            .into_inner()
            .map_err(Into::into)
            .context("hash a file")?
            .finish()
            .1,
    ))
}

/// Returns the kinds that came out with their published bytes, since a path never changes content.
fn write_again(
    home: &Home,
    lock: &RunLock,
    edition: &Edition,
    files: &[&PublicFile],
) -> Result<BTreeSet<FileKind>> {
    let mut mended = BTreeSet::new();
    if files.is_empty() {
        return Ok(mended);
    }
    let staging = home.folder.staging(lock);
    let place = live::edition_folder(home, edition.serial)?;
    let kinds: Vec<_> = files.iter().map(|file| file.kind).collect();
    disk::create_folder(&place)?;
    for file in Writer::new(&staging, &home.store, edition)?.again(&home.store, &kinds)? {
        if files.contains(&&file) {
            disk::rename(&staging.join(&file.name), &place.join(&file.name))?;
            mended.insert(file.kind);
        }
    }
    disk::remove(&staging).map(|()| mended)
}
