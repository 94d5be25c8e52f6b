//! Whether providers are getting the right register, and whether they will tomorrow.

use super::{Finding, Subject};
use crate::{
    format::{Manifest, PublicKey},
    home::Home,
    publish::{continuity, live},
    report::List,
    store::{Run, RunResult, Troubled},
    support::{
        disk,
        display::{counted, listed},
        error::Result,
    },
};

const REPAIR: &str = "Run `plnr verify --repair`";

pub fn from_the_future(subject: &Subject) -> Result<Option<Finding>> {
    let now = subject.timetable.now;
    let mut editions = subject.catalog.editions.iter();
    Ok(editions.find(|it| it.is_from_the_future(now)).map(|first| {
        Finding::new(
            format!(
                "The edition of {} is from the future: it went live on {}, and now it is {}",
                first.date,
                first.published_at.plain(),
                now.plain()
            ),
            format!(
                "If the clock is wrong now, set it. If it was wrong then, run `plnr rebuild --discard-from {}`",
                first.serial
            ),
        )
    }))
}

pub fn overdue(Subject { timetable, .. }: &Subject) -> Result<Option<Finding>> {
    let cure = "Mend whatever stopped the run, then run `plnr publish`";
    Ok(timetable
        .overdue()
        .map(|date| Finding::new(timetable.overdue_in_words(date), cure)))
}

/// Looks at `public/` as a provider would.
pub fn public_files(Subject { home, catalog, .. }: &Subject) -> Result<Option<Finding>> {
    let found = |cause: &str| {
        let cure = continuity::loss_in_public(home)?.map_or(REPAIR, |_| continuity::CURE);
        Ok(Some(Finding::new(cause, cure)))
    };
    let Some((manifest, bytes)) = Manifest::read(&home.folder.public())? else {
        let is_expected = catalog.newest().is_some();
        return if is_expected {
            found("The manifest is missing or damaged")
        } else {
            Ok(None)
        };
    };
    // A rotation or a rebuild swaps one file after another, so a mismatch counts only between runs.
    if mismatch(home, &manifest, &bytes)?.is_some() {
        let no_run = home.folder.no_run();
        match Manifest::read(&home.folder.public())?.filter(|_| no_run.is_some()) {
            Some((manifest, bytes)) => {
                return mismatch(home, &manifest, &bytes)?.map_or(Ok(None), found);
            }
            None => return Ok(None),
        }
    }
    let mut lost = lost_files(home, &manifest)?;
    if !lost.is_empty() {
        // A run may have been pruning the archive.
        lost = lost_files(home, &manifest)?;
    }
    match lost.first() {
        None => Ok(None),
        Some(path) => found(&format!(
            "{} cannot be downloaded, such as {path}",
            counted(lost.len(), "published file")
        )),
    }
}

fn mismatch(home: &Home, manifest: &Manifest, bytes: &[u8]) -> Result<Option<&'static str>> {
    let store = &home.store;
    let signature =
        disk::read(&home.folder.public().join(&manifest.signature))?.unwrap_or_default();
    Ok(
        if manifest.epoch != store.epoch()?
            || manifest.serial != live::live_serial(store, Some(manifest))?
        {
            Some("The manifest does not name the newest edition")
        } else if !PublicKey::published_in(&home.folder.public())?
            .is_some_and(|key| key.signed(bytes, &signature))
        {
            Some("The manifest does not match its signature and the published key")
        } else {
            None
        },
    )
}

/// Among the manifest's files, and the full files of the archive.
fn lost_files(home: &Home, manifest: &Manifest) -> Result<Vec<String>> {
    let public = home.folder.public();
    let named = manifest
        .listed()
        .map(|it| (it.path.clone(), it.digest.bytes));
    let kept = home.store.files()?;
    let archived = kept
        .iter()
        .filter(|it| it.serial < manifest.serial && !it.kind.is_delta());
    let archived = archived.map(|it| (it.path(&manifest.epoch), it.digest.bytes));
    let lost = named
        .chain(archived)
        .filter(|(path, bytes)| !live::is_in_place(&public.join(path), *bytes));
    Ok(lost.map(|(path, _)| path).collect())
}

pub fn signing_key(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let no_run = home.folder.no_run();
    let differs =
        Some(home.signing_key()?.public()?) != PublicKey::published_in(&home.folder.public())?;
    let cause = "The published key is missing, or is not the signing key's";
    Ok((differs && no_run.is_some()).then(|| Finding::new(cause, REPAIR)))
}

/// Only `public/` and the witness stop a run, since no provider may be able to.
pub fn lost_history(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let witness = home
        .store
        .trouble(Troubled::WitnessAhead)?
        .filter(|_| home.settings.continuity.witness.is_some());
    let in_public = continuity::loss_in_public(home)?.map(|it| format!("The folder public/ {it}"));
    if let Some(cause) = in_public.or(witness.map(|it| format!("The witness {}", it.detail))) {
        return Ok(Some(Finding::new(
            format!("{cause}, so nothing is published"),
            continuity::CURE,
        )));
    }
    let claims = home.store.claims()?;
    let who = listed(
        claims
            .iter()
            .map(|(name, _, it)| format!("{name} (serial {})", it.serial)),
    );
    let cause = format!("Providers have editions that this register does not: {who}");
    let cure = format!(
        "{}. If they are mistaken, `plnr dismiss --list lost-history`",
        continuity::CURE
    );
    Ok((!claims.is_empty()).then(|| Finding::new(cause, cure).see(List::LostHistory)))
}

pub fn clock_leap(
    Subject {
        home,
        catalog,
        timetable,
        ..
    }: &Subject,
) -> Result<Option<Finding>> {
    let leap = home.store.trouble(Troubled::Clock)?;
    let is_vouched_for = catalog
        .newest()
        .is_some_and(|it| !timetable.is_leap_from(it.published_at));
    Ok(leap
        .filter(|it| timetable.is_leap_from(it.since) && !is_vouched_for)
        .map(|leap| {
            Finding::new(
                format!(
                    "Scheduled runs are held, because the clock leapt from {} to {}",
                    leap.since.plain(),
                    timetable.now.plain()
                ),
                "Set the clock. If it is right, run `plnr publish`",
            )
        }))
}

pub fn last_run(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let run = home.last_run()?;
    Ok(run
        .filter(|it| !it.was_interrupted())
        .and_then(|run| match run.result {
            RunResult::Braked => Some(Finding::new(run.detail, "Until then, no edition goes out")),
            RunResult::Failed => {
                let cause = format!("The last run did not finish: {}", run.detail);
                Some(Finding::new(cause, "Mend that, then run `plnr publish`").see(List::Runs))
            }
            _ => None,
        }))
}

pub fn interrupted_run(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let run = home.last_run()?;
    Ok(run.filter(Run::was_interrupted).map(|run| {
        let cause = format!("The run for {} was interrupted: its process died", run.date);
        Finding::new(
            cause,
            "Run `plnr publish`, which finishes it or starts again",
        )
        .see(List::Runs)
    }))
}
