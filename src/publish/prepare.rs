//! The edition that a run or a preview would make for a date, and what it has to tell.

use chrono::{Days, NaiveDate};
use flate2::Crc;
use serde_json::json;

use super::{
    Mark, RunReport, Target, Timetable,
    brake::Load,
    plan::{Plan, work_out},
};
use crate::{
    home::Home,
    register::{Deadlines, Moment, Rules, Serial},
    store::{Counts, Edition, Horizon, RunResult, Store},
    support::error::Result,
};

#[derive(Clone, Copy)]
pub struct Order {
    pub date: NaiveDate,
    pub pace: Pace,
    /// Leaves out whatever has arrived since this preview.
    pub previewed: Option<Mark>,
}

/// How an edition follows the one before.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    Daily,
    /// That one was held back by a crash, and has only now gone live.
    AtOnce,
    /// It is catching up date by date, as an operator has asked.
    DateByDate,
}

impl Order {
    pub fn on(date: NaiveDate, target: Target) -> Self {
        Self {
            date,
            pace: match target {
                Target::Through(_) => Pace::DateByDate,
                _ => Pace::Daily,
            },
            previewed: None,
        }
    }
}

pub struct Prepared {
    pub plan: Plan,
    pub edition: Edition,
    pub report: RunReport,
}

/// `store` is the home's, or one that has earlier previews too.
pub fn prepare(home: &Home, store: &Store, rules: &Rules, order: Order) -> Result<Prepared> {
    let now = home.clock.now();
    let newest = store.newest_edition()?;
    let previous = newest.as_ref();
    let before = store.newest_counts()?;
    let mut edition = Edition {
        serial: previous.map_or(1, |it| it.serial + 1),
        date: order.date,
        horizon: horizon(home, order, Horizon::of(previous))?,
        counts: Counts::default(),
        changes: 0,
        live: false,
        published_at: now,
        deadlines: Deadlines::new(now, rules),
        unseen_from: unseen_from(home, store, order)?,
    };
    let sheet = work_out(store, None, rules, newest.as_slice(), edition.horizon)?;
    let plan = sheet.close(edition.closing(previous), before)?;
    edition.counts = plan.counts;
    edition.changes = plan.changes.count();

    let mut load = Load::default();
    for change in plan.changes.iter() {
        load.count(&change?);
    }
    // Approvals are looked up only when they could matter.
    let unapproved = match load.is_implausible(home, before.total()) {
        true => Load::unapproved(home, plan.changes.iter())?,
        false => load,
    };
    let taken = plan.taken;
    let mut report = RunReport {
        revision: previous.is_some_and(|it| it.date == order.date),
        disturbed: load.disturbed,
        added: load.added,
        trips_brake: unapproved.trips(home, before.total()),
        adds_too_many: unapproved.adds_too_many(home, before.total()),
        events: taken.events,
        late: taken.late,
        set_aside: taken.set_aside,
        ..RunReport::of(&edition)
    };
    if report.revision
        && taken.events == 0
        && edition.changes == 0
        && store.repairs(Horizon::of(previous))?.is_empty()
    {
        report.result = RunResult::Unchanged;
        report.serial -= 1;
    }
    Ok(Prepared {
        plan,
        edition,
        report,
    })
}

/// Never behind `from`, even if the machine's clock is.
fn horizon(home: &Home, order: Order, from: Horizon) -> Result<Horizon> {
    let whole = home.store.whole_horizon()?;
    let (last_seq, last_retraction) = match order.previewed {
        Some(mark) => (mark.last_seq.max(from.last_seq), mark.last_retraction),
        None => (whole.last_seq, whole.last_retraction),
    };
    Ok(Horizon {
        cutoff: (order.previewed.and_then(|it| it.closes_at))
            .unwrap_or(Moment::LATEST)
            .min(Moment::end_of(order.date))
            .min(home.clock.now())
            .max(from.cutoff),
        last_seq,
        last_retraction,
    })
}

/// The first edition whose indicators a provider who downloads each morning may not have seen.
fn unseen_from(home: &Home, store: &Store, order: Order) -> Result<Option<Serial>> {
    let Some(previous) = store.newest_edition()?.filter(|it| it.date < order.date) else {
        return Ok(None);
    };
    if order.pace == Pace::AtOnce {
        return Ok(Some(0));
    }
    let timetable = Timetable::of(home, None);
    let is_in_time = order.pace == Pace::Daily && timetable.now <= timetable.deadline(order.date);
    let last_morning = timetable.deadline(order.date - Days::new(1));
    let editions = store.editions_of(previous.date)?;
    let unseen = editions.iter().find(|it| {
        let is_revision = it.serial > editions[0].serial;
        (is_revision && it.published_at > timetable.deadline(it.date))
            || (is_in_time && it.published_at > last_morning)
    });
    Ok(unseen.map(|it| it.serial))
}

/// The mark of a date's edition, if that were made now or closed early at the given time.
pub fn mark(home: &Home, date: NaiveDate, closes_at: Option<Moment>) -> Result<Mark> {
    let store = &home.store;
    let unseen_from = unseen_from(home, store, Order::on(date, Target::Date(date)))?;
    let published = (store.epoch()?, store.last_import()?, store.newest_serial()?);
    let mut basis = Crc::new();
    basis.update(
        json!([published, home.rules(), home.settings.layout, unseen_from])
            .to_string()
            .as_bytes(),
    );
    Ok(Mark {
        date,
        last_seq: store.last_seq_by(Moment::end_of(date))?,
        last_retraction: store.last_retraction()?,
        basis: basis.sum(),
        closes_at,
    })
}
