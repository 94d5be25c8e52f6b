//! Random events: ports that follow a plot, and strays that follow none.

use chrono::{Days, NaiveDate, NaiveDateTime, TimeDelta};
use fastrand::Rng;

use super::{
    calendar::time,
    event::{
        Carrier, DONOR, Event,
        Kind::{self, *},
        Number,
    },
    history::{BATCHES, CARRIERS, NUMBERS},
};

pub struct Dice {
    pub rng: Rng,
    pub events: Vec<Event>,
}

impl Dice {
    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    pub fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.rng.usize(..from.len())]
    }

    fn maybe<T: Copy>(&mut self, percent: u8, from: &[T]) -> Option<T> {
        self.chance(percent).then(|| self.pick(from))
    }

    /// Few times, so that they tie, on each side of every boundary, and none when the clocks change.
    pub fn time_on(&mut self, day: NaiveDate) -> NaiveDateTime {
        let times = [
            (0, 0),
            (7, 0),
            (7, 59),
            (8, 0),
            (10, 0),
            (11, 59),
            (12, 0),
            (14, 0),
            (16, 59),
            (17, 0),
            (20, 0),
            (23, 59),
        ];
        let (hour, minute) = self.pick(&times);
        time(day, hour, minute)
    }

    /// No earlier than `at`, and up to `days` dates on.
    pub fn later(&mut self, at: NaiveDateTime, days: u64) -> NaiveDateTime {
        let day = at.date() + Days::new(self.rng.u64(..=days));
        self.time_on(day).max(at)
    }

    fn event(
        &mut self,
        at: NaiveDateTime,
        kind: Kind,
        number: Option<Number>,
        carrier: Carrier,
    ) -> Event {
        let needs_carrier = matches!(kind, Requested | Confirmed | Completed | Corrected | Merged);
        let gives_back = matches!(kind, GivenBack | GiveBackAdvised);
        let cutover_percent = match kind {
            CutoverAdvised | RetargetAdvised | EmergencyRetarget => 70,
            Confirmed | CutoverConfirmed | Retargeted => 15,
            _ => 0,
        };
        Event {
            tag: self.events.len(),
            id: self.chance(30).then_some(self.events.len()),
            at,
            kind,
            name: self.maybe(40, kind.names()).unwrap_or(kind.names()[0]),
            number,
            carrier: (needs_carrier || self.chance(75)).then_some(carrier),
            category: self.maybe(10, &['A', 'B', 'C', 'D']),
            batch: None,
            disconnected_on: self
                .maybe(if gives_back { 50 } else { 0 }, &[-182, -9, 1, 0, 1])
                .map(|days| at.date() + TimeDelta::days(days)),
            nuisance: gives_back && self.chance(30),
            cutover: self.chance(cutover_percent).then(|| self.later(at, 5)),
            merged_from: None,
        }
    }

    /// One carrier's port of a number or a batch, which takes no notice of any other.
    pub fn story(&mut self, day: NaiveDate) {
        let carrier = self.pick(&CARRIERS);
        let batch = self.maybe(25, &BATCHES);
        let mut category = self.maybe(60, &['A', 'B', 'C', 'D']);
        let mut numbers = NUMBERS;
        self.rng.shuffle(&mut numbers);
        let numbers = &numbers[..if batch.is_some() { 3 } else { 1 }];
        let mut at = self.time_on(day);
        let plot: &[Kind] = self.pick(&[
            &[Requested, Confirmed, Completed][..],
            &[Requested, Confirmed, Other, Completed, GivenBack],
            &[
                Requested,
                Confirmed,
                CutoverAdvised,
                CutoverConfirmed,
                Completed,
            ],
            &[
                Confirmed,
                CutoverAdvised,
                CutoverAdvised,
                CutoverRejected,
                Completed,
            ],
            &[
                CutoverAdvised,
                CutoverConfirmed,
                EmergencyRetarget,
                Completed,
                Reversed,
            ],
            &[Requested, Confirmed, RetargetAdvised, Retargeted],
            &[
                Requested,
                Confirmed,
                RetargetAdvised,
                RetargetRejected,
                Retargeted,
            ],
            &[
                Requested, Confirmed, Other, Other, Requested, Confirmed, Expired,
            ],
            &[Completed, GiveBackAdvised, GivenBack, Completed],
            &[Completed, GiveBackAdvised, GiveBackRejected, GivenBack],
            &[Requested, Completed],
            &[Requested, Requested, Confirmed],
            &[Requested, Rejected],
            &[Requested, Confirmed, Rejected, Withdrawn],
            &[Confirmed, Retargeted, Expired],
            &[Confirmed, Completed, Reversed],
            &[Confirmed, Completed, Reversed, Completed],
            &[Completed],
            &[Completed, GivenBack],
            &[Completed, Other, Other, Other, Withdrawn],
            &[Completed, Reversed],
        ]);
        // Only a second request from the donor finds its own port open.
        let carrier = if plot.starts_with(&[Requested, Requested]) {
            DONOR
        } else {
            carrier
        };
        for (index, kind) in plot.iter().enumerate() {
            let by_reference = batch.is_some() && index > 0 && self.chance(80);
            let targets = if by_reference {
                vec![None]
            } else if *kind == Reversed && self.chance(50) {
                vec![Some(numbers[0])]
            } else {
                numbers.iter().copied().map(Some).collect()
            };
            for number in targets {
                let event = self.event(at, *kind, number, carrier);
                self.events.push(Event {
                    batch,
                    category: category.or(event.category),
                    ..event
                });
            }
            category = category.filter(|_| self.chance(30));
            at = self.later(at, 2);
        }
    }

    /// A complex batch completes, and some or all of it comes back number by number.
    pub fn batch_return(&mut self, day: NaiveDate) {
        let carrier = self.pick(&CARRIERS);
        let at = self.time_on(day);
        let returned = self.rng.usize(1..=3);
        for (kind, count, at) in [(Completed, 3, at), (Reversed, returned, self.later(at, 0))] {
            for number in &NUMBERS[..count] {
                let event = self.event(at, kind, Some(number), carrier);
                self.events.push(Event {
                    batch: Some(BATCHES[0]),
                    category: Some('C'),
                    ..event
                });
            }
        }
    }

    /// An event out of nowhere.
    pub fn stray(&mut self, day: NaiveDate) {
        #[rustfmt::skip]
        let kind = self.pick(&[
            Requested, Confirmed, Rejected, Retargeted, Completed, Withdrawn, Expired, Reversed,
            GivenBack, Corrected, CutoverAdvised, CutoverConfirmed, CutoverRejected,
            RetargetAdvised, EmergencyRetarget, GiveBackAdvised, Other,
        ]);
        let at = self.time_on(day);
        let number = self.maybe(90, &NUMBERS);
        let carrier = self.pick(&CARRIERS);
        let batch = self.maybe(if number.is_some() { 10 } else { 100 }, &BATCHES);
        let event = self.event(at, kind, number, carrier);
        self.events.push(Event { batch, ..event });
    }

    /// A carrier merges into another, wholly or in one range.
    pub fn merger(&mut self, day: NaiveDate) {
        let at = self.time_on(day);
        let former = self.pick(&CARRIERS[1..]);
        let others: Vec<_> = CARRIERS.into_iter().filter(|it| *it != former).collect();
        let successor = self.pick(&others);
        let batch = Some(self.pick(&["all", "all", "0255500000-0255509999"]));
        let event = self.event(at, Merged, None, successor);
        self.events.push(Event {
            batch,
            category: None,
            merged_from: Some(former),
            ..event
        });
    }
}
