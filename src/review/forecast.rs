//! The register as it will be once every waiting event and pending repair has been taken in.
//!
//! No edition is closed: no indicator has aged, and a hold has ended only if an event came after it.

use chrono::NaiveDate;

use super::excerpt::Gathering;
use crate::{
    home::Home,
    publish::{
        Load, Timetable, Totals,
        plan::{Worked, carry_on, work_out},
    },
    register::{Change, Closing, Kind, Moment, Number, Rules, Serial, Slot, Subject, Tally},
    store::{Horizon, Page, Prospect, Seqs, Store, StoredEvent},
    support::error::Result,
};

/// With more new events than this, a forecast is made afresh.
const CAUGHT_UP_WITH: usize = 20_000;

pub struct Forecast {
    /// Its queries see the forecast.
    pub store: Store,
    /// How far into the journal it reaches.
    pub horizon: Horizon,
    /// How many events wait, and how many of them are late.
    pub waiting: (u64, u64),
    /// The published events that have since been taken back, revived or tried again.
    pub repairs: Seqs,
    pub sums: Sums,
    basis: Basis,
    approvals: Option<(Moment, u64)>,
}

/// Counts that can be too large to make afresh for each new event.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sums {
    /// The changes that nobody has approved: of the next edition, and those that holds keep for later.
    pub loads: [Load; 2],
    pub past_lifetime: u64,
}

/// All that a forecast follows from, but for the journal and the approvals.
#[derive(PartialEq)]
struct Basis {
    epoch: String,
    import: Option<i64>,
    newest: Option<(Serial, NaiveDate, Horizon)>,
    today: NaiveDate,
    next_cutoff: Moment,
    rules: Rules,
}

impl Basis {
    fn of(home: &Home, store: &Store) -> Result<Self> {
        let newest = store.newest_edition()?;
        Ok(Self {
            epoch: store.epoch()?,
            import: store.last_import()?,
            newest: newest.map(|it| (it.serial, it.date, it.horizon)),
            today: home.clock.now().day(),
            next_cutoff: Moment::end_of(Timetable::of(home, newest.map(|it| it.date)).upcoming()),
            rules: home.rules(),
        })
    }

    fn published(&self) -> Horizon {
        self.newest.map_or(Horizon::NOTHING, |it| it.2)
    }
}

impl Forecast {
    /// Leaves out the waiting events that arrived after `last_seq`.
    pub fn up_to(home: &Home, last_seq: i64) -> Result<Self> {
        let store = home.store.for_forecast()?;
        let basis = Basis::of(home, &store)?;
        let mut horizon = store.whole_horizon()?;
        horizon.last_seq = horizon
            .last_seq
            .min(last_seq)
            .max(basis.published().last_seq);
        let mut forecast = Self {
            waiting: store.count_waiting(basis.published())?,
            repairs: store.repairs(basis.published())?,
            approvals: store.approvals(home.clock.now())?,
            sums: Sums::default(),
            store,
            horizon,
            basis,
        };
        let Self { store, basis, .. } = &forecast;
        let newest = store.newest_edition()?;
        let mut worked = work_out(store, None, &basis.rules, newest.as_slice(), horizon)?.finish();
        store.each_held(|numbers| worked.load(numbers))?;
        store.each_entry_outside(&basis.rules.ranges, |number, _| worked.load(&[number]))?;
        forecast.sums = Sums {
            loads: forecast.save(worked)?,
            past_lifetime: store.count_overdue_ports(basis.today, None)?,
        };
        Ok(forecast)
    }

    /// Takes in what has happened since, unless making it afresh is needed or quicker.
    pub(super) fn catch_up(mut self, home: &Home) -> Result<Option<Self>> {
        // After a restore, only the home has the new database open.
        for store in [&self.store, &home.store] {
            if Basis::of(home, store)? != self.basis {
                return Ok(None);
            }
        }
        let approvals = self.store.approvals(home.clock.now())?;
        if std::mem::replace(&mut self.approvals, approvals) != approvals {
            let mut loads = <[Load; 2]>::default();
            self.store
                .each_coming(Page::ALL, |it| self.weigh(it, &mut loads, Load::count))?;
            self.sums.loads = loads;
        }
        let (from, to) = (self.horizon, self.store.whole_horizon()?);
        if from == to {
            return Ok(Some(self));
        }
        let [mut new, mut amended] = [Vec::new(), Vec::new()];
        if to.last_seq - from.last_seq > CAUGHT_UP_WITH as i64 {
            return Ok(None);
        }
        self.store.each_event_between(from, to, |it| {
            new.push(it);
            Ok(())
        })?;
        self.store.each_amended(from, to, |it| {
            amended.extend((amended.len() <= CAUGHT_UP_WITH).then_some(it));
            Ok(())
        })?;
        if amended.len() > CAUGHT_UP_WITH
            || new
                .iter()
                .chain(&amended)
                .any(|it| it.event.merger().is_some())
        {
            return Ok(None);
        }
        self.sums = if amended.is_empty() && self.can_carry_on(&new)? {
            let numbers: Vec<_> = new.iter().filter_map(|it| it.event.number).collect();
            self.update(self.carry_on(new.clone())?, &numbers)?
        } else if let Some(sums) = self.work_out_again(home, new.iter().chain(&amended), to)? {
            sums
        } else {
            return Ok(None);
        };
        let published = self.basis.published();
        let late = new
            .iter()
            .filter(|it| it.event.at <= published.cutoff)
            .count();
        self.waiting = match from.last_retraction == to.last_retraction {
            true => (
                self.waiting.0 + new.len() as u64,
                self.waiting.1 + late as u64,
            ),
            false => self.store.count_waiting(published)?,
        };
        if from.last_retraction != to.last_retraction {
            self.repairs = self.store.repairs(published)?;
        }
        self.horizon = to;
        Ok(Some(self))
    }

    /// Whether each event is for one number, and follows all that this has taken in for it.
    pub(super) fn can_carry_on(&self, events: &[StoredEvent]) -> Result<bool> {
        let Self { store, horizon, .. } = self;
        let published = self.basis.newest.map(|it| Moment::end_of(it.1));
        let last_merger = store.mergers(*horizon)?.last().map(|it| it.event.at);
        for StoredEvent { event, .. } in events {
            let Subject::Number(number) = event.subject() else {
                return Ok(false);
            };
            let mut last = last_merger;
            let mut batches = Vec::from_iter(event.batch.clone());
            store.each_event_of(&[number], *horizon, |it| {
                last = last.max(Some(it.event.at));
                batches.extend(it.event.batch);
                Ok(())
            })?;
            for batch in &batches {
                last = last.max(store.last_event_for(batch, *horizon)?);
            }
            if Some(event.at) < last || Some(event.at) <= published {
                return Ok(false);
            }
            // Whether part of a batch was returned is told by its holds at the end of that day.
            let is_last_day = || -> Result<bool> {
                Ok(store
                    .time_of_last_event()?
                    .is_none_or(|it| it.day() <= event.at.day()))
            };
            let may_change_that = match event.name.kind() {
                _ if batches.is_empty() => false,
                Kind::Reversed => store.foresees_part_of_a_batch()? || !is_last_day()?,
                _ => {
                    store.foresees_part_of_a_batch()?
                        && store.slots(&[number])?[0].state.hold.is_some()
                }
            };
            if may_change_that {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What more `events` would make of their numbers, if it `can_carry_on` with them.
    pub(super) fn carry_on(&self, events: Vec<StoredEvent>) -> Result<Worked<'_>> {
        let serial = self.basis.newest.map_or(1, |it| it.0 + 1);
        carry_on(&self.store, &self.basis.rules, serial, self.horizon, events)
    }

    /// Works out from the newest edition all that `events` bear on, unless there is a newer one.
    fn work_out_again<'e>(
        &self,
        home: &Home,
        events: impl Iterator<Item = &'e StoredEvent>,
        to: Horizon,
    ) -> Result<Option<Sums>> {
        let store = &self.store;
        let mut gathering = Gathering::new(store, home.store.for_excerpt()?)?;
        if Basis::of(home, gathering.store())? != self.basis {
            return Ok(None);
        }
        events
            .into_iter()
            .try_for_each(|it| gathering.add(&it.event))?;
        let excerpt = gathering.finish()?;
        let mut numbers = excerpt.numbers.iter().copied();
        excerpt.store.every_event(|it| match it.event.merger() {
            Some(_) => numbers
                .clone()
                .try_for_each(|number| store.forget_foreseen(it.seq, Some(number))),
            None => store.forget_foreseen(it.seq, None),
        })?;
        numbers.try_for_each(|it| store.forget_overturned(it))?;
        let worked = excerpt.work_out(&self.basis.rules, to)?;
        self.update(worked.against(store, &excerpt.numbers)?, &excerpt.numbers)
            .map(Some)
    }

    /// Saves what has become of `numbers`, and returns the sums as that leaves them.
    fn update(&self, worked: Worked, numbers: &[Number]) -> Result<Sums> {
        let overdue = || {
            self.store
                .count_overdue_ports(self.basis.today, Some(numbers))
        };
        let others = self.sums.past_lifetime - overdue()?;
        Ok(Sums {
            loads: self.save(worked)?,
            past_lifetime: others + overdue()?,
        })
    }

    /// Returns the loads as that leaves them.
    fn save(&self, mut worked: Worked) -> Result<[Load; 2]> {
        let rules = &self.basis.rules;
        let mut loads = self.sums.loads;
        let mut replace = |prospects: &mut Vec<Prospect>| {
            for old in self.store.replace_prospects(prospects)? {
                self.weigh(old, &mut loads, Load::uncount)?;
            }
            (prospects.drain(..)).try_for_each(|new| self.weigh(new, &mut loads, Load::count))
        };
        let mut prospects = Vec::new();
        worked.each_slot(|number, slot| {
            let state = &slot.state;
            prospects.push(Prospect {
                number,
                holder: state.holder,
                change: in_the_end(number, slot, rules).1.filter(Load::counts),
                is_later: state
                    .hold
                    .as_ref()
                    .is_some_and(|it| it.until > self.basis.next_cutoff),
                is_outside: state.holder.is_some() && !rules.ranges.admit(number),
            });
            match prospects.len() == self.store.sizes.stride {
                true => replace(&mut prospects),
                false => Ok(()),
            }
        })?;
        replace(&mut prospects)?;
        worked.save(&self.store).map(|()| loads)
    }

    fn weigh(&self, it: Prospect, loads: &mut [Load; 2], by: fn(&mut Load, &Change)) -> Result<()> {
        if let Some(change) = it.change
            && !self.is_approved(&change)?
        {
            by(&mut loads[usize::from(it.is_later)], &change);
        }
        Ok(())
    }

    pub fn is_approved(&self, change: &Change) -> Result<bool> {
        (self.approvals).map_or(Ok(false), |(until, _)| {
            self.store.is_approved(change, until)
        })
    }

    /// The changes that the brake looks at: of the next edition, and then those that holds keep for later.
    pub fn each_coming(
        &self,
        page: Page,
        mut visit: impl FnMut(Change) -> Result<()>,
    ) -> Result<()> {
        self.store
            .each_coming(page, |it| it.change.map_or(Ok(()), &mut visit))
    }

    pub fn coming_totals(&self) -> Result<Totals> {
        let mut totals = Totals::default();
        self.each_coming(Page::ALL, |it| {
            totals.add(it);
            Ok(())
        })?;
        Ok(totals)
    }
}

/// The slot once its hold has ended and an edition has closed, and the change that this makes.
pub fn in_the_end(number: Number, slot: &Slot, rules: &Rules) -> (Slot, Option<Change>) {
    let closing = Closing {
        serial: 0,
        cutoff: Moment::LATEST,
        unseen_from: None,
    };
    let mut slot = slot.clone();
    let change = slot.close(number, closing, rules, &mut Tally::default());
    (slot, change)
}
