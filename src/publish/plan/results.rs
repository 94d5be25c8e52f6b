//! What a worksheet comes to, and storing that.

use super::slots::Slots;
use crate::{
    register::{Change, Judgement, Number, Serial, Slot, Tally},
    store::{ArrivalKey, Counts, Edit, Outcomes, Store},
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

/// What became of each event.
pub struct Judgements {
    /// Of the events that were taken in.
    pub new: Sorted<Judgement>,
    /// Of published events that have been taken back, or are now judged otherwise.
    pub(super) undone: Sorted<(Judgement, Serial)>,
    /// What those that still stand are judged instead.
    pub redone: Sorted<(Judgement, Serial)>,
}

impl Judgements {
    pub fn save(&self, store: &Store, table: Outcomes, serial: Serial) -> Result<()> {
        for undone in self.undone.iter() {
            let (judgement, serial) = undone?;
            store.remove_outcome(table, serial, &judgement)?;
        }
        let new = self.new.iter().map(|it| Ok((it?, serial)));
        store.add_outcomes(table, self.redone.iter().chain(new))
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
    /// What to add to earlier editions' counts of completions.
    pub(super) arrivals: Vec<(ArrivalKey, i64)>,
}

impl Plan {
    pub fn store(&self, store: &Store, serial: Serial) -> Result<()> {
        store.change_entries(self.changes.iter())?;
        store.add_changes(serial, self.changes.iter())?;
        self.judgements.save(store, Outcomes::Stored, serial)?;
        store.clear_fresh()?;
        store.edit_slots(self.edits.iter())?;
        store.add_tally(serial, &self.tally)?;
        for &(key, amount) in &self.arrivals {
            store.add_arrivals(key, amount)?;
        }
        match self.judgements.undone.count() {
            0 => Ok(()),
            _ => store.prune_tally(),
        }
    }
}

/// The state after the waiting events, with no edition closed.
pub struct Worked<'a> {
    pub(super) slots: Slots<'a>,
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

    pub fn load_holds(&mut self, store: &Store) -> Result<()> {
        store.each_held(|numbers| self.slots.load(numbers))
    }

    pub fn save_states(&mut self, store: &Store) -> Result<()> {
        let mut edits = Spool::for_large_items();
        self.slots
            .each(|number, working| working.each_edit(|edit| edits.push((number, edit))))?;
        store.edit_slots(edits.sorted().iter())
    }
}
