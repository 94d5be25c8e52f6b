//! Taking in the waiting events, and closing the edition.

use super::{
    results::{Judgements, Plan, Taken, Worked},
    slots::Slots,
};
use crate::{
    register::{Closing, Draft, Judgement, Ledger, Moment, Number, Rules, Serial, Slot, Tally},
    store::{ArrivalKey, Counts, Edit, Horizon, Store, StoredEvent},
    support::{
        error::{Error, Result},
        spool::Spool,
    },
};

/// How many bytes of events are read before their numbers' slots are. That takes a pass over the
/// register, and an ordinary day should need only one.
const CHUNK: usize = if cfg!(test) { 1 << 10 } else { 12 << 20 };

/// The outcomes of earlier editions that a retraction removes, and those that it puts in their place.
#[derive(Default)]
pub struct Amendments {
    pub undone: Spool<(Judgement, Serial)>,
    pub redone: Spool<(Judgement, Serial)>,
}

impl Amendments {
    fn with(self, new: Spool<Judgement>) -> Judgements {
        Judgements {
            new: new.sorted(),
            undone: self.undone.sorted(),
            redone: self.redone.sorted(),
        }
    }
}

/// The state of the register after some of the waiting events.
pub struct Worksheet<'a> {
    draft: Draft<'a, Scratch<'a>>,
    amendments: Amendments,
    /// What a retraction adds to earlier editions' counts of completions.
    pub(super) arrivals: Vec<(ArrivalKey, i64)>,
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
            arrivals: Vec::new(),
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
        let mut bytes = 0;
        journal.each_event_between(from, to, |stored| {
            bytes += size_of::<StoredEvent>() + stored.event.batch.as_deref().map_or(0, str::len);
            chunk.push(stored);
            if bytes > CHUNK {
                self.take_chunk(&mut chunk, from)?;
                bytes = 0;
            }
            Ok(())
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
            judgements: self.amendments.with(self.draft.ledger.judged),
        }
    }

    /// `counts` are those of the previous edition.
    pub fn close(self, closing: Closing, mut counts: Counts) -> Result<Plan> {
        let Draft {
            rules,
            ledger,
            mut tally,
            ..
        } = self.draft;
        let mut changes = Spool::default();
        let mut edits = Spool::for_large_items();
        ledger.slots.drain_with_unsettled(|number, mut working| {
            if let Some(change) = working.slot.close(number, closing, rules, &mut tally) {
                counts.apply(&change);
                changes.push(change)?;
            }
            working.each_edit(|edit| edits.push((number, edit)))?;
            match working.slot.since {
                Some(since) => edits.push((number, Edit::AddFresh { since })),
                None => Ok(()),
            }
        })?;
        Ok(Plan {
            changes: changes.sorted(),
            counts,
            taken: ledger.taken,
            judgements: self.amendments.with(ledger.judged),
            edits: edits.sorted(),
            tally,
            arrivals: self.arrivals,
        })
    }
}
