//! A random history: what happened on the network, when word of it arrived, and when runs were made.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate, NaiveDateTime};
use fastrand::Rng;

use super::{
    calendar::{is_edition_day, time},
    dice::Dice,
    event::{Carrier, DONOR, Event, Number},
    line::Entry,
};

/// Few, so that events collide. Ascending, as an edition is.
#[rustfmt::skip]
pub const NUMBERS: [Number; 9] = [
    "0255500001", "0255500002", "0255500003", "0255509999", "0270100000", "0370100001", GAINED, LOST,
    OUTSIDER,
];
/// The ranges come to take in the first, come to leave out the second, and never have the third.
pub const GAINED: Number = "0370100002";
pub const LOST: Number = "0755500001";
pub const OUTSIDER: Number = "0855500001";
pub const BATCHES: [&str; 2] = ["B1", "B2"];
pub const INDICATORS: [&str; 7] = ["", "A", "B", "C", "D", "E", "F"];

pub const CARRIERS: [Carrier; 4] = [DONOR, 11, 22, 333];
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

#[derive(Debug)]
pub enum Step {
    Ingest(Vec<Event>),
    /// Every event that has been heard since a time, again.
    Export(NaiveDateTime),
    /// With whether it keeps the events that others repeated.
    TakeBack(Which, bool),
    Revive(Which),
    /// With the seed of what is dropped and mended.
    Replace(Which, u64),
    /// And tries again what was outside them.
    WidenRanges,
    /// After publishing this date.
    NarrowRanges(NaiveDate),
    Backup,
    /// And does again all that was done since the backup, but for the runs.
    Restore,
    PublishDue,
    PublishDate(NaiveDate),
    PublishThrough(NaiveDate),
    Restart,
}

/// A delivery.
#[derive(Debug, Clone, Copy)]
pub enum Which {
    FirstToBring(usize),
    /// So many before the newest.
    Recent(usize),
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
            if ![OUTSIDER, GAINED].contains(&number) && dice.chance(60) {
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
        for _ in 0..if seed % 4 == 3 { 2 } else { 0 } {
            let day = dice.pick(&days);
            dice.merger(day);
        }
        let mut steps = dice.deliveries();
        steps.extend(dice.retractions(&steps));
        steps.extend(dice.exports(&days));
        steps.extend(dice.upheavals(&days));
        steps.extend(dice.runs(&days));
        steps.sort_by_key(|step| step.0);
        // These take in the last events, end their holds, and age their indicators.
        let last = steps.last().unwrap().0.date();
        for days in [7, 14, 21, 28] {
            steps.push((time(last + Days::new(days), 0, 30), Step::PublishDue));
        }
        Self {
            start,
            imported,
            steps,
        }
    }
}

impl Dice {
    /// Files in which events come shuffled, some of them days late, and some twice.
    fn deliveries(&mut self) -> Vec<(NaiveDateTime, Step)> {
        let mut files = BTreeMap::<_, Vec<_>>::new();
        let late_percent = self.pick(&[2, 20, 50]);
        for event in std::mem::take(&mut self.events) {
            for _ in 0..if self.chance(5) { 2 } else { 1 } {
                let delay = if self.chance(late_percent) { 4 } else { 0 };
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

    /// Some deliveries are taken back, and some of those are then revived or mended.
    fn retractions(&mut self, files: &[(NaiveDateTime, Step)]) -> Vec<(NaiveDateTime, Step)> {
        let mut steps = Vec::new();
        for (at, step) in files {
            let Step::Ingest(file) = step else { continue };
            let has_merger = file.iter().any(|it| it.merged_from.is_some());
            if self.chance(if has_merger { 40 } else { 5 }) {
                let taken_back = self.later(*at, 6);
                let which = Which::FirstToBring(file[0].tag);
                steps.push((taken_back, Step::TakeBack(which, self.chance(30))));
                if self.chance(60) {
                    let step = match self.chance(50) {
                        true => Step::Revive(which),
                        false => Step::Replace(which, self.rng.u64(..)),
                    };
                    steps.push((self.later(taken_back, 4), step));
                }
            }
        }
        steps
    }

    /// The last few days come again. Some files are then mended, and some of that is undone.
    fn exports(&mut self, days: &[NaiveDate]) -> Vec<(NaiveDateTime, Step)> {
        let mut steps = Vec::new();
        let percent = self.pick(&[0, 30, 70]);
        for &day in days {
            let at = self.time_on(day);
            if self.chance(percent) {
                steps.push((at, Step::Export(at - Days::new(self.rng.u64(1..8)))));
            }
            for _ in 0..self.pick(&[0, 0, 0, 0, 1, 2, 3]) {
                let which = Which::Recent(self.pick(&[0, 0, 0, 1, 2, 5]));
                let step = match self.rng.u8(..6) {
                    0..3 => Step::Replace(which, self.rng.u64(..)),
                    3 => Step::Revive(which),
                    _ => Step::TakeBack(which, self.chance(50)),
                };
                steps.push((at, step));
            }
        }
        steps
    }

    /// The ranges change twice, and the machine is lost once.
    fn upheavals(&mut self, days: &[NaiveDate]) -> Vec<(NaiveDateTime, Step)> {
        let [widened, backed_up] = [(); 2].map(|()| {
            let day = self.pick(days);
            self.time_on(day)
        });
        let edition_days: Vec<_> =
            (days.iter().copied().filter(|it| is_edition_day(*it))).collect();
        let last_wide = self.pick(&edition_days);
        vec![
            (widened, Step::WidenRanges),
            (
                time(last_wide + Days::new(1), 0, 10),
                Step::NarrowRanges(last_wide),
            ),
            (backed_up, Step::Backup),
            (self.later(backed_up, 5), Step::Restore),
        ]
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
