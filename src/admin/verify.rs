//! Checking the database against the journal, and `public/` against the database.

use std::io::{self, BufWriter};

use serde::Serialize;

use crate::{
    format::FileKind,
    home::Home,
    publish::{self, continuity, live, manifests},
    store::{Edition, PublicFile, Store},
    support::{
        digest::{Digest, Hashing},
        error::{IoContext, Result},
        progress,
        threads::both,
    },
};

#[derive(Debug, Serialize)]
pub struct Findings {
    pub editions: usize,
    pub files: usize,
    /// What is still wrong.
    pub faults: Vec<String>,
    pub repaired: Vec<String>,
    /// Some of the faults are in the database, or were published from it, so no repair mends them.
    #[serde(skip)]
    pub needs_rebuild: bool,
}

/// With `repair`, also writes missing or damaged files again, in the name of that actor.
pub fn verify(home: &Home, repair: Option<&str>) -> Result<Findings> {
    let store = &home.store;
    let editions = store.editions()?;
    let scratch = store.for_replay();
    let (read, replayed) = both(
        || read_through(home, &editions),
        move || compare_with_replay(&scratch?),
    );
    let Inspection {
        corruption,
        misprints,
        suspects,
    } = read?;
    let faults = match corruption.is_empty() {
        true => replayed?,
        false => corruption,
    };
    // Files are only ever repaired from a sound database.
    let repair = repair.filter(|_| faults.is_empty());
    let faults = faults.iter().map(|fault| format!("database: {fault}"));
    let faults: Vec<_> = faults.chain(misprints).collect();
    let mut findings = Findings {
        editions: editions.len(),
        files: store.files()?.len(),
        needs_rebuild: !faults.is_empty(),
        faults,
        repaired: Vec::new(),
    };

    // The long reading holds up no run. What looks wrong is looked at again under the lock, since
    // a run may have been moving or pruning it.
    let lock = home.folder.lock()?;
    if let Some(cause) = continuity::lost_history(home)? {
        findings
            .faults
            .push(format!("{cause}. {}", continuity::CURE));
        findings.needs_rebuild = true;
        return Ok(findings);
    }
    let mut found = Vec::new();
    for edition in &suspects {
        found.extend(damaged(home, store.files_of(edition.serial)?)?);
    }
    let newest = store.newest_edition()?;
    let manifest_fault = newest
        .map(|it| live::manifest_fault(home, &it))
        .transpose()?
        .flatten();
    if repair.is_some() {
        for edition in suspects {
            let files = found
                .iter()
                .map(|it| &it.0)
                .filter(|it| it.serial == edition.serial);
            let files: Vec<_> = files.collect();
            let different = live::write_again(home, &lock, edition, &files)?;
            for (file, fault) in found.extract_if(.., |it| it.0.serial == edition.serial) {
                if different.iter().any(|it| it.kind == file.kind) {
                    findings.faults.push(fault);
                } else {
                    findings.repaired.push(fault);
                }
            }
        }
        findings.repaired.extend(manifests::damaged(home, true)?);
        live::recover(home, &lock)?;
        findings.repaired.extend(manifest_fault.map(String::from));
    } else {
        findings.faults.extend(manifest_fault.map(String::from));
        findings.faults.extend(found.into_iter().map(|it| it.1));
        findings.faults.extend(manifests::damaged(home, false)?);
    }
    if let Some(actor) = repair.filter(|_| !findings.repaired.is_empty()) {
        home.audit(actor, "repair", findings.repaired.join("; "))?;
    }
    Ok(findings)
}

/// What reading the database's pages and the editions' files finds.
struct Inspection<'a> {
    corruption: Vec<String>,
    misprints: Vec<String>,
    /// The editions with a file that is missing or damaged.
    suspects: Vec<&'a Edition>,
}

fn read_through<'a>(home: &Home, editions: &'a [Edition]) -> Result<Inspection<'a>> {
    let mut inspection = Inspection {
        corruption: home.store.corruption()?,
        misprints: Vec::new(),
        suspects: Vec::new(),
    };
    for edition in progress::bar("checking", editions.len() as u64).wrap_iter(editions.iter()) {
        let files = home.store.files_of(edition.serial)?;
        inspection.misprints.extend(misprinted(home, &files)?);
        if !damaged(home, files)?.is_empty() {
            inspection.suspects.push(edition);
        }
    }
    Ok(inspection)
}

/// Names the files that were wrong when they were published, and so are past repair.
fn misprinted(home: &Home, files: &[PublicFile]) -> Result<Vec<String>> {
    let epoch = home.store.epoch()?;
    let mut faults = Vec::new();
    for file in files {
        let digest = home.store.read(|| digest_from_database(home, file))?;
        if digest.is_some_and(|digest| digest != file.digest) {
            let path = file.path(&epoch);
            faults.push(format!(
                "{path} was published with other content than the database gives"
            ));
        }
    }
    Ok(faults)
}

/// The files that are missing or damaged, each with its fault.
fn damaged(home: &Home, files: Vec<PublicFile>) -> Result<Vec<(PublicFile, String)>> {
    let epoch = home.store.epoch()?;
    let mut damaged = Vec::new();
    for file in files {
        let path = file.path(&epoch);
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
fn compare_with_replay(scratch: &Store) -> Result<Vec<String>> {
    let mut found = Vec::new();
    publish::replay(scratch, &scratch.editions()?, |edition, counts, changes| {
        if (counts, changes) != (edition.counts, edition.changes) && found.is_empty() {
            let Edition { serial, date, .. } = edition;
            found.push(format!(
                "the counts of serial {serial} ({date}) are not those that the journal gives"
            ));
        }
        Ok(())
    })?;
    Ok([found, scratch.differences()?].concat())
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
