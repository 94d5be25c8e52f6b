//! Making an edition: events in order, then the cut-off.

use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
};

use serde::{Deserialize, Serialize};

use super::{
    Carrier, Change, Effect, Entry, Event, Hold, Kind, Moment, Name, Number, Outcome, ResponseCode,
    Rules, Serial, State, Subject, Tally, Warning, revision::case,
};

/// How many batches a draft watches at a time for a return of part of one.
const WATCHED_BATCHES: usize = 1024;

/// All that a run needs to know of one number.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Slot {
    /// Its entry in the previous edition.
    pub entry: Option<Entry>,
    pub state: State,
    /// The edition that set its indicator, while that is fresh.
    pub since: Option<Serial>,
    /// The time of its newest decision. Only late events need one from an earlier edition.
    pub decided_at: Option<Moment>,
}

/// The end of an edition.
#[derive(Debug, Clone, Copy)]
pub struct Closing {
    pub serial: Serial,
    pub cutoff: Moment,
    /// Indicators do not age, as when the date is that of the previous edition.
    pub revision: bool,
}

/// What one event did to one number, or to none if its batch was empty. Judgements sort by number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Judgement {
    pub number: Option<Number>,
    /// The event's place in the journal.
    pub seq: i64,
    pub outcome: Outcome,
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

    /// Ends a hold that has run its time at `cutoff`, so that its carrier becomes the holder.
    pub fn end_hold_by(&mut self, cutoff: Moment, rules: &Rules, tally: &mut Tally) {
        let hold = self.state.hold.as_ref();
        if hold.is_some_and(|hold| hold.until <= cutoff) {
            self.state.end_hold(rules, tally);
        }
    }

    /// Closes the edition for this number, and returns its change, if any.
    ///
    /// Events change only a number's state. Its entry changes here, once, so that several events in
    /// a day show as their net effect:
    ///
    /// 1. A hold that has run its time ends.
    /// 2. The indicator table gives the new entry from the previous one and the state.
    /// 3. If that is just the previous entry a day older (A to blank, D to E, C to none), it is
    ///    *ageing*. A revision leaves it be, since an indicator must show for a whole date. Ageing
    ///    also keeps `since`, so that providers' deadline does not move.
    /// 4. An open port that is now on the register is marked as shown, which makes it E from the next
    ///    date. A port that replaces it is not marked, and so is D again.
    pub fn close(
        &mut self,
        number: Number,
        closing: Closing,
        rules: &Rules,
        tally: &mut Tally,
    ) -> Option<Change> {
        self.end_hold_by(closing.cutoff, rules, tally);
        let before = self.entry;
        let after = Entry::next(self.entry, &self.state);
        let ageing = before.and_then(Entry::aged) == after;
        if ageing && closing.revision {
            return None;
        }
        let since = self.since.filter(|_| ageing).unwrap_or(closing.serial);
        self.entry = after;
        self.since = after
            .filter(|entry| entry.indicator.is_fresh())
            .map(|_| since);
        if after.is_some_and(|entry| entry.indicator.is_pending()) {
            for port in &mut self.state.ports {
                port.shown = port.is_open();
            }
        }
        (before != after).then_some(Change {
            number,
            before,
            after,
            since,
        })
    }

    /// Takes the state that the number would have had without a mistake. Providers have seen only
    /// the real entry, so a port counts as shown only if that is pending with the same holder.
    pub fn restore(&mut self, state: State) {
        let shown = self
            .entry
            .is_some_and(|it| it.indicator.is_pending() && Some(it.carrier) == state.holder);
        self.state = state;
        for port in &mut self.state.ports {
            port.shown &= shown;
        }
    }
}

/// Where a draft keeps its work, which can be more than fits in memory.
pub trait Ledger {
    type Error;

    /// Lends a number's slot, as the previous edition left it or as the draft has changed it since.
    fn with_slot<T>(
        &mut self,
        number: Number,
        work: impl FnOnce(&mut Slot) -> T,
    ) -> Result<T, Self::Error>;

    /// At least the numbers that are under way in a batch, ascending.
    fn numbers_in(&mut self, batch: &str) -> Result<Vec<Number>, Self::Error>;

    /// Notes that a number may now be under way in a batch.
    fn join(&mut self, batch: &str, number: Number);

    fn record(&mut self, judgement: Judgement) -> Result<(), Self::Error>;
}

/// An edition in the making. It takes in events, is finished, and then each slot is closed.
pub struct Draft<'a, L> {
    pub rules: &'a Rules,
    pub ledger: L,
    pub tally: Tally,
    /// For each carrier's batch, the newest return of one of its numbers, and its time. A whole batch
    /// may come back number by number, so only `finish` can tell whether to warn.
    returns: BTreeMap<(Carrier, Box<str>), (Moment, Judgement)>,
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

type Verdict = Result<(), ResponseCode>;

impl<'a, L: Ledger> Draft<'a, L> {
    pub fn new(rules: &'a Rules, ledger: L) -> Self {
        Self {
            rules,
            ledger,
            tally: Tally::default(),
            returns: BTreeMap::new(),
        }
    }

    /// Takes in the next event. They must come in order of `at`, then of arrival.
    pub fn take(&mut self, seq: i64, event: &Event) -> Result<(), L::Error> {
        match event.subject() {
            Subject::Number(number) => self.take_for_number(seq, event, number),
            Subject::Batch(batch) => self.take_for_batch(seq, event, batch),
        }
    }

    /// Records the judgements that were kept back. It must follow the last event.
    pub fn finish(&mut self) -> Result<(), L::Error> {
        for ((carrier, batch), (at, mut judgement)) in mem::take(&mut self.returns) {
            let was_left = |hold: &Hold| {
                hold.carrier == carrier
                    && hold.batch.as_ref() == Some(&batch)
                    && hold.completed_at <= at
            };
            for number in self.ledger.numbers_in(&batch)? {
                if (self.ledger)
                    .with_slot(number, |it| it.state.hold.as_deref().is_some_and(was_left))?
                {
                    judgement.outcome.warning = Some(Warning::PartOfBatch); // 6.10.3(f)
                    break;
                }
            }
            self.ledger.record(judgement)?;
        }
        Ok(())
    }

    fn take_for_number(&mut self, seq: i64, event: &Event, number: Number) -> Result<(), L::Error> {
        let verdict = self.judge(number, event)?;
        let left = self.batch_left_by(number, event)?;
        let judgement = self.enter(number, seq, event, verdict)?;
        let Some(batch) = left.filter(|_| judgement.outcome.result == Ok(Effect::Returned)) else {
            return self.ledger.record(judgement);
        };
        match self.returns.insert(batch, (event.at, judgement)) {
            Some((_, earlier)) => self.ledger.record(earlier),
            None if self.returns.len() > WATCHED_BATCHES => self.finish(),
            None => Ok(()),
        }
    }

    /// The carrier and batch of the held completion that a reversal would cancel.
    fn batch_left_by(
        &mut self,
        number: Number,
        event: &Event,
    ) -> Result<Option<(Carrier, Box<str>)>, L::Error> {
        let case = case(event, self.rules);
        if event.name.kind() != Kind::Reversed || !case.reading.holds_join_batches() {
            return Ok(None);
        }
        self.ledger.with_slot(number, |slot| {
            let hold = slot.state.own_hold(case)?;
            Some((hold.carrier, hold.batch.clone()?))
        })
    }

    /// All or none (6.10).
    fn take_for_batch(&mut self, seq: i64, event: &Event, batch: &str) -> Result<(), L::Error> {
        let members = self.members(event, batch)?;
        if members.is_empty() {
            let outcome = match event.name.kind() {
                kind if kind.needs_carrier() => Err(ResponseCode::NoPort).into(),
                Kind::Reversed | Kind::GivenBack => Err(ResponseCode::NoPort).into(),
                _ if event.name.as_str() == Name::UNDEFINED_RECORD => Outcome {
                    warning: Some(Warning::UndefinedRecord),
                    ..Ok(Effect::Noted).into()
                },
                kind if kind.is_advice() && event.cutover.is_none() => Ok(Effect::Noted).into(),
                _ => Outcome {
                    warning: Some(Warning::NoSuchBatch),
                    ..Ok(Effect::Nothing).into()
                },
            };
            return self.ledger.record(Judgement {
                number: None,
                seq,
                outcome,
            });
        }
        let verdicts = members.iter().map(|number| self.judge(*number, event));
        let verdicts = verdicts.collect::<Result<Vec<_>, _>>()?;
        let whole = if verdicts.iter().all(Result::is_ok) {
            Ok(())
        } else {
            Err(ResponseCode::WithItsBatch)
        };
        for (number, verdict) in members.into_iter().zip(verdicts) {
            let judgement = self.enter(number, seq, event, verdict.and(whole))?;
            self.ledger.record(judgement)?;
        }
        Ok(())
    }

    /// References belong to carriers, so an event that names none must fit exactly one.
    fn members(&mut self, event: &Event, batch: &str) -> Result<Vec<Number>, L::Error> {
        let mut members = Vec::new();
        let mut carriers = BTreeSet::new();
        for number in self.ledger.numbers_in(batch)? {
            self.ledger.with_slot(number, |slot| {
                let under_way = slot.state.carriers_in(batch, case(event, self.rules));
                for carrier in under_way.filter(|carrier| event.names(Some(*carrier))) {
                    members.push(number);
                    carriers.insert(carrier);
                }
            })?;
        }
        members.dedup();
        if carriers.len() != 1 {
            members.clear();
        }
        Ok(members)
    }

    fn judge(&mut self, number: Number, event: &Event) -> Result<Verdict, L::Error> {
        let is_ours = self.rules.ranges.admit(number);
        if !is_ours && !case(event, self.rules).reading.reaches_beyond_ranges(event) {
            return Ok(Err(ResponseCode::NotOurs));
        }
        self.ledger.with_slot(number, |slot| {
            if !is_ours && slot.entry.is_none() && slot.state == State::default() {
                return Err(ResponseCode::NotOurs);
            }
            if slot.decided_at > Some(event.at) && !event.name.kind().is_advice() {
                return Err(ResponseCode::Stale);
            }
            slot.state.judge(event, self.rules)
        })
    }

    fn enter(
        &mut self,
        number: Number,
        seq: i64,
        event: &Event,
        verdict: Verdict,
    ) -> Result<Judgement, L::Error> {
        let outcome = match verdict {
            Err(refusal) => Err(refusal).into(),
            Ok(()) => {
                if let Some(batch) = &event.batch {
                    self.ledger.join(batch, number);
                }
                self.ledger.with_slot(number, |slot| {
                    if event.name.kind().is_decision() {
                        slot.decided_at = Some(event.at);
                    }
                    slot.state.apply(event, self.rules, &mut self.tally)
                })?
            }
        };
        Ok(Judgement {
            number: Some(number),
            seq,
            outcome,
        })
    }
}
