//! What a worksheet comes to, and storing that.

use super::slots::{Origin, Slots};
use crate::{
    register::{Change, Judgement, Number, Serial, Slot, Tally},
    store::{Counts, Edit, Outcomes, Overturned, Sizes, Store},
    support::{
        error::Result,
        spool::{Sorted, Spool},
    },
};

/// How many events a worksheet took in, and what became of them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Taken {
    pub events: usize,
    pub late: usize,
    /// An event for a batch counts once for each of its numbers.
    pub set_aside: usize,
}

/// What mending the past changes of what earlier editions stored.
pub struct Amendments {
    pub undone: Spool<Judgement>,
    pub redone: Spool<Judgement>,
    pub overturned: Spool<Overturned>,
    /// Events of editions under older rules that have now been judged in their place.
    pub rejudged: Spool<i64>,
    pub prunes_tally: bool,
}

impl Amendments {
    pub fn new(sizes: Sizes) -> Self {
        Self {
            undone: sizes.spool(),
            redone: sizes.spool(),
            overturned: sizes.spool(),
            rejudged: sizes.spool(),
            prunes_tally: false,
        }
    }
}

/// What became of each event.
pub struct Judgements {
    /// Of the events that were taken in.
    pub new: Sorted<Judgement>,
    /// Of published events that have been taken back, or are now judged otherwise.
    undone: Sorted<Judgement>,
    /// What those that still stand are judged instead.
    pub redone: Sorted<Judgement>,
    pub overturned: Sorted<Overturned>,
    rejudged: Sorted<i64>,
    prunes_tally: bool,
}

impl Judgements {
    pub(super) fn new(new: Spool<Judgement>, amendments: Amendments) -> Self {
        Self {
            new: new.sorted(),
            undone: amendments.undone.sorted(),
            redone: amendments.redone.sorted(),
            overturned: amendments.overturned.sorted(),
            rejudged: amendments.rejudged.sorted(),
            prunes_tally: amendments.prunes_tally,
        }
    }

    pub fn save(&self, store: &Store, table: Outcomes) -> Result<()> {
        for undone in self.undone.iter() {
            store.remove_outcome(table, &undone?)?;
        }
        store.add_overturned(self.overturned.iter())?;
        store.add_outcomes(table, self.redone.iter().chain(self.new.iter()))
    }
}

/// An edition that is worked out, and not stored.
pub struct Plan {
    pub changes: Sorted<Change>,
    pub counts: Counts,
    pub taken: Taken,
    pub judgements: Judgements,
    pub(super) edits: Sorted<(Number, Edit)>,
    pub(super) tally: Tally,
}

impl Plan {
    pub fn store(&self, store: &Store, serial: Serial) -> Result<()> {
        store.change_entries(self.changes.iter())?;
        store.add_changes(serial, self.changes.iter())?;
        self.judgements.save(store, Outcomes::Stored)?;
        store.add_rejudged(self.judgements.rejudged.iter())?;
        store.clear_fresh()?;
        store.edit_slots(self.edits.iter())?;
        store.add_tally(&self.tally)?;
        match self.judgements.prunes_tally {
            true => store.prune_tally(),
            false => Ok(()),
        }
    }
}

/// The state after the waiting events, with no edition closed.
pub struct Worked<'a> {
    pub(super) slots: Slots<'a, bool>,
    pub judgements: Judgements,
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

    /// `numbers` must ascend.
    pub fn load(&mut self, numbers: &[Number]) -> Result<()> {
        self.slots.load(numbers)
    }

    /// The states of `numbers`, as a change to what a forecast's store has for them.
    pub fn against<'f>(mut self, forecast: &'f Store, numbers: &[Number]) -> Result<Worked<'f>> {
        let mut slots = Slots::new(forecast, Origin::Forecast);
        for numbers in numbers.chunks(forecast.sizes.stride) {
            self.load(numbers)?;
            slots.load(numbers)?;
            for &number in numbers {
                let state = self.slot(number)?.state;
                slots.with(number, |it| it.slot.state = state)?;
            }
        }
        let judgements = self.judgements;
        Ok(Worked { slots, judgements })
    }

    /// Into the forecast's store that it was worked out from.
    pub fn save(&mut self, store: &Store) -> Result<()> {
        let mut edits = store.sizes.spool_for_large_items();
        self.slots
            .each(|number, working| working.each_edit(|edit| edits.push((number, edit))))?;
        store.edit_slots(edits.sorted().iter())?;
        self.judgements.save(store, Outcomes::Foreseen)
    }
}
