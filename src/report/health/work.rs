//! Whether the work lists are being dealt with.

use super::{Finding, Subject};
use crate::{
    home::Home,
    report::{Catalog, List, lists::providers},
    support::{clock::Clock, display::or_blank, error::Result},
};

pub fn set_aside(it: &Subject) -> Result<Option<Finding>> {
    let count = it.outlook()?.set_aside;
    let cure =
        "Settle each with its carrier. Then take it back, try it again, or mark it as dealt with";
    Ok(Finding::counted(count, "event", "set aside", cure).map(|it| it.see(List::SetAside)))
}

pub fn warnings(it: &Subject) -> Result<Option<Finding>> {
    let count = it.outlook()?.warnings;
    let cure = "Look each over, and mark it as dealt with";
    let finding = Finding::counted(count, "event", "applied with a warning", cure);
    Ok(finding.map(|it| it.see(List::SetAside)))
}

pub fn late_events(it: &Subject) -> Result<Option<Finding>> {
    let count = it.outlook()?.waiting_late;
    let finding = Finding::counted(count, "late event", "not yet published", &revise(it));
    Ok(finding.map(|it| it.see(List::Late)))
}

pub fn repairs(it: &Subject) -> Result<Option<Finding>> {
    let what = "taken back, revived or tried again since the last edition";
    let finding = Finding::counted(it.outlook()?.repairs, "published event", what, &revise(it));
    Ok(finding.map(|it| it.see(List::Waiting)))
}

/// A plain `publish` would do nothing on a day that was closed early.
fn revise(Subject { timetable, .. }: &Subject) -> String {
    let date = timetable.newest.filter(|_| timetable.due().is_none());
    let date = or_blank(date.map(|it| format!(" --date {it}")));
    format!("The next run takes them in; `plnr publish{date}` does so now")
}

pub fn future_events(
    Subject {
        home, timetable, ..
    }: &Subject,
) -> Result<Option<Finding>> {
    let count = home
        .store
        .count_events_after(timetable.now.plus(Clock::TOLERANCE))?;
    let cure = "If the clock was wrong when they came, retract them, and send them again";
    Ok(Finding::counted(
        count,
        "event",
        "dated in the future",
        cure,
    ))
}

pub fn passed_cutovers(it: &Subject) -> Result<Option<Finding>> {
    let count = it.outlook()?.passed_cutovers;
    let cure = "Ask the gaining carrier, and record the completion or the new time";
    let finding = Finding::counted(count, "port", "past the cutover, with no completion", cure);
    Ok(finding.map(|it| it.see(List::Cutovers)))
}

pub fn brake(it: &Subject) -> Result<Option<Finding>> {
    let count = it.outlook()?.braking;
    let what = "will change or go in one edition, so the brake will stop its run";
    let cure = "If that is right, approve it now (`plnr approve`). If not, take back the delivery";
    Ok(Finding::counted(count, "entry", what, cure).map(|it| it.see(List::Coming)))
}

pub fn additions(it: &Subject) -> Result<Option<Finding>> {
    let count = it.outlook()?.implausibly_added;
    let what = "will be added in one edition, which is implausibly many";
    let cure = "If that is right, approve it (`plnr approve`). If not, take back the delivery";
    Ok(Finding::counted(count, "entry", what, cure).map(|it| it.see(List::Coming)))
}

pub fn outside_ranges(it: &Subject) -> Result<Option<Finding>> {
    let count = it.outlook()?.outside_ranges;
    let cure =
        "Mend the ranges, or correct each to the donor's code, which takes it off the register";
    let finding = Finding::counted(count, "entry", "outside the donor's ranges", cure);
    Ok(finding.map(|it| it.see(List::Outside)))
}

pub fn past_lifetime(it: &Subject) -> Result<Option<Finding>> {
    let count = it.outlook()?.past_lifetime;
    let cure = "Ask the gaining carrier, and record the completion or the expiry";
    let finding = Finding::counted(count, "port", "past the Code's lifetime", cure);
    Ok(finding.map(|it| it.see(List::Overdue)))
}

pub fn providers_behind(Subject { home, catalog, .. }: &Subject) -> Result<Option<Finding>> {
    let count = count_providers_behind(home, catalog)?;
    let cure = "Tell them, or revoke a token that is no longer used";
    let finding = Finding::counted(count, "provider", "more than one edition behind", cure);
    Ok(finding.map(|it| it.see(List::Providers)))
}

pub fn count_providers_behind(home: &Home, catalog: &Catalog) -> Result<u64> {
    let mut behind = 0;
    for token in providers(home)? {
        // The newest edition may be only minutes old.
        let has = home
            .store
            .furthest_fetch(token.id)?
            .map_or(0, |it| it.serial);
        behind += u64::from(has + 1 < catalog.serial());
    }
    Ok(behind)
}
