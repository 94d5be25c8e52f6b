//! Taking in the waiting events, closing the edition, and storing the result.

use super::slots::{STRIDE, Slots};
use crate::{
    register::{
        Change, Closing, Draft, Judgement, Ledger, Moment, Number, Rules, Serial, Slot, Tally,
    },
    store::{ArrivalKey, Counts, Horizon, Outcomes, Store, StoredEvent},
    support::{
        error::{Error, Result},
        spool::{Sorted, Spool},
    },
};

/// How many events are read before their numbers' slots are.
const CHUNK: usize = if cfg!(test) { 7 } else { 1 << 14 };

/// How many events a worksheet took in, and what became of them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Taken {
    pub events: usize,
    pub late: usize,
    /// An event for a batch counts once for each of its numbers.
    pub set_aside: usize,
}

/// The outcomes of earlier editions that a retraction removes, and those that it puts in their place.
#[derive(Default)]
pub struct Amendments {
    pub undone: Spool<(Judgement, Serial)>,
    pub redone: Spool<(Judgement, Serial)>,
    /// What to add to earlier editions' counts of completions.
    pub arrivals: Vec<(ArrivalKey, i64)>,
}

/// The state of the register after some of the waiting events.
pub struct Worksheet<'a> {
    draft: Draft<'a, Scratch<'a>>,
    amendments: Amendments,
}

/// The draft's ledger.
struct Scratch<'a> {
    store: &'a Store,
    rules: &'a Rules,
    slots: Slots<'a>,
    judged: Spool<Judgement>,
    taken: Taken,
    /// The time of the event in hand, if it is late.
    late_at: Option<Moment>,
    /// The newest cut-off that a forecast has passed without closing an edition.
    passed: Option<Moment>,
}

impl Ledger for Scratch<'_> {
    type Error = Error;

    fn with_slot<T>(&mut self, number: Number, work: impl FnOnce(&mut Slot) -> T) -> Result<T> {
        self.slots.with(number, |working| {
            // Late events come oldest first, so what the first one needs serves the rest.
            if let Some(at) = self.late_at.filter(|_| !working.recalled) {
                working.slot.decided_at = self.store.last_decision(number, at)?;
                working.recalled = true;
            }
            if let Some(cutoff) = self.passed {
                working
                    .slot
                    .end_hold_by(cutoff, self.rules, &mut Tally::default());
            }
            Ok(work(&mut working.slot))
        })?
    }

    fn numbers_in(&mut self, batch: &str) -> Result<Vec<Number>> {
        let numbers = self.slots.numbers_in(batch)?;
        self.slots.load(&numbers).map(|()| numbers)
    }

    fn join(&mut self, batch: &str, number: Number) {
        self.slots.join(batch, number);
    }

    fn record(&mut self, judgement: Judgement) -> Result<()> {
        self.taken.set_aside += usize::from(judgement.outcome.result.is_err());
        self.judged.push(judgement)
    }
}

impl<'a> Worksheet<'a> {
    /// Starts from the newest edition in `store`.
    pub fn new(store: &'a Store, rules: &'a Rules) -> Self {
        let scratch = Scratch {
            store,
            rules,
            slots: Slots::new(store),
            judged: Spool::default(),
            taken: Taken::default(),
            late_at: None,
            passed: None,
        };
        Self {
            draft: Draft::new(rules, scratch),
            amendments: Amendments::default(),
        }
    }

    /// Gives `numbers` the states of `slots`, in place of their own.
    pub(super) fn restore(&mut self, numbers: &[Number], slots: Vec<Slot>) -> Result<()> {
        let ours = &mut self.draft.ledger.slots;
        ours.load(numbers)?;
        for (&number, slot) in numbers.iter().zip(slots) {
            slot.state
                .batches()
                .for_each(|batch| ours.join(batch, number));
            ours.with(number, |working| {
                working.slot.restore(slot.state);
                working.recalled = true;
            })?;
        }
        Ok(())
    }

    /// Tells a restored number of a decision that still stands.
    pub(super) fn recall(&mut self, number: Number, at: Moment) -> Result<()> {
        self.draft.ledger.slots.with(number, |working| {
            working.slot.decided_at = working.slot.decided_at.max(Some(at));
        })
    }

    pub(super) fn amendments(&mut self) -> &mut Amendments {
        &mut self.amendments
    }

    pub(super) fn tally(&mut self) -> &mut Tally {
        &mut self.draft.tally
    }

    /// Takes in the events of `journal` that lie between two horizons.
    pub fn take(&mut self, journal: &Store, from: Horizon, to: Horizon) -> Result<()> {
        let mut chunk = Vec::new();
        journal.each_event_between(from, to, |event| {
            chunk.push(event);
            match chunk.len() {
                CHUNK => self.take_chunk(&mut chunk, from),
                _ => Ok(()),
            }
        })?;
        self.take_chunk(&mut chunk, from)?;
        self.draft.finish()
    }

    fn take_chunk(&mut self, events: &mut Vec<StoredEvent>, from: Horizon) -> Result<()> {
        let mut numbers: Vec<_> = events.iter().filter_map(|it| it.event.number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        self.draft.ledger.slots.load(&numbers)?;
        for StoredEvent { seq, event, .. } in events.drain(..) {
            let scratch = &mut self.draft.ledger;
            scratch.late_at = Some(event.at).filter(|at| *at <= from.cutoff);
            scratch.taken.events += 1;
            scratch.taken.late += usize::from(scratch.late_at.is_some());
            self.draft.take(seq, &event)?;
        }
        Ok(())
    }

    /// For a forecast: judges later events as if an edition had closed here, and ended its holds.
    pub fn pass(&mut self, cutoff: Moment) {
        self.draft.ledger.passed = Some(cutoff);
    }

    /// Closes nothing, and so leaves the state as it stands.
    pub fn finish(self) -> Worked<'a> {
        Worked {
            slots: self.draft.ledger.slots,
            taken: self.draft.ledger.taken,
            judged: self.draft.ledger.judged.sorted(),
            undone: self.amendments.undone.sorted(),
            redone: self.amendments.redone.sorted(),
            arrivals: self.amendments.arrivals,
            tally: self.draft.tally,
        }
    }

    /// `counts` are those of the previous edition.
    pub fn close(self, closing: Closing, mut counts: Counts) -> Result<Plan<'a>> {
        let Scratch { store, rules, .. } = self.draft.ledger;
        let mut worked = self.finish();
        worked.load_all(|after| store.unsettled_numbers(after, STRIDE))?;
        let mut changes = Spool::default();
        worked.slots.change_each(|number, slot| {
            let change = slot.close(number, closing, rules, &mut worked.tally);
            change.map_or(Ok(()), |change| {
                counts.apply(&change);
                changes.push(change)
            })
        })?;
        Ok(Plan {
            changes: changes.sorted(),
            counts,
            worked,
        })
    }
}

/// An edition that is worked out, and not stored.
pub struct Plan<'a> {
    /// Apart from `worked`, so that another thread can read them while that is stored.
    pub changes: Sorted<Change>,
    pub counts: Counts,
    pub worked: Worked<'a>,
}

/// What a worksheet came to.
pub struct Worked<'a> {
    slots: Slots<'a>,
    pub taken: Taken,
    pub judged: Sorted<Judgement>,
    undone: Sorted<(Judgement, Serial)>,
    /// Published events that are judged otherwise, now that others have been taken back.
    pub redone: Sorted<(Judgement, Serial)>,
    arrivals: Vec<(ArrivalKey, i64)>,
    tally: Tally,
}

impl Worked<'_> {
    pub fn slot(&mut self, number: Number) -> Result<Slot> {
        self.slots.with(number, |working| working.slot.clone())
    }

    /// Every slot that has been touched or loaded, ascending.
    pub fn each_slot(&mut self, mut visit: impl FnMut(Number, &Slot) -> Result<()>) -> Result<()> {
        self.slots
            .each(|number, working| visit(number, &working.slot))
    }

    pub fn load_holds(&mut self, store: &Store) -> Result<()> {
        self.load_all(|after| store.held_numbers(after, STRIDE))
    }

    fn load_all(&mut self, beyond: impl Fn(Option<Number>) -> Result<Vec<Number>>) -> Result<()> {
        let mut after = None;
        while let numbers @ [.., last] = &beyond(after)?[..] {
            self.slots.load(numbers)?;
            after = Some(*last);
        }
        Ok(())
    }

    pub fn save_outcomes(&self, store: &Store, table: Outcomes, serial: Serial) -> Result<()> {
        for undone in self.undone.iter() {
            let (judgement, serial) = undone?;
            store.remove_outcome(table, serial, &judgement)?;
        }
        let judged = self.judged.iter().map(|it| Ok((it?, serial)));
        store.add_outcomes(table, self.redone.iter().chain(judged))
    }

    pub fn save_states(&mut self, store: &Store) -> Result<()> {
        self.slots.each(|number, it| it.save_state(store, number))
    }

    /// Stores a closed edition.
    pub fn store(mut self, store: &Store, serial: Serial, changes: &Sorted<Change>) -> Result<()> {
        store.change_entries(changes.iter())?;
        store.add_changes(serial, changes.iter())?;
        self.save_outcomes(store, Outcomes::Stored, serial)?;
        store.clear_fresh()?;
        self.slots.each(|number, working| {
            let since = working.slot.since;
            since.map_or(Ok(()), |since| store.add_fresh(number, since))?;
            working.save_state(store, number)
        })?;
        store.add_tally(serial, &self.tally)?;
        for (key, amount) in self.arrivals {
            store.add_arrivals(key, amount)?;
        }
        match self.undone.count() {
            0 => Ok(()),
            _ => store.prune_tally(),
        }
    }
}
