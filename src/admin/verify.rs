//! Checking the database against the journal, and `public/` against the database.

use std::{
    collections::BTreeSet,
    io::{self, BufWriter, Write},
};

use serde::Serialize;

use crate::{
    format::{FileKind, csv},
    home::{RunLock, Service},
    publish::{files::Writer, live, plan::Plan},
    register::Closing,
    store::{ChangeFilter, Edition, Horizon, Page, PublicFile, Store},
    support::{
        digest::{Digest, Hashing},
        disk,
        error::{Doing, Result},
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
}

impl Findings {
    fn add(&mut self, fault: String, repaired: bool) {
        if repaired {
            self.repaired.push(fault);
        } else {
            self.faults.push(fault);
        }
    }
}

/// With `repair`, also writes missing or damaged files again, in the name of that actor.
pub fn verify(service: &Service, repair: Option<&str>) -> Result<Findings> {
    let store = &service.store;
    let corruption = store.corruption()?;
    let faults = if corruption.is_empty() {
        replay(service)?
    } else {
        corruption
    };
    // Files are only ever repaired from a sound database.
    let repair = repair.filter(|_| faults.is_empty());
    let mut findings = Findings::default();
    faults
        .iter()
        .for_each(|fault| findings.add(format!("database: {fault}"), false));

    let lock = service.folder.lock()?;
    if let Some(newest) = store.newest_edition()?
        && let Some(fault) = live::manifest_fault(service, &newest)?
    {
        if repair.is_some() {
            live::recover(service, &lock)?;
        }
        findings.add(fault.into(), repair.is_some());
    }
    let editions = store.editions()?;
    let files = store.files()?;
    findings.editions = editions.len();
    findings.files = files.len();
    for edition in progress::bar("checking", editions.len() as u64).wrap_iter(editions.iter()) {
        let damaged = check_files(
            service,
            files.iter().filter(|it| it.serial == edition.serial),
            &mut findings,
        )?;
        let wanted: Vec<_> = damaged
            .iter()
            .map(|it| it.0)
            .filter(|_| repair.is_some())
            .collect();
        let mended = write_again(service, &lock, edition, &wanted)?;
        damaged
            .into_iter()
            .for_each(|(file, fault)| findings.add(fault, mended.contains(&file.kind)));
    }
    if let Some(actor) = repair.filter(|_| !findings.repaired.is_empty()) {
        service.audit(actor, "repair", findings.repaired.join("; "))?;
    }
    Ok(findings)
}

/// Returns the files that are missing or damaged. A file that was wrong when published is past repair.
fn check_files<'a>(
    service: &Service,
    files: impl Iterator<Item = &'a PublicFile>,
    findings: &mut Findings,
) -> Result<Vec<(&'a PublicFile, String)>> {
    let epoch = service.store.epoch()?;
    let mut damaged = Vec::new();
    for file in files {
        let path = file.path(&epoch);
        if digest_from_database(service, file)?.is_some_and(|digest| digest != file.digest) {
            findings.add(
                format!("{path} was published with other content than the database gives"),
                false,
            );
        }
        match Digest::of_file(&service.folder.public().join(&path))? {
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
fn replay(service: &Service) -> Result<Vec<String>> {
    Store::replay(&service.folder.database(), |store, editions| {
        let mut counts = store.count_entries()?;
        let mut previous = None::<&Edition>;
        let mut found = Vec::new();
        for edition in progress::bar("replaying", editions.len() as u64).wrap_iter(editions.iter())
        {
            let Edition {
                serial,
                date,
                horizon: Horizon { cutoff, last_seq },
                ..
            } = *edition;
            let (rules, _) = store.rulebook(serial)?;
            let closing = Closing {
                serial,
                cutoff,
                revision: previous.is_some_and(|it| it.date == date),
            };
            let from = previous.map_or(Horizon::NOTHING, |it| it.horizon);
            let plan = Plan::new(store, &rules, from, last_seq, closing)?;
            plan.store(store)?;
            counts = counts.after(&plan.changes);
            if (counts, plan.changes.len() as u64) != (edition.counts, edition.changes)
                && found.is_empty()
            {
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
        FileKind::Csv => service.store.write_edition(file.serial, &mut hashing)?,
        FileKind::Delta => {
            let changes = service
                .store
                .changes(file.serial, ChangeFilter::default(), Page::ALL)?;
            hashing
                .write_all(&csv::delta(service.donor(), &changes))
                .doing("hash a delta")?;
        }
        _ => return Ok(None),
    }
    Ok(Some(
        hashing
            .into_inner()
            .map_err(Into::into)
            .doing("hash a file")?
            .finish()
            .1,
    ))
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
    let staging = service.folder.staging(lock);
    let place = live::edition_folder(service, edition.serial)?;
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
