//! A random history: what happened on the network, when word of it arrived, and when runs were made.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate, NaiveDateTime, TimeDelta};
use fastrand::Rng;

use super::{
    calendar::{is_edition_day, time},
    event::{
        Carrier, DONOR, Event,
        Kind::{self, *},
        Number,
    },
    line::Entry,
};

/// Few, so that events collide. Ascending, as an edition is.
#[rustfmt::skip]
pub const NUMBERS: [Number; 9] = [
    "0255500001", "0255500002", "0255500003", "0255509999", "0270100000", "0370100001", "0370100002",
    "0755500001", OUTSIDER,
];
/// The one number that `SETTINGS` leaves outside the donor's ranges.
pub const OUTSIDER: Number = "0855500001";
pub const SETTINGS: &str = r#"ranges = [
    "0255500000-0255509999", "0270100000-0270109999", "0370100000-0370109999", "0755500000-0755509999",
]"#;
pub const BATCHES: [&str; 2] = ["B1", "B2"];
pub const INDICATORS: [&str; 7] = ["", "A", "B", "C", "D", "E", "F"];

const CARRIERS: [Carrier; 4] = [DONOR, 11, 22, 333];
const DAYS: usize = 21;
/// Shortly before each Easter and Christmas, two other holidays, and a change of the clocks.
/// Seeds take them in turn, so that a short run meets them all.
const STARTS: [&str; 7] = [
    "2026-03-23",
    "2026-04-13",
    "2026-09-24",
    "2026-12-14",
    "2027-01-16",
    "2027-03-18",
    "2027-12-17",
];

pub enum Step {
    Ingest(Vec<Event>),
    PublishDue,
    PublishDate(NaiveDate),
    PublishThrough(NaiveDate),
    Restart,
}

pub struct History {
    pub start: NaiveDate,
    pub imported: BTreeMap<Number, Entry>,
    /// In order of time.
    pub steps: Vec<(NaiveDateTime, Step)>,
}

impl History {
    pub fn new(seed: u64) -> Self {
        let mut dice = Dice {
            rng: Rng::with_seed(seed),
            events: Vec::new(),
        };
        let season: NaiveDate = STARTS[seed as usize % STARTS.len()].parse().unwrap();
        let start = season + Days::new(dice.rng.u64(..7));
        let days: Vec<_> = start.iter_days().take(DAYS).collect();
        let mut imported = BTreeMap::new();
        for number in NUMBERS {
            if number != OUTSIDER && dice.chance(60) {
                imported.insert(number, (dice.pick(&CARRIERS[1..]), dice.pick(&INDICATORS)));
            }
        }
        for _ in 0..dice.rng.usize(10..50) {
            let day = dice.pick(&days);
            dice.story(day);
        }
        for _ in 0..dice.rng.usize(..40) {
            let day = dice.pick(&days);
            dice.stray(day);
        }
        let day = dice.pick(&days);
        dice.batch_return(day);
        let mut steps = dice.deliveries();
        steps.extend(dice.runs(&days));
        steps.sort_by_key(|step| step.0);
        // A last run, after every delivery, leaves no event unjudged.
        let end = time(steps.last().unwrap().0.date() + Days::new(6), 0, 30);
        steps.push((end, Step::PublishDue));
        Self {
            start,
            imported,
            steps,
        }
    }
}

struct Dice {
    rng: Rng,
    events: Vec<Event>,
}

impl Dice {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.rng.usize(..from.len())]
    }

    fn maybe<T: Copy>(&mut self, percent: u8, from: &[T]) -> Option<T> {
        self.chance(percent).then(|| self.pick(from))
    }

    /// Few times, so that they tie, on each side of every boundary, and none when the clocks change.
    fn time_on(&mut self, day: NaiveDate) -> NaiveDateTime {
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
    fn later(&mut self, at: NaiveDateTime, days: u64) -> NaiveDateTime {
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
        let needs_carrier = matches!(kind, Requested | Confirmed | Completed | Corrected);
        let gives_back = matches!(kind, GivenBack | GiveBackAdvised);
        let cutover_percent = match kind {
            CutoverAdvised | RetargetAdvised | EmergencyRetarget => 70,
            Confirmed | CutoverConfirmed | Retargeted => 15,
            _ => 0,
        };
        Event {
            tag: self.events.len(),
            has_id: self.chance(30),
            at,
            kind,
            name: self.maybe(40, kind.names()).unwrap_or(kind.names()[0]),
            number,
            carrier: (needs_carrier || self.chance(75)).then_some(carrier),
            category: self.maybe(10, &['A', 'B', 'C', 'D']),
            batch: None,
            disconnected_on: self
                .maybe(if gives_back { 50 } else { 0 }, &[-182, -9, 0, 1])
                .map(|days| at.date() + TimeDelta::days(days)),
            nuisance: gives_back && self.chance(30),
            cutover: self.chance(cutover_percent).then(|| self.later(at, 5)),
        }
    }

    /// One carrier's port of a number or a batch, which takes no notice of any other.
    fn story(&mut self, day: NaiveDate) {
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
    fn batch_return(&mut self, day: NaiveDate) {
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
    fn stray(&mut self, day: NaiveDate) {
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

    /// Files in which events come shuffled, some of them days late, and some twice.
    fn deliveries(&mut self) -> Vec<(NaiveDateTime, Step)> {
        let mut files = BTreeMap::<_, Vec<_>>::new();
        for event in std::mem::take(&mut self.events) {
            for _ in 0..if self.chance(5) { 2 } else { 1 } {
                let delay = if self.chance(15) { 4 } else { 0 };
                files
                    .entry(self.later(event.at, delay))
                    .or_default()
                    .push(event.clone());
            }
        }
        let mut steps = Vec::new();
        for (at, mut file) in files {
            self.rng.shuffle(&mut file);
            let again = self
                .chance(10)
                .then(|| (self.later(at, 3), Step::Ingest(file.clone())));
            steps.push((at, Step::Ingest(file)));
            steps.extend(again);
        }
        steps
    }

    /// The nightly runs but for outages, and what operators do by day.
    fn runs(&mut self, days: &[NaiveDate]) -> Vec<(NaiveDateTime, Step)> {
        let mut steps = Vec::new();
        let mut down = false;
        for &day in days {
            down = self.chance(if down { 60 } else { 8 });
            if down {
                continue;
            }
            if day > days[0] {
                let yesterday = day.pred_opt().unwrap();
                let run = if self.chance(30) {
                    Step::PublishThrough(yesterday)
                } else {
                    Step::PublishDue
                };
                steps.push((time(day, 0, 30), run));
            }
            for _ in 0..self.pick(&[0, 0, 1, 3]) {
                let step = match self.rng.u8(..6) {
                    0 => Step::Restart,
                    1 | 2 => Step::PublishDue,
                    3 | 4 if is_edition_day(day) => Step::PublishDate(day),
                    _ => Step::PublishThrough(day),
                };
                steps.push((self.time_on(day).max(time(day, 0, 30)), step));
            }
        }
        steps
    }
}
