//! What a run would do, with nothing stored and no writer held up.

use std::collections::BTreeMap;

use super::{
    RunReport, Target, Timetable,
    prepare::{Order, Prepared, mark, prepare},
};
use crate::{
    home::Home,
    register::{Carrier, Change, Indicator, Judgement},
    store::Store,
    support::{
        error::{Result, refuse},
        spool::Sorted,
    },
};

/// One date's edition as it would be.
pub struct Preview<'a> {
    pub report: RunReport,
    pub changes: &'a Sorted<Change>,
    judged: &'a Sorted<Judgement>,
}

/// An edition's changes, counted.
#[derive(Debug, Default)]
pub struct Totals {
    /// Those that events caused, by the entry that they give.
    pub caused: BTreeMap<(Indicator, Carrier), u64>,
    /// Indicators that merely move on after their day.
    pub ageing: u64,
}

impl Totals {
    pub fn of(changes: impl Iterator<Item = Result<Change>>) -> Result<Self> {
        let mut totals = Self::default();
        for change in changes {
            totals.add(change?);
        }
        Ok(totals)
    }

    pub fn add(&mut self, change: Change) {
        match change.after.filter(|_| !change.is_ageing()) {
            Some(it) => *self.caused.entry((it.indicator, it.carrier)).or_default() += 1,
            None => self.ageing += 1,
        }
    }
}

impl Preview<'_> {
    /// What would be set aside, by number.
    pub fn set_aside(&self) -> impl Iterator<Item = Result<Judgement>> {
        let applies = |it: &Judgement| it.outcome.result.is_ok();
        self.judged
            .iter()
            .filter(move |it| !it.as_ref().is_ok_and(applies))
    }
}

/// Shows `each` what `publish` would do.
pub fn preview(
    home: &Home,
    target: Target,
    mut each: impl FnMut(Preview) -> Result<()>,
) -> Result<()> {
    let store = &home.store;
    let rules = home.rules();
    store.read(|| {
        let newest = store.newest_edition()?.map(|it| it.date);
        let dates = Timetable::of(home, newest).dates(target)?;
        let Some((first, later)) = dates.split_first() else {
            return Ok(());
        };
        let mut show = |store: &Store, date| -> Result<Prepared> {
            let prepared = prepare(home, store, &rules, Order::on(date, target))?;
            let edition = &prepared.edition;
            let closes_at = edition.closed_early().then_some(edition.horizon.cutoff);
            let report = RunReport {
                dry_run: true,
                mark: Some(mark(home, date, closes_at)?).filter(|_| later.is_empty()),
                ..prepared.report.clone()
            };
            each(Preview {
                report,
                changes: &prepared.plan.changes,
                judged: &prepared.plan.judgements.new,
            })?;
            Ok(prepared)
        };
        let mut shown = show(store, *first)?;
        if later.is_empty() {
            return Ok(());
        }
        // Each date follows from the one before, so that is stored, in a scratch store.
        let previews = store.for_previews()?;
        if previews.newest_serial()? != store.newest_serial()? {
            refuse!("a run has just published an edition. Preview again");
        }
        for date in later {
            let Prepared { plan, edition, .. } = shown;
            plan.store(&previews, edition.serial)?;
            previews.add_edition(&edition, &rules, None)?;
            shown = show(&previews, *date)?;
        }
        Ok(())
    })
}
