//! Whether the service has what it needs to carry on, and to come back from a loss.

use chrono::TimeDelta;
use indicatif::DecimalBytes;

use super::{Finding, Subject};
use crate::{
    admin::backup,
    home::Home,
    register::Moment,
    store::Troubled,
    support::{certificate::Certificate, disk, error::Result},
};

const RENEW: &str = "Renew it. The server takes up the new files by itself";

/// Reads the head of the journal and of the editions. Only `verify` reads every page.
pub fn database(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    home.store.last_seq()?;
    home.store.newest_edition().map(|_| None)
}

fn certificate_ends(home: &Home) -> Result<Option<Moment>> {
    match home.settings.server.tls_files(&home.folder) {
        Some((chain, key)) => Ok(Certificate::read(&chain, &key)?.expires),
        None => Ok(None),
    }
}

/// Files that cannot be read are left to `renewal`: a running server still has the old ones.
pub fn certificate_expired(
    Subject {
        home, timetable, ..
    }: &Subject,
) -> Result<Option<Finding>> {
    let ended = certificate_ends(home)
        .unwrap_or(None)
        .filter(|at| *at < timetable.now);
    Ok(ended.map(|at| {
        Finding::new(
            format!("The HTTPS certificate expired on {}", at.plain()),
            RENEW,
        )
    }))
}

pub fn renewal(
    Subject {
        home, timetable, ..
    }: &Subject,
) -> Result<Option<Finding>> {
    let notice = TimeDelta::days(home.settings.health.certificate_days.into());
    let soon = timetable.now..timetable.now.plus(notice);
    let ends = certificate_ends(home)?.filter(|at| soon.contains(at));
    Ok(ends.map(|at| {
        Finding::new(
            format!("The HTTPS certificate expires on {}", at.plain()),
            RENEW,
        )
    }))
}

/// A run writes an edition's files, and up to as much again into the database's log.
pub fn disk(Subject { home, catalog, .. }: &Subject) -> Result<Option<Finding>> {
    let files = home.store.files_of(catalog.serial())?;
    let edition: u64 = files.iter().map(|it| it.digest.bytes).sum();
    let needed = 2 * edition + u64::from(home.settings.health.spare_disk_mb) * 1_000_000;
    let free = disk::free_space(home.folder.root())?;
    Ok((free < needed).then(|| {
        Finding::new(
            format!(
                "The disk has {} free, and the next run may need {}",
                DecimalBytes(free),
                DecimalBytes(needed)
            ),
            "Free some space, or lower retention.full_editions or health.spare_disk_mb",
        )
    }))
}

pub fn settings(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    Ok(home.settings_fault.as_ref().map(|fault| {
        // A parser's message draws the line at fault over several lines.
        let fault = fault.to_string();
        let lines = fault.lines().filter(|line| !line.contains(" |"));
        Finding::new(
            format!("The settings cannot be used: {}", lines.collect::<Vec<_>>().join(": ")),
            "Mend the file. A running server keeps its last good settings, but would not start again",
        )
    }))
}

pub fn webhook(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let trouble = home.store.trouble(Troubled::Webhook)?;
    Ok(trouble
        .filter(|_| home.settings.webhook.url.is_some())
        .map(|it| {
            Finding::new(
                format!(
                    "The webhook has taken no message since {}: {}",
                    it.since.plain(),
                    it.detail
                ),
                "Check webhook.url and its receiver. The server keeps trying",
            )
        }))
}

/// Before the first edition it has nothing to show.
pub fn witness(Subject { home, catalog, .. }: &Subject) -> Result<Option<Finding>> {
    let is_expected = home.settings.continuity.witness.is_some() && catalog.newest().is_some();
    let trouble = home
        .store
        .trouble(Troubled::WitnessUnread)?
        .filter(|_| is_expected);
    Ok(trouble.map(|it| {
        Finding::new(
            format!(
                "The witness has not been read since {}: {}",
                it.since.plain(),
                it.detail
            ),
            "Check continuity.witness and what it names. Meanwhile runs go on without its guard",
        )
    }))
}

/// A register that has never been backed up has that long from its first edition.
pub fn backup(
    Subject {
        home,
        catalog,
        timetable,
        ..
    }: &Subject,
) -> Result<Option<Finding>> {
    let days = home.settings.health.backup_days;
    let last = home.store.last_audited(backup::ACTION, timetable.now)?;
    let since = last.or(catalog.editions.first().map(|it| it.published_at));
    let is_old = since.is_some_and(|at| timetable.now.since(at) > TimeDelta::days(days.into()));
    Ok((days > 0 && is_old).then(|| {
        let cause = last.map_or("No backup has been taken".into(), |at| {
            format!("The last backup was taken on {}", at.plain())
        });
        Finding::new(
            cause,
            "Run `plnr backup FILE`, and check the job that should",
        )
    }))
}

pub fn trial(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let cause = "This is a trial restore, with a key of its own, no webhook and no drop folder";
    let cure = "To put a backup into service, restore it without --trial";
    Ok(home.is_trial().then(|| Finding::new(cause, cure)))
}
