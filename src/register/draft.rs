//! Judging events in order, each for its number, its batch or its carrier.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
    mem,
};

use chrono::Days;
use serde::{Deserialize, Serialize};

use super::{
    Carrier, Effect, Event, Hold, Kind, Merger, Moment, Name, Number, Outcome, ResponseCode, Rules,
    Serial, Slot, State, Subject, Tally, Warning, versions::case, warnings,
};

/// How many batches a draft watches at a time for a return of part of one.
const WATCHED_BATCHES: usize = 1024;

/// What one event did to one number, or to none if its batch was empty. Judgements sort by number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Judgement {
    pub number: Option<Number>,
    /// The event's place in the journal.
    pub seq: i64,
    /// The edition that took the event in.
    pub serial: Serial,
    pub outcome: Outcome,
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

    /// Hears that these numbers' slots will be wanted, so that it can read them together.
    fn expect(&mut self, numbers: &[Number]) -> Result<(), Self::Error>;

    /// At least the numbers that a carrier has a part in, ascending.
    fn numbers_of(&mut self, carrier: Carrier) -> Result<Vec<Number>, Self::Error>;

    /// Notes that a number may now be under way in a batch.
    fn join(&mut self, batch: &str, number: Number);

    fn record(&mut self, judgement: Judgement) -> Result<(), Self::Error>;

    /// Whether the event in hand has been admitted by other ranges than the draft's.
    fn admits(&mut self, _: Number) -> Result<bool, Self::Error> {
        Ok(false)
    }
}

/// An edition in the making. It takes in events, is finished, and then each slot is closed.
pub struct Draft<'a, L> {
    pub rules: &'a Rules,
    pub ledger: L,
    pub tally: Tally,
    /// Those before the next event, in order.
    pub mergers: Vec<Merger>,
    /// The ordinary cut-offs before and after the event in hand.
    day: Option<(Moment, Moment)>,
    /// For each carrier's batch, the newest return of one of its numbers, and its time. A whole batch
    /// may come back number by number, so only `finish` can tell whether to warn.
    returns: BTreeMap<(Carrier, Box<str>), (Moment, Judgement)>,
}

impl Kind {
    /// Whether a late event older than this one is stale, under the first two versions.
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
            mergers: Vec::new(),
            day: None,
            returns: BTreeMap::new(),
        }
    }

    /// Judges the next event, which edition `serial` takes in. They must come in order of `at`, then
    /// of arrival.
    pub fn take(&mut self, seq: i64, serial: Serial, event: &Event) -> Result<(), L::Error> {
        if self.rules.version.goes_by_time() && self.day.is_none_or(|(_, end)| event.at > end) {
            self.begin_day(event.at)?;
        }
        let blank = Judgement {
            number: None,
            seq,
            serial,
            outcome: Ok(Effect::Nothing).into(),
        };
        match event.subject() {
            Subject::Number(number) => self.take_for_number(blank, event, number),
            Subject::Batch(batch) => self.take_for_batch(blank, event, batch),
            Subject::Carrier(merger) => self.take_merger(blank, event, merger),
        }
    }

    /// Passes the cut-offs before `at`, whether or not their editions were made.
    fn begin_day(&mut self, at: Moment) -> Result<(), L::Error> {
        self.finish()?;
        let calendar = &self.rules.calendar;
        let last = calendar.edition_day_before(at.day());
        let next = calendar.edition_day_after(at.day() - Days::new(1));
        self.day = Some((Moment::end_of(last), Moment::end_of(next)));
        Ok(())
    }

    /// Lends a slot as the event in hand finds it.
    fn with_slot<T>(
        &mut self,
        number: Number,
        work: impl FnOnce(&mut Slot, &mut Tally) -> T,
    ) -> Result<T, L::Error> {
        self.ledger.with_slot(number, |slot| {
            if let Some((passed, _)) = self.day {
                slot.end_hold_by(passed, self.rules, &mut self.tally);
            }
            work(slot, &mut self.tally)
        })
    }

    fn read<'e>(&self, event: &'e Event, number: Number) -> Cow<'e, Event> {
        event.after(&self.mergers, number)
    }

    /// Records the judgements that were kept back. It must follow the last event.
    pub fn finish(&mut self) -> Result<(), L::Error> {
        let passed = self.day.map(|(passed, _)| passed);
        for ((carrier, batch), (at, mut judgement)) in mem::take(&mut self.returns) {
            let was_left = |hold: &Hold| {
                hold.carrier == carrier
                    && hold.batch.as_ref() == Some(&batch)
                    && hold.completed_at <= at
                    && passed.is_none_or(|it| hold.until > it)
            };
            for number in self.ledger.numbers_in(&batch)? {
                if self
                    .ledger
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

    fn take_for_number(
        &mut self,
        blank: Judgement,
        event: &Event,
        number: Number,
    ) -> Result<(), L::Error> {
        let event = &*self.read(event, number);
        let verdict = self.judge(number, event)?;
        let left = self.batch_left_by(number, event)?;
        let judgement = self.enter(number, blank, event, verdict)?;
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
        self.with_slot(number, |slot, _| {
            let hold = slot.state.own_hold(case)?;
            Some((hold.carrier, hold.batch.clone()?))
        })
    }

    /// All or none (6.10).
    fn take_for_batch(
        &mut self,
        blank: Judgement,
        event: &Event,
        batch: &str,
    ) -> Result<(), L::Error> {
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
            return self.ledger.record(Judgement { outcome, ..blank });
        }
        let verdicts = members
            .iter()
            .map(|number| self.judge(*number, &self.read(event, *number)));
        let verdicts = verdicts.collect::<Result<Vec<_>, _>>()?;
        let whole = if verdicts.iter().all(Result::is_ok) {
            Ok(())
        } else {
            Err(ResponseCode::WithItsBatch)
        };
        for (number, verdict) in members.into_iter().zip(verdicts) {
            let judgement =
                self.enter(number, blank, &self.read(event, number), verdict.and(whole))?;
            self.ledger.record(judgement)?;
        }
        Ok(())
    }

    /// References belong to carriers, so an event that names none must fit exactly one.
    fn members(&mut self, event: &Event, batch: &str) -> Result<Vec<Number>, L::Error> {
        let mut members = Vec::new();
        let mut carriers = BTreeSet::new();
        let numbers = self.ledger.numbers_in(batch)?;
        self.ledger.expect(&numbers)?;
        for number in numbers {
            let event = &*self.read(event, number);
            let case = case(event, self.rules);
            self.with_slot(number, |slot, _| {
                let under_way = slot.state.carriers_in(batch, case);
                for carrier in under_way.filter(|carrier| event.names(Some(*carrier))) {
                    members.push(number);
                    carriers.insert(carrier);
                }
            })?;
        }
        members.dedup();
        if carriers.len() > 1 && event.carrier.is_none() {
            members.clear();
        }
        Ok(members)
    }

    fn take_merger(
        &mut self,
        blank: Judgement,
        event: &Event,
        merger: Merger,
    ) -> Result<(), L::Error> {
        let numbers = self.ledger.numbers_of(merger.former)?;
        self.ledger.expect(&numbers)?;
        for number in numbers {
            let is_moved = |slot: &mut Slot, _: &mut Tally| slot.state.mentions(merger.former);
            if merger.covers(number) && self.with_slot(number, is_moved)? {
                let judgement = self.enter(number, blank, event, Ok(()))?;
                self.ledger.record(judgement)?;
            }
        }
        self.mergers.push(merger);
        let outcome = Ok(Effect::Merged).into();
        self.ledger.record(Judgement { outcome, ..blank })
    }

    fn judge(&mut self, number: Number, event: &Event) -> Result<Verdict, L::Error> {
        let rules = self.rules;
        let by_time = rules.version.goes_by_time();
        // A batch's numbers were admitted when they joined it.
        let is_ours = rules.ranges.admit(number)
            || (by_time && (event.number.is_none() || self.ledger.admits(number)?));
        if !is_ours && !case(event, rules).reading.reaches_beyond_ranges(event) {
            return Ok(Err(ResponseCode::NotOurs));
        }
        self.with_slot(number, |slot, _| {
            if !is_ours && (by_time || slot.entry.is_none()) && slot.state == State::default() {
                return Err(ResponseCode::NotOurs);
            }
            if !by_time && slot.decided_at > Some(event.at) && !event.name.kind().is_advice() {
                return Err(ResponseCode::Stale);
            }
            let verdict = slot.state.judge(event, rules);
            if by_time && verdict == Err(ResponseCode::NoPort) {
                warnings::note_idle_reversal(&mut slot.state, case(event, rules));
            }
            verdict
        })
    }

    fn enter(
        &mut self,
        number: Number,
        blank: Judgement,
        event: &Event,
        verdict: Verdict,
    ) -> Result<Judgement, L::Error> {
        let rules = self.rules;
        let outcome = match verdict {
            Err(refusal) => Err(refusal).into(),
            Ok(()) => {
                if let Some(batch) = event.batch_reference() {
                    self.ledger.join(batch, number);
                }
                self.with_slot(number, |slot, tally| {
                    if event.name.kind().is_decision() {
                        slot.decided_at = Some(event.at);
                    }
                    slot.state.apply(event, rules, tally)
                })?
            }
        };
        Ok(Judgement {
            number: Some(number),
            outcome,
            ..blank
        })
    }
}
