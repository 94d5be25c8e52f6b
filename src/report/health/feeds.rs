//! Whether events are arriving, and whether all that was sent was taken.

use super::{Finding, Subject};
use crate::{
    home::{Home, drop_paths},
    report::List,
    store::{Page, Role, Sender, Troubled},
    support::{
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
    let cure =
        "Mend each where it lies, and it is read again. If one is not wanted, delete its report";
    Ok(Finding::counted(count, "file", what, cure))
}

pub fn refusals(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let Some(last) = home.store.refusals(false, Page::first(1))?.pop() else {
        return Ok(None);
    };
    let count = counted(home.store.count_refusals(false)?, "refusal");
    let cause = format!(
        "{count} of what feeds sent; the last was to {} on {}",
        last.sender,
        last.at.plain()
    );
    let cure = "Have each mended and sent again, then `plnr dismiss --list refusals`";
    Ok(Some(Finding::new(cause, cure).see(List::Refusals)))
}

pub fn unread_columns(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let count = home.store.count_refusals(true)?;
    let what = "left unread in what feeds send, though the values look like part of the row";
    let cure = "Say what each is, as the list tells. If none matters, `plnr dismiss --list unread-columns`";
    Ok(Finding::counted(count, "column", what, cure).map(|it| it.see(List::UnreadColumns)))
}

pub fn came_again(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let (count, Some(delivery)) = home.store.count_came_again()? else {
        return Ok(None);
    };
    let what = format!("came again after being taken back, most lately in delivery {delivery}");
    let cure = "If they are right, revive them: `plnr list came-again | plnr ingest --revive -`. \
                If they are to stay out, `plnr dismiss --list came-again`";
    Ok(Finding::counted(count, "event", &what, cure).map(|it| it.see(List::CameAgain)))
}

pub fn send_again(Subject { home, .. }: &Subject) -> Result<Option<Finding>> {
    let cure = "Send each file again, with no new time. If one is not to be had, `plnr dismiss --delivery ID`";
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
