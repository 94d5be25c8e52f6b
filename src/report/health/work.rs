//! Whether events are arriving, and whether the work lists are being dealt with.

use super::{Finding, Subject};
use crate::{
    home::{Home, drop_paths},
    report::{Catalog, List, lists::providers},
    store::{Role, Sender, Troubled},
    support::{
        clock::Clock,
        display::{counted, listed, printable},
        error::Result,
    },
};

pub fn drop_folder(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let trouble = home.store.trouble(Troubled::DropFolder)?;
    Ok(trouble
        .filter(|_| home.settings.drop.folder.is_some())
        .map(|it| {
            Finding::new(
                format!(
                    "The drop folder has been stuck since {}: {}",
                    it.since.plain(),
                    it.detail
                ),
                "Let the server read and write it; under systemd, see the note in plnr.service",
            )
        }))
}

/// Each feed and the drop folder is watched by itself, so that one telephone event cannot hide a
/// dead gateway. Until one of them has sent something, any event will do.
pub fn silent_feed(
    Subject {
        home, timetable, ..
    }: &Subject,
) -> Result<Option<Finding>> {
    let Home {
        store, settings, ..
    } = home;
    let days = settings.health.silent_business_days;
    if days == 0 {
        return Ok(None);
    }
    let tokens = store.tokens()?;
    let is_feed = |sender: &&Sender| {
        let mut feeds = tokens
            .iter()
            .filter(|it| it.role == Role::Feed && it.revoked_at.is_none());
        feeds.any(|token| token.name == sender.name)
            || (sender.name == drop_paths::ACTOR && settings.drop.folder.is_some())
    };
    let senders = store.senders(timetable.now)?;
    let (who, since) = match senders.iter().rfind(is_feed) {
        Some(quietest) => (format!(" from {}", quietest.name), quietest.last_heard),
        None => {
            let last = senders.first().map(|it| it.last_heard);
            (String::new(), last.unwrap_or(store.epoch_began()?))
        }
    };
    let is_silent = settings
        .calendar
        .business_days_after(since.day().max(timetable.start), days)
        < timetable.now.day();
    Ok(is_silent.then(|| {
        Finding::new(
            format!("No event has arrived{who} since {}", since.plain()),
            "Check that the gateway is sending. If such a silence is usual, raise health.silent_business_days",
        )
    }))
}

pub fn refused_files(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let count = drop_paths::count_failed(&home.folder, &home.settings) as u64;
    let what = "refused in the drop folder, with a report in failed/";
    let cure = "Mend each and drop it again, then delete its report";
    Ok(Finding::counted(count, "file", what, cure))
}

pub fn send_again(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let cure = "Send each file again. If one is not to be had, `plnr dismiss --delivery ID`";
    Ok(to_send_again(home)?.map(|it| Finding::new(it, cure).see(List::SendAgain)))
}

/// Names the deliveries whose records were passed over under narrower ranges, if there are any.
pub fn to_send_again(home: &Home) -> Result<Option<String>> {
    let ids = home.store.deliveries_to_send_again(&home.settings.ranges)?;
    let name = |id: &i64| {
        Ok(format!(
            "{id} ({})",
            printable(&home.store.delivery(*id)?.source)
        ))
    };
    let names = ids.keys().map(name).collect::<Result<Vec<_>>>()?;
    Ok((!ids.is_empty()).then(|| {
        let deliveries = counted(ids.len(), "delivery");
        format!(
            "{deliveries} passed over records for numbers that are in the ranges now: {}",
            listed(names)
        )
    }))
}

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
    let cure = "The next run takes them in; `plnr publish` does so now";
    let finding = Finding::counted(count, "late event", "not yet published", cure);
    Ok(finding.map(|it| it.see(List::Late)))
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
