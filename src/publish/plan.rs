//! Working out an edition from the journal. Runs, previews and replays all come through here.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    register::{Change, Closing, Draft, Moment, Number, Port, Rules, Serial, Slot, Subject},
    store::{Horizon, Store, StoredEvent},
    support::error::Result,
};

pub struct Plan<'a> {
    serial: Serial,
    draft: Draft<'a>,
    /// The ports that each number started with, so that unchanged ones are not written again.
    had: BTreeMap<Number, Vec<Port>>,
    pub changes: Vec<Change>,
    pub events: usize,
    pub late: usize,
}

impl<'a> Plan<'a> {
    /// Takes in the events beyond `from`, up to `last_seq` and the cut-off. Stores nothing.
    pub fn new(
        store: &Store,
        rules: &'a Rules,
        from: Horizon,
        last_seq: i64,
        closing: Closing,
    ) -> Result<Self> {
        let events = store.events_between(
            from,
            Horizon {
                cutoff: closing.cutoff,
                last_seq,
            },
        )?;
        let late = events.partition_point(|it| it.event.at <= from.cutoff);
        let mut slots = store.slots(numbers_of(store, &events)?)?;
        recall_decisions(store, &events[..late], &mut slots)?;
        let with_ports = slots
            .iter()
            .filter(|(_, slot)| !slot.state.ports.is_empty());
        let had = with_ports
            .map(|(number, slot)| (*number, slot.state.ports.clone()))
            .collect();
        let mut draft = Draft::new(rules, slots);
        for it in &events {
            draft.take(it.seq, &it.event);
        }
        let changes = draft.close(closing);
        Ok(Self {
            serial: closing.serial,
            draft,
            had,
            changes,
            events: events.len(),
            late,
        })
    }

    pub fn set_aside(&self) -> usize {
        self.draft
            .judged
            .iter()
            .filter(|it| it.outcome.result.is_err())
            .count()
    }

    pub fn store(&self, store: &Store) -> Result<()> {
        store.change_entries(&self.changes)?;
        store.add_changes(self.serial, &self.changes)?;
        store.add_outcomes(self.serial, &self.draft.judged)?;
        store.save_slots(&self.draft.slots, &self.had)?;
        store.add_tally(&self.draft.tally)
    }
}

/// The numbers that `events` name, or that have a port in a batch that they name.
fn numbers_of(store: &Store, events: &[StoredEvent]) -> Result<Vec<Number>> {
    let mut numbers = Vec::new();
    let mut batches = BTreeSet::new();
    for it in events {
        match it.event.subject() {
            Subject::Number(number) => numbers.push(number),
            Subject::Batch(batch) if batches.insert(batch) => {
                numbers.extend(store.numbers_in_batch(batch)?)
            }
            Subject::Batch(_) => {}
        }
    }
    Ok(numbers)
}

/// Tells the slots that `late` events may touch when an edition last took in a decision.
fn recall_decisions(
    store: &Store,
    late: &[StoredEvent],
    slots: &mut BTreeMap<Number, Slot>,
) -> Result<()> {
    let Some(oldest) = late.first() else {
        return Ok(());
    };
    for slot in slots.values_mut() {
        slot.decided_at = slot.state.hold.as_ref().map(|hold| hold.completed_at);
    }
    // Each number is looked up in every edition since its own oldest late event.
    let mut since: BTreeMap<Number, Moment> = BTreeMap::new();
    for StoredEvent { event, .. } in late {
        if let Some(number) = event.number {
            since.entry(number).or_insert(event.at);
        }
    }
    let for_batches: Vec<_> = late
        .iter()
        .filter(|it| it.event.number.is_none())
        .cloned()
        .collect();
    since.extend(
        numbers_of(store, &for_batches)?
            .into_iter()
            .map(|number| (number, oldest.event.at)),
    );
    for (number, since) in since {
        let applied = store
            .judged_events_of(number, since)?
            .into_iter()
            .filter(|it| it.outcome.result.is_ok());
        let decisions = applied
            .map(|it| it.stored.event)
            .filter(|event| event.name.kind().is_decision());
        let slot = slots.entry(number).or_default();
        slot.decided_at = slot.decided_at.max(decisions.map(|event| event.at).max());
    }
    Ok(())
}
