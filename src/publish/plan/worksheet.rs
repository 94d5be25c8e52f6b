//! Taking in the waiting events, closing the edition, and storing the result.

use super::slots::{STRIDE, Slots};
use crate::{
    register::{
        Change, Closing, Draft, Judgement, Ledger, Moment, Number, Rules, Serial, Slot, Tally,
    },
    store::{Counts, Horizon, Store, StoredEvent},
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

/// The state of the register after some of the waiting events.
pub struct Worksheet<'a> {
    draft: Draft<'a, Scratch<'a>>,
}

/// The draft's ledger.
struct Scratch<'a> {
    store: &'a Store,
    slots: Slots<'a>,
    judged: Spool<Judgement>,
    taken: Taken,
    /// The time of the event in hand, if it is late.
    late_at: Option<Moment>,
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
    /// Starts from the newest edition in `store`, which reached to `from`, and goes on to `to`.
    pub fn new(store: &'a Store, rules: &'a Rules, from: Horizon, to: Horizon) -> Result<Self> {
        let scratch = Scratch {
            store,
            slots: Slots::new(store),
            judged: Spool::default(),
            taken: Taken::default(),
            late_at: None,
        };
        let mut sheet = Self {
            draft: Draft::new(rules, scratch),
        };
        let mut chunk = Vec::new();
        store.each_event_between(from, to, |event| {
            chunk.push(event);
            match chunk.len() {
                CHUNK => sheet.take(&mut chunk, from),
                _ => Ok(()),
            }
        })?;
        sheet.take(&mut chunk, from)?;
        sheet.draft.finish().map(|()| sheet)
    }

    fn take(&mut self, events: &mut Vec<StoredEvent>, from: Horizon) -> Result<()> {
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

    /// `counts` are those of the previous edition.
    pub fn close(self, closing: Closing, mut counts: Counts) -> Result<Plan<'a>> {
        let Draft {
            rules,
            ledger: mut scratch,
            mut tally,
            ..
        } = self.draft;
        let mut after = None;
        while let numbers @ [.., last] = &scratch.store.unsettled_numbers(after, STRIDE)?[..] {
            scratch.slots.load(numbers)?;
            after = Some(*last);
        }
        let mut changes = Spool::default();
        scratch.slots.change_each(|number, slot| {
            let change = slot.close(number, closing, rules, &mut tally);
            change.map_or(Ok(()), |change| {
                counts.apply(&change);
                changes.push(change)
            })
        })?;
        Ok(Plan {
            changes: changes.sorted(),
            counts,
            taken: scratch.taken,
            rows: Rows {
                serial: closing.serial,
                slots: scratch.slots,
                judged: scratch.judged.sorted(),
                tally,
            },
        })
    }
}

/// An edition that is worked out, and not stored.
pub struct Plan<'a> {
    pub changes: Sorted<Change>,
    pub counts: Counts,
    pub taken: Taken,
    pub rows: Rows<'a>,
}

/// What a plan has to store beside its changes. It is apart, so that another thread can read those.
pub struct Rows<'a> {
    serial: Serial,
    slots: Slots<'a>,
    judged: Sorted<Judgement>,
    tally: Tally,
}

impl Rows<'_> {
    pub fn store(mut self, store: &Store, changes: &Sorted<Change>) -> Result<()> {
        store.change_entries(changes.iter())?;
        store.add_changes(self.serial, changes.iter())?;
        store.add_outcomes(self.serial, self.judged.iter())?;
        store.clear_fresh()?;
        self.slots.each(|number, working| {
            let Slot { state, since, .. } = &working.slot;
            since.map_or(Ok(()), |since| store.add_fresh(number, since))?;
            store.save_state(number, &working.stored, state)
        })?;
        store.add_tally(self.serial, &self.tally)
    }
}
