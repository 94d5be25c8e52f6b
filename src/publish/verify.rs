//! Checking the database against the journal, and `public/` against the database.

use std::{
    collections::BTreeSet,
    io::{self, BufWriter, Write},
};

use serde::Serialize;

use super::{files::Writer, format, live, plan::Plan};
use crate::{
    error::{Doing, Result},
    folder::{
        Folder, RunLock,
        disk::{self, Digest, Hashing},
    },
    progress,
    register::Closing,
    service::Service,
    store::{ChangeFilter, Edition, FileKind, Horizon, Page, PublicFile, Store},
};

#[derive(Debug, Default, Serialize)]
pub struct Findings {
    pub editions: usize,
    pub files: usize,
    /// What is still wrong.
    pub faults: Vec<String>,
    pub repaired: Vec<String>,
}

/// With `repair`, also writes missing or damaged files again, in the name of that actor.
pub fn verify(service: &Service, repair: Option<&str>) -> Result<Findings> {
    let mut faults: Vec<_> = service.store.corruption()?.iter().map(|it| format!("database: {it}")).collect();
    if faults.is_empty() {
        faults.extend(replay(service)?.iter().map(|it| format!("database: {it}")));
    }
    // Files are only ever repaired from a sound database.
    let repair = repair.filter(|_| faults.is_empty());
    let lock = service.folder.lock()?;
    let (editions, files) = (service.store.editions()?, service.store.files()?);
    let mut findings =
        Findings { editions: editions.len(), files: files.len(), faults, repaired: Vec::new() };
    if repair.is_some() && editions.last().is_some_and(|newest| !newest.live) {
        live::recover(service, &lock)?;
        findings.repaired.push("an interrupted run was finished".into());
    }
    let (epoch, bar) = (service.store.epoch()?, progress::bar("checking", files.len() as u64));
    for edition in &editions {
        let mut damaged = Vec::new();
        for file in bar.wrap_iter(files.iter().filter(|file| file.serial == edition.serial)) {
            let path = file.path(&epoch);
            if digest_from_database(service, file)?.is_some_and(|digest| digest != file.digest) {
                findings
                    .faults
                    .push(format!("{path} was published with other content than the database gives"));
            }
            match Digest::of_file(&service.folder.public().join(&path))? {
                None => damaged.push((file, format!("{path} is missing"))),
                Some(digest) if digest != file.digest => damaged.push((file, format!("{path} is damaged"))),
                Some(_) => {}
            }
        }
        let wanted: Vec<_> = damaged.iter().map(|it| it.0).filter(|_| repair.is_some()).collect();
        let mended = write_again(service, &lock, edition, &wanted)?;
        for (file, fault) in damaged {
            if mended.contains(&file.kind) { &mut findings.repaired } else { &mut findings.faults }
                .push(fault);
        }
    }
    if let Some(newest) = service.store.newest_edition()?
        && let Some(fault) = live::manifest_fault(service, &newest)?
    {
        repair.map(|_| live::recover(service, &lock)).transpose()?;
        if repair.is_some() { &mut findings.repaired } else { &mut findings.faults }.push(fault.into());
    }
    if let Some(actor) = repair.filter(|_| !findings.repaired.is_empty()) {
        service.audit(actor, "repair", findings.repaired.join("; "))?;
    }
    Ok(findings)
}

/// Makes every edition again in a scratch database, and names where the real one differs.
fn replay(service: &Service) -> Result<Vec<String>> {
    let root = service.folder.root();
    let scratch = tempfile::Builder::new().prefix("verify-").tempdir_in(root).on("make a folder in", root)?;
    let path = scratch.path().join(Folder::DATABASE);
    disk::create(&path, disk::PRIVATE)?;
    Store::replay(&service.folder.database(), &path, |store, editions| {
        let (mut counts, mut previous, mut found) = (store.count_entries()?, None::<&Edition>, Vec::new());
        for edition in progress::bar("replaying", editions.len() as u64).wrap_iter(editions.iter()) {
            let Edition { serial, date, horizon: Horizon { cutoff, last_seq }, .. } = *edition;
            let (rules, _) = store.rulebook(serial)?;
            let closing = Closing { serial, cutoff, revision: previous.is_some_and(|it| it.date == date) };
            let plan = Plan::new(
                store,
                &rules,
                previous.map_or(Horizon::NOTHING, |it| it.horizon),
                last_seq,
                closing,
            )?;
            plan.store(store)?;
            counts = counts.after(&plan.changes);
            if (counts, plan.changes.len() as u64) != (edition.counts, edition.changes) && found.is_empty() {
                found.push(format!(
                    "the counts of serial {serial} ({date}) are not those that the journal gives"
                ));
            }
            previous = Some(edition);
        }
        Ok([found, store.differences()?].concat())
    })
}

/// What a register or delta file must hash to; other kinds follow from those two.
fn digest_from_database(service: &Service, file: &PublicFile) -> Result<Option<Digest>> {
    let mut hashing = BufWriter::with_capacity(1 << 16, Hashing::new(io::sink()));
    match file.kind {
        FileKind::Csv => format::write_edition(&service.store, file.serial, &mut hashing)?,
        FileKind::Delta => {
            let changes = service.store.changes(file.serial, ChangeFilter::default(), Page::ALL)?;
            hashing.write_all(&format::delta(service.donor(), &changes)).doing("hash a delta")?;
        }
        _ => return Ok(None),
    }
    Ok(Some(hashing.into_inner().map_err(Into::into).doing("hash a file")?.finish().1))
}

/// Returns the kinds that came out with their published bytes, since a path never changes content.
fn write_again(
    service: &Service,
    lock: &RunLock,
    edition: &Edition,
    files: &[&PublicFile],
) -> Result<BTreeSet<FileKind>> {
    let mut mended = BTreeSet::new();
    if files.is_empty() {
        return Ok(mended);
    }
    let (staging, place) = (service.folder.staging(lock), live::edition_folder(service, edition.serial)?);
    let kinds: Vec<_> = files.iter().map(|file| file.kind).collect();
    disk::create_folder(&place)?;
    for file in Writer::new(&staging, &service.store, edition)?.again(&service.store, &kinds)? {
        if files.contains(&&file) {
            disk::rename(&staging.join(&file.name), &place.join(&file.name))?;
            mended.insert(file.kind);
        }
    }
    disk::remove(&staging).map(|()| mended)
}
