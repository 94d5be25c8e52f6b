//! What the waiting events will put on the brake, and approving that in advance.

use chrono::TimeDelta;
use serde::Serialize;

use super::{
    foresee::{foresee, in_the_end},
    standing::show_states,
};
use crate::{
    home::Home,
    publish::{Mark, Timetable, brake::Load, plan::Worked},
    register::{Change, Moment, Rules},
    support::{
        display::counted,
        error::Result,
        spool::{Sorted, Spool},
    },
};

/// Long enough for a transfer's hold over Easter, and for a run that is held up.
const APPROVAL_LASTS: TimeDelta = TimeDelta::days(14);

/// The changes that are coming, where they are too many to be believed and nobody has approved them.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Pressure {
    /// Entries that one edition will change or remove, if the brake will stop it.
    pub disturbed: Option<u64>,
    /// Entries that one edition will add, if that is implausible.
    pub added: Option<u64>,
}

/// The changes that the brake looks at: those of the next edition, and those that holds keep for later.
struct Coming([Sorted<Change>; 2]);

impl Coming {
    fn of(home: &Home, rules: &Rules, worked: &mut Worked) -> Result<Self> {
        let newest = home.store.newest_edition()?.map(|it| it.date);
        let next_cutoff = Moment::end_of(Timetable::of(home, newest).upcoming());
        let mut coming = [Spool::default(), Spool::default()];
        worked.load_holds(&home.store)?;
        worked.each_slot(|number, slot| {
            let hold = slot.state.hold.as_ref();
            let later = hold.is_some_and(|hold| hold.until > next_cutoff);
            let change = in_the_end(number, slot, rules).1.filter(Load::counts);
            change.map_or(Ok(()), |it| coming[usize::from(later)].push(it))
        })?;
        Ok(Self(coming.map(Spool::sorted)))
    }

    fn pressure(&self, home: &Home) -> Result<Pressure> {
        let entries = home.store.newest_counts()?.total();
        let mut pressure = Pressure::default();
        for changes in &self.0 {
            if home.settings.brake.trips(changes.count(), entries) {
                let load = Load::unapproved(home, changes.iter())?;
                let disturbed = load.trips(home, entries).then_some(load.disturbed);
                let added = load.adds_too_many(home, entries).then_some(load.added);
                pressure.disturbed = pressure.disturbed.max(disturbed);
                pressure.added = pressure.added.max(added);
            }
        }
        Ok(pressure)
    }
}

impl Pressure {
    /// Also does `work` as `standing` would, since one forecast serves both, but with the entries as
    /// they are published.
    pub fn with_standing<T>(home: &Home, work: impl FnOnce() -> Result<T>) -> Result<(Self, T)> {
        let store = &home.store;
        let rules = home.rules();
        store.read(|| {
            let mut worked = foresee(home, &rules, None, store.whole_horizon()?)?;
            // On an ordinary day, too few numbers are in play for the brake to matter.
            let mut in_play = store.count_holds()?;
            worked.each_slot(|_, _| {
                in_play += 1;
                Ok(())
            })?;
            let pressure = match home
                .settings
                .brake
                .trips(in_play, store.newest_counts()?.total())
            {
                true => Coming::of(home, &rules, &mut worked)?.pressure(home)?,
                false => Self::default(),
            };
            Ok((pressure, show_states(store, &mut worked, work)?))
        })
    }
}

/// The changes that the waiting events and the holds will make, of those that the brake looks at.
pub fn coming<T>(
    home: &Home,
    seen: Option<Mark>,
    read: impl FnOnce(&mut dyn Iterator<Item = Result<Change>>) -> Result<T>,
) -> Result<T> {
    let store = &home.store;
    let rules = home.rules();
    store.read(|| {
        let mut to = store.whole_horizon()?;
        if let Some(seen) = seen {
            to.last_seq = seen.last_seq.max(store.published_horizon()?.last_seq);
        }
        let mut worked = foresee(home, &rules, None, to)?;
        let Coming([next, later]) = Coming::of(home, &rules, &mut worked)?;
        read(&mut next.iter().chain(later.iter()))
    })
}

/// Approves every change that is coming, and returns how many. With `seen`, it leaves out what has
/// arrived since the journal reached that far.
pub fn approve(home: &Home, actor: &str, seen: Option<Mark>) -> Result<u64> {
    let store = &home.store;
    let until = home.clock.now().plus(APPROVAL_LASTS);
    store.write(|| {
        store.clear_approvals()?;
        let mut count = 0;
        coming(home, seen, |changes| {
            for change in changes {
                store.approve(&change?, until)?;
                count += 1;
            }
            Ok(())
        })?;
        home.audit(actor, "approve in advance", counted(count, "change"))?;
        Ok(count)
    })
}
