//! Taking some numbers through their whole past, from the import on.
//!
//! A number is closed for the editions that it has missed only when an event next needs it, and only
//! until it has settled. So the cost is that of its events, however many editions there have been.

use serde::{Deserialize, Serialize};

use super::{
    past::Past,
    slots::{Origin, Slots, Working},
};
use crate::{
    register::{
        Carrier, Draft, Event, Judgement, Kind, Ledger, Moment, Number, Serial, Slot, Tally,
    },
    store::{Store, StoredEvent},
    support::{
        error::{Error, Result},
        spool::{Sorted, Spool},
    },
};

/// An event, in its place in the order of judging.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Step {
    pub turn: Turn,
    pub at: Moment,
    pub seq: i64,
    /// The edition that took it in.
    pub serial: Serial,
    pub event: Event,
}

impl Step {
    pub fn of(past: &Past, it: StoredEvent) -> Self {
        Self {
            turn: Turn::InItsPlace(past.of_time(it.event.at)),
            at: it.event.at,
            seq: it.seq,
            serial: past.that_took_in(&it),
            // No rule reads these, and they can be long.
            event: Event {
                id: None,
                reference: None,
                reason: None,
                ..it.event
            },
        }
    }
}

/// When an event is judged.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Turn {
    /// With the other events that this edition took in, under its own, older version.
    OnArrival(Serial),
    /// Among the events of its time, which is this edition's.
    InItsPlace(Serial),
}

/// What is known of a number besides its slot.
#[derive(Default, Serialize, Deserialize)]
pub struct Progress {
    /// The last edition that it has been closed for.
    closed: Serial,
    /// Its newest completion, and the edition that took that in.
    completion: (i64, Serial),
}

/// Where some numbers' events have brought them, by the newest edition.
pub struct Retraced<'a> {
    pub slots: Slots<'a, Progress>,
    pub judgements: Sorted<Judgement>,
    /// The completions that a reversal or a correction cancelled.
    pub cancelled: Sorted<(Number, i64)>,
    pub tally: Tally,
}

/// The draft's ledger.
struct Trail<'a> {
    past: &'a Past<'a>,
    store: &'a Store,
    /// The last retraction that counts.
    as_of: i64,
    slots: Slots<'a, Progress>,
    /// The last edition before the event in hand.
    closed: Serial,
    /// That event's place, edition and kind.
    in_hand: (i64, Serial, Kind),
    judged: Spool<Judgement>,
    cancelled: Spool<(Number, i64)>,
    /// Of the holds that editions ended.
    tally: Tally,
}

/// `numbers` must ascend, and `steps` must be all their events that are in force as of a retraction.
pub fn retrace<'a>(
    store: &'a Store,
    past: &'a Past,
    numbers: &[Number],
    steps: &Sorted<Step>,
    as_of: i64,
) -> Result<Retraced<'a>> {
    let mut trail = Trail {
        past,
        store,
        as_of,
        slots: Slots::new(store, Origin::Import),
        closed: 0,
        in_hand: (0, 0, Kind::Other),
        judged: store.sizes.spool(),
        cancelled: store.sizes.spool(),
        tally: Tally::default(),
    };
    trail.slots.load(numbers)?;
    let mut draft = Draft::new(past.today, trail);
    let mut turn = None;
    for step in steps.iter() {
        let step = step?;
        let (Turn::OnArrival(serial) | Turn::InItsPlace(serial)) = step.turn;
        if turn.replace(step.turn) != Some(step.turn) {
            draft.finish()?;
            draft.ledger.closed = serial - 1;
            draft.rules = match step.turn {
                Turn::OnArrival(_) => past.rules_of(serial),
                Turn::InItsPlace(_) => past.updated_rules_of(serial),
            };
        }
        draft.tally.serial = serial.max(step.serial);
        draft.ledger.in_hand = (step.seq, step.serial, step.event.name.kind());
        draft.take(step.seq, step.serial, &step.event)?;
    }
    draft.finish()?;
    let mut trail = draft.ledger;
    trail.closed = past.next_serial() - 1;
    for numbers in numbers.chunks(store.sizes.stride) {
        trail.slots.load(numbers)?;
        numbers
            .iter()
            .try_for_each(|it| trail.with_slot(*it, |_| ()))?;
    }
    trail.tally.add_all(&draft.tally, 1);
    Ok(Retraced {
        slots: trail.slots,
        judgements: trail.judged.sorted(),
        cancelled: trail.cancelled.sorted(),
        tally: trail.tally,
    })
}

/// Closes a number for the editions up to `last`.
fn catch_up(
    number: Number,
    it: &mut Working<Progress>,
    past: &Past,
    last: Serial,
    tally: &mut Tally,
) {
    let Working { slot, notes, .. } = it;
    for (edition, previous) in past
        .after(notes.closed)
        .take_while(|it| it.0.serial <= last)
    {
        tally.serial = edition.serial.max(notes.completion.1);
        slot.close(
            number,
            edition.closing(previous),
            past.rules_of(edition.serial),
            tally,
        );
        if slot.state.hold.is_none() && slot.since.is_none() {
            break;
        }
    }
    notes.closed = notes.closed.max(last);
}

impl Ledger for Trail<'_> {
    type Error = Error;

    fn with_slot<T>(&mut self, number: Number, work: impl FnOnce(&mut Slot) -> T) -> Result<T> {
        self.slots.with(number, |it| {
            catch_up(number, it, self.past, self.closed, &mut self.tally);
            let serving = it.slot.state.serving_carrier(self.past.today);
            let was_held = it.slot.state.hold.is_some();
            let done = work(&mut it.slot);
            if it.slot.state.serving_carrier(self.past.today) != serving {
                match self.in_hand {
                    (seq, serial, Kind::Completed) => it.notes.completion = (seq, serial),
                    (_, _, Kind::Reversed | Kind::Corrected) if was_held => {
                        self.cancelled.push((number, it.notes.completion.0))?
                    }
                    _ => {}
                }
            }
            Ok(done)
        })?
    }

    fn numbers_in(&mut self, batch: &str) -> Result<Vec<Number>> {
        self.slots.numbers_in(batch)
    }

    fn expect(&mut self, numbers: &[Number]) -> Result<()> {
        self.slots.load(numbers)
    }

    fn numbers_of(&mut self, carrier: Carrier) -> Result<Vec<Number>> {
        self.slots.loaded_numbers_of(carrier)
    }

    fn join(&mut self, batch: &str, number: Number) {
        self.slots.join(batch, number);
    }

    fn record(&mut self, judgement: Judgement) -> Result<()> {
        self.judged.push(judgement)
    }

    /// The ranges may have been too narrow at its time. So those count too of the edition that took
    /// it in, and of any later one that tried it again or revived it.
    fn admits(&mut self, number: Number) -> Result<bool> {
        let (seq, taken_in, _) = self.in_hand;
        let again = self.store.readmissions(seq, self.as_of)?.into_iter();
        let again = again.map(|it| self.past.that_took_in_retraction(it).max(taken_in));
        let mut serials = again.chain([taken_in]);
        Ok(serials.any(|it| self.past.rules_of(it).ranges.admit(number)))
    }
}
