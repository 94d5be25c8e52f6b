//! Taking in the waiting events, and closing the edition.

use super::{
    results::{Amendments, Judgements, Plan, Taken, Worked},
    retrace::Progress,
    slots::{Origin, Slots},
};
use crate::{
    register::{
        Carrier, Closing, Draft, Judgement, Ledger, Moment, Number, Rules, Serial, Slot, Tally,
    },
    store::{Counts, Edit, Horizon, Store, StoredEvent},
    support::{
        error::{Error, Result},
        spool::Spool,
    },
};

/// The state of the register after some of the waiting events.
pub struct Worksheet<'a> {
    draft: Draft<'a, Sheet<'a>>,
    /// That of the edition to come.
    serial: Serial,
    pub(super) amendments: Amendments,
}

/// The draft's ledger.
struct Sheet<'a> {
    store: &'a Store,
    /// If the store is an excerpt, the only numbers that a merger may reach.
    among: Option<&'a [Number]>,
    /// Each notes whether its `decided_at` takes in earlier editions.
    slots: Slots<'a, bool>,
    judged: Spool<Judgement>,
    taken: Taken,
    /// The time of the event in hand, if it is late. Only the first two versions leave one to here.
    late_at: Option<Moment>,
}

impl Ledger for Sheet<'_> {
    type Error = Error;

    fn with_slot<T>(&mut self, number: Number, work: impl FnOnce(&mut Slot) -> T) -> Result<T> {
        self.slots.with(number, |working| {
            // Late events come oldest first, so what the first one needs serves the rest.
            if let Some(at) = self.late_at.filter(|_| !working.notes) {
                working.slot.decided_at = self.store.last_decision(number, at)?;
                working.notes = true;
            }
            Ok(work(&mut working.slot))
        })?
    }

    fn numbers_in(&mut self, batch: &str) -> Result<Vec<Number>> {
        self.slots.numbers_in(batch)
    }

    fn expect(&mut self, numbers: &[Number]) -> Result<()> {
        self.slots.load(numbers)
    }

    fn numbers_of(&mut self, carrier: Carrier) -> Result<Vec<Number>> {
        if let Some(numbers) = self.among {
            return Ok(numbers.into());
        }
        let mut numbers = self.slots.loaded_numbers_of(carrier)?;
        self.store.each_number_of(carrier, |number| {
            numbers.push(number);
            Ok(())
        })?;
        numbers.sort_unstable();
        numbers.dedup();
        Ok(numbers)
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
    /// `serial` is that of the edition to come.
    pub(super) fn new(
        store: &'a Store,
        origin: Origin,
        among: Option<&'a [Number]>,
        rules: &'a Rules,
        serial: Serial,
    ) -> Self {
        let scratch = Sheet {
            store,
            among,
            slots: Slots::new(store, origin),
            judged: store.sizes.spool(),
            taken: Taken::default(),
            late_at: None,
        };
        let mut draft = Draft::new(rules, scratch);
        draft.tally.serial = serial;
        Self {
            draft,
            serial,
            amendments: Amendments::new(store.sizes),
        }
    }

    pub(super) fn store(&self) -> &'a Store {
        self.draft.ledger.store
    }

    pub(super) fn among(&self) -> Option<&'a [Number]> {
        self.draft.ledger.among
    }

    pub(super) fn rules(&self) -> &'a Rules {
        self.draft.rules
    }

    pub(super) fn tally(&mut self) -> &mut Tally {
        &mut self.draft.tally
    }

    pub(super) fn count_event(&mut self, is_late: bool) {
        self.draft.ledger.taken.events += 1;
        self.draft.ledger.taken.late += usize::from(is_late);
    }

    pub(super) fn record(&mut self, judgement: Judgement) -> Result<()> {
        self.draft.ledger.record(judgement)
    }

    /// Gives `numbers` the states that they have in `right`, in place of their own.
    pub(super) fn restore(
        &mut self,
        numbers: &[Number],
        right: &mut Slots<Progress>,
    ) -> Result<()> {
        let rules = self.rules();
        let ours = &mut self.draft.ledger.slots;
        ours.load(numbers)?;
        right.load(numbers)?;
        for &number in numbers {
            let slot = right.with(number, |it| std::mem::take(&mut it.slot))?;
            slot.state
                .batches()
                .for_each(|batch| ours.join(batch, number));
            ours.with(number, |working| {
                working.slot.restore(slot.state, rules);
                working.slot.decided_at = slot.decided_at;
                working.notes = true;
            })?;
        }
        Ok(())
    }

    /// Takes in the events that lie between two horizons.
    pub(super) fn take(&mut self, from: Horizon, to: Horizon) -> Result<()> {
        let store = self.store();
        self.recall_mergers(Horizon {
            last_retraction: to.last_retraction,
            ..from
        })?;
        let mut chunk = Vec::new();
        let mut bytes = 0;
        store.each_event_between(from, to, |stored| {
            bytes += size_of::<StoredEvent>() + stored.event.batch.as_deref().map_or(0, str::len);
            chunk.push(stored);
            if bytes > store.sizes.event_bytes {
                self.take_chunk(&mut chunk, from)?;
                bytes = 0;
            }
            Ok(())
        })?;
        self.take_chunk(&mut chunk, from)?;
        self.draft.finish()
    }

    /// Goes on from `horizon` with `events`, which must be in order.
    pub(super) fn take_more(
        &mut self,
        horizon: Horizon,
        mut events: Vec<StoredEvent>,
    ) -> Result<()> {
        self.recall_mergers(horizon)?;
        self.take_chunk(&mut events, Horizon::NOTHING)?;
        self.draft.finish()
    }

    fn recall_mergers(&mut self, horizon: Horizon) -> Result<()> {
        for it in self.store().mergers(horizon)? {
            if self.store().was_in_force(it.seq, horizon.last_retraction)? {
                self.draft.mergers.extend(it.event.merger());
            }
        }
        Ok(())
    }

    fn take_chunk(&mut self, events: &mut Vec<StoredEvent>, from: Horizon) -> Result<()> {
        let mut numbers: Vec<_> = events.iter().filter_map(|it| it.event.number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        self.draft.ledger.slots.load(&numbers)?;
        for StoredEvent { seq, event, .. } in events.drain(..) {
            self.draft.ledger.late_at = Some(event.at).filter(|at| *at <= from.cutoff);
            self.count_event(event.at <= from.cutoff);
            self.draft.take(seq, self.serial, &event)?;
        }
        Ok(())
    }

    /// Closes nothing, and so leaves the state as it stands.
    pub fn finish(self) -> Worked<'a> {
        Worked {
            slots: self.draft.ledger.slots,
            judgements: Judgements::new(self.draft.ledger.judged, self.amendments),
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
        let mut changes = ledger.store.sizes.spool();
        let mut edits = ledger.store.sizes.spool_for_large_items();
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
            judgements: Judgements::new(ledger.judged, self.amendments),
            edits: edits.sorted(),
            tally,
        })
    }
}
