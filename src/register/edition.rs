//! Making an edition: events in order, then the cut-off.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{
    Change, Effect, Entry, Event, Kind, Moment, Number, Outcome, ResponseCode, Rules, Serial,
    State, Subject, Tally, Warning,
};

/// All that a run needs to know of one number.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Slot {
    /// Its entry in the previous edition.
    pub entry: Option<Entry>,
    pub state: State,
    /// The edition that set its indicator, while that is fresh.
    pub since: Option<Serial>,
    /// The time of its newest decision. Only late events need one from an earlier edition.
    pub decided_at: Option<Moment>,
}

impl Slot {
    pub fn new(entry: Option<Entry>) -> Self {
        let holder = entry.and_then(Entry::holder);
        Self {
            entry,
            state: State {
                holder,
                ..State::default()
            },
            ..Self::default()
        }
    }
}

/// The end of an edition.
#[derive(Debug, Clone, Copy)]
pub struct Closing {
    pub serial: Serial,
    pub cutoff: Moment,
    /// The date is that of the previous edition, so indicators do not age.
    pub revision: bool,
}

/// What one event did to one number, or to none if its batch was empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Judgement {
    pub number: Option<Number>,
    /// The event's place in the journal.
    pub seq: i64,
    pub outcome: Outcome,
}

/// An edition in the making. It starts with every number that is held or has yet to age, and every
/// number that one of its events names or that is under way in a batch that one names. A number
/// without a slot is taken to be the donor's.
pub struct Draft<'a> {
    rules: &'a Rules,
    pub slots: BTreeMap<Number, Slot>,
    /// For each reference, the numbers that may be under way in it.
    batches: HashMap<Box<str>, BTreeSet<Number>>,
    pub judged: Vec<Judgement>,
    pub tally: Tally,
}

impl Kind {
    /// Whether a late event older than this one is stale.
    pub fn is_decision(self) -> bool {
        matches!(
            self,
            Self::Completed | Self::Withdrawn | Self::Expired | Self::GivenBack | Self::Corrected
        )
    }
}

impl<'a> Draft<'a> {
    pub fn new(rules: &'a Rules, slots: BTreeMap<Number, Slot>) -> Self {
        let mut batches: HashMap<_, BTreeSet<_>> = HashMap::new();
        for (number, Slot { state, .. }) in &slots {
            for batch in state.ports.iter().flat_map(|port| &port.batch) {
                batches.entry(batch.clone()).or_default().insert(*number);
            }
        }
        Self {
            rules,
            slots,
            batches,
            judged: Vec::new(),
            tally: Tally::default(),
        }
    }

    /// Takes in the next event. They must come in order of `at`, then of arrival.
    pub fn take(&mut self, seq: i64, event: &Event) {
        match event.subject() {
            Subject::Number(number) => {
                let verdict = self.judge(number, event);
                self.enter(number, seq, event, verdict);
            }
            Subject::Batch(batch) => self.take_for_batch(seq, event, batch),
        }
    }

    /// All or none (6.10).
    fn take_for_batch(&mut self, seq: i64, event: &Event, batch: &str) {
        let members = self.members(event, batch);
        if members.is_empty() {
            let outcome = match event.name.kind() {
                kind if kind.needs_carrier() => Err(ResponseCode::NoPort).into(),
                Kind::Reversed | Kind::GivenBack => Err(ResponseCode::NoPort).into(),
                kind if kind.is_advice() => Ok(Effect::Noted).into(),
                _ => Outcome {
                    warning: Some(Warning::NoSuchBatch),
                    ..Ok(Effect::Nothing).into()
                },
            };
            self.judged.push(Judgement {
                number: None,
                seq,
                outcome,
            });
        }
        let verdicts: Vec<_> = members
            .iter()
            .map(|number| self.judge(*number, event))
            .collect();
        let whole = if verdicts.iter().all(Result::is_ok) {
            Ok(())
        } else {
            Err(ResponseCode::WithItsBatch)
        };
        for (number, verdict) in members.into_iter().zip(verdicts) {
            self.enter(number, seq, event, verdict.and(whole));
        }
    }

    /// References belong to carriers, so an event that names none must fit exactly one.
    fn members(&self, event: &Event, batch: &str) -> Vec<Number> {
        let mut members = Vec::new();
        let mut carriers = BTreeSet::new();
        for number in self.batches.get(batch).into_iter().flatten() {
            let under_way = self
                .slots
                .get(number)
                .into_iter()
                .flat_map(|slot| slot.state.carriers_in(batch));
            for carrier in under_way.filter(|carrier| event.names(Some(*carrier))) {
                members.push(*number);
                carriers.insert(carrier);
            }
        }
        members.dedup();
        if carriers.len() == 1 {
            members
        } else {
            Vec::new()
        }
    }

    fn judge(&mut self, number: Number, event: &Event) -> Result<(), ResponseCode> {
        if !self.rules.ranges.admit(number) {
            return Err(ResponseCode::NotOurs);
        }
        let slot = self.slots.entry(number).or_default();
        if slot.decided_at > Some(event.at) && !event.name.kind().is_advice() {
            return Err(ResponseCode::Stale);
        }
        slot.state.judge(event, self.rules)
    }

    fn enter(
        &mut self,
        number: Number,
        seq: i64,
        event: &Event,
        verdict: Result<(), ResponseCode>,
    ) {
        let outcome = match verdict {
            Err(refusal) => Err(refusal).into(),
            Ok(()) => {
                let slot = self.slots.entry(number).or_default();
                if event.name.kind().is_decision() {
                    slot.decided_at = Some(event.at);
                }
                if let Some(batch) = &event.batch {
                    self.batches
                        .entry(batch.clone())
                        .or_default()
                        .insert(number);
                }
                slot.state.apply(event, self.rules, &mut self.tally)
            }
        };
        self.judged.push(Judgement {
            number: Some(number),
            seq,
            outcome,
        });
    }

    /// Closes the edition, and returns its changes in ascending order of number.
    ///
    /// Events change only a number's state. Its entry changes here, once, so that several events in
    /// a day show as their net effect. For each slot:
    ///
    /// 1. A hold that has run its time ends, and its carrier becomes the holder.
    /// 2. The indicator table gives the new entry from the previous one and the state.
    /// 3. If that is just the previous entry a day older (A to blank, D to E, C to none), it is
    ///    *ageing*. A revision leaves it be, since an indicator must show for a whole date. Ageing
    ///    also keeps `since`, so that providers' deadline does not move.
    /// 4. An open port that is now on the register is marked as shown, which makes it E from the next
    ///    date. A port that replaces it is not marked, and so is D again.
    pub fn close(&mut self, closing: Closing) -> Vec<Change> {
        let mut changes = Vec::new();
        for (&number, slot) in &mut self.slots {
            if slot
                .state
                .hold
                .as_ref()
                .is_some_and(|hold| hold.until <= closing.cutoff)
            {
                slot.state.end_hold(self.rules, &mut self.tally);
            }
            let before = slot.entry;
            let after = Entry::next(slot.entry, &slot.state);
            let ageing = before.and_then(Entry::aged) == after;
            if ageing && closing.revision {
                continue;
            }
            let since = slot.since.filter(|_| ageing).unwrap_or(closing.serial);
            if before != after {
                changes.push(Change {
                    number,
                    before,
                    after,
                    since,
                });
            }
            slot.entry = after;
            slot.since = after
                .filter(|entry| entry.indicator.is_fresh())
                .map(|_| since);
            if after.is_some_and(|entry| entry.indicator.is_pending()) {
                slot.state
                    .ports
                    .iter_mut()
                    .for_each(|port| port.shown = port.is_open());
            }
        }
        self.judged
            .sort_unstable_by_key(|judged| (judged.number, judged.seq));
        changes
    }
}
