//! The demo's made-up porting traffic, on numbers that are kept for fiction.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate, NaiveTime, TimeDelta};
use fastrand::Rng;

use super::parties::{CARRIERS, DONOR};
use crate::register::{Calendar, Moment, Number, NumberRange, Ranges};

/// Numbers in the file that was sent by mistake.
const MISTAKEN: usize = 120;
const PORTED: usize = 12_000;

/// Whose number a story is about, and who gains it.
#[derive(Clone, Copy, PartialEq)]
enum StoryKind {
    PortOut,
    PortBack,
    Transfer,
    /// The events name the holder.
    Holder,
}

/// Each step is edition days from the start, minutes from the story's hour, and an event.
type Steps = &'static [(usize, i64, &'static str)];

/// With about how many of each start on a business day.
#[rustfmt::skip]
const STORIES: [(usize, StoryKind, Steps); 9] = [
    (24, StoryKind::PortOut, &[(0, 0, "SNA"), (1, 0, "SNA Confirmation"), (3, 0, "ECA"), (3, 14, "SNA Completion Notification")]),
    (3, StoryKind::PortOut, &[(0, 0, "SNA"), (1, 0, "SNA Confirmation"), (4, 0, "ECA"), (4, 55, "SNA Completion Notification")]),
    (1, StoryKind::PortOut, &[(0, 0, "SNA"), (1, 0, "SNA Confirmation"), (2, 0, "SNA Completion Notification"), (2, 90, "Reversal")]),
    (7, StoryKind::PortBack, &[(0, 0, "SNA"), (1, 0, "SNA Confirmation"), (3, 0, "ECA"), (3, 20, "SNA Completion Notification")]),
    (9, StoryKind::Transfer, &[(0, 0, "TSNA"), (1, 0, "TSNA Confirmation"), (4, 0, "TECA"), (4, 25, "TSNA Completion Notification")]),
    (3, StoryKind::Transfer, &[(0, 0, "TSNA"), (1, 0, "TSNA Confirmation"), (3, 0, "TSNA Withdrawal Confirmation")]),
    (1, StoryKind::PortBack, &[(0, 0, "SNA"), (1, 0, "SNA Confirmation"), (26, 0, "SNA Expiry Notification")]),
    (2, StoryKind::PortBack, &[(0, 0, "SNA"), (1, 0, "SNA Rejection")]),
    (4, StoryKind::Holder, &[(0, 0, "Giveback Notification"), (1, 0, "Giveback Confirmation")]),
];

pub fn ranges() -> Ranges {
    let firsts = [2, 3, 7, 8]
        .into_iter()
        .flat_map(|area| [5550, 7010].map(|exchange| (area * 10_000 + exchange) * 10_000));
    firsts
        .filter_map(|first| NumberRange::new(Number::new(first)?, Number::new(first + 9999)?))
        .collect::<Vec<_>>()
        .into()
}

pub struct Traffic {
    rng: Rng,
    /// Edition days, from the start to well after today.
    days: Vec<NaiveDate>,
    register: String,
    /// Numbers that no story has used.
    ported: Vec<(Number, usize)>,
    free: Vec<Number>,
    /// Rows by the day that they arrive.
    rows: BTreeMap<NaiveDate, Vec<(Moment, String)>>,
}

impl Traffic {
    pub fn new(calendar: &Calendar, start: NaiveDate, today: NaiveDate) -> Self {
        let mut rng = Rng::with_seed(540);
        // The last range is left for batches of consecutive numbers.
        let all: Vec<_> = ranges()
            .as_slice()
            .iter()
            .flat_map(|range| range.numbers())
            .collect();
        let singles = &all[..70_000];
        let mut blocks = all[70_000..].chunks(100);
        let mut free = singles.to_vec();
        rng.shuffle(&mut free);
        let ported: Vec<_> = free
            .drain(..PORTED)
            .map(|number| (number, rng.usize(..CARRIERS.len())))
            .collect();
        let rows: String = ported
            .iter()
            .map(|(number, holder)| format!("{number},{}\n", CARRIERS[*holder].0))
            .collect();
        let days: Vec<_> = calendar
            .edition_days(start)
            .take_while(|day| *day < today + Days::new(60))
            .collect();
        let newest = days.partition_point(|day| *day < today) - 1;
        let mut traffic = Self {
            rng,
            days,
            register: format!("number,carrier\n{rows}"),
            ported,
            free,
            rows: BTreeMap::new(),
        };
        for day in 0..=newest + 1 {
            for (usual, kind, steps) in STORIES {
                let busy = calendar.is_business_day(traffic.days[day]);
                for _ in 0..if busy {
                    traffic.rng.usize(usual.div_ceil(2)..=usual * 3 / 2)
                } else {
                    1
                } {
                    traffic.story(day, kind, steps);
                }
            }
            if let Some(block) = blocks.next().filter(|_| day % 5 == 1) {
                traffic.batch(day, block);
            }
        }
        // What gives an operator something to look at.
        traffic.story(
            0,
            StoryKind::PortBack,
            &[(0, 0, "SNA"), (1, 0, "SNA Confirmation")],
        );
        traffic.story(
            newest - 1,
            StoryKind::Holder,
            &[(0, 0, "TSNA Confirmation")],
        );
        traffic.story(newest, StoryKind::Transfer, &[(0, 0, "Reversal")]);
        traffic.story(
            newest - 1,
            StoryKind::Holder,
            &[(0, -24 * 60 * 5, "Giveback Confirmation")],
        );
        traffic
    }

    /// What an operator enters by hand.
    pub fn correction(&mut self, now: Moment) -> String {
        let rows = self.ported.pop().map(|(number, holder)| {
            let carrier = CARRIERS[(holder + 1) % CARRIERS.len()].0;
            format!(
                "{now},corrected,{number},{carrier},The holder was mistyped in the old register\n"
            )
        });
        format!(
            "at,event,number,carrier,reason\n{}",
            rows.unwrap_or_default()
        )
    }

    /// Completions from a test system, which never happened.
    pub fn mistake(&mut self, now: Moment) -> String {
        let carrier = CARRIERS[2].0;
        let numbers = self.free.drain(..MISTAKEN);
        let rows: String = numbers
            .map(|it| format!("{now},completed,{it},{carrier}\n"))
            .collect();
        format!("at,event,number,carrier\n{rows}")
    }

    pub fn register(&mut self) -> String {
        std::mem::take(&mut self.register)
    }

    /// The file that the gateway sends for `day`, as far as `now`.
    pub fn arriving(&mut self, day: NaiveDate, now: Moment) -> String {
        let rows = self
            .rows
            .remove(&day)
            .unwrap_or_default()
            .into_iter()
            .filter(|row| row.0 <= now);
        let rows: String = rows.map(|(at, row)| format!("{at},{row}\n")).collect();
        format!("at,event,number,carrier,category,batch\n{rows}")
    }

    fn story(&mut self, start: usize, kind: StoryKind, steps: Steps) {
        let taken = match kind {
            StoryKind::PortOut => self
                .free
                .pop()
                .map(|number| (number, self.rng.usize(..CARRIERS.len()))),
            _ => self.ported.pop(),
        };
        let Some((number, holder)) = taken else {
            return;
        };
        let carrier = match kind {
            StoryKind::PortOut | StoryKind::Holder => CARRIERS[holder].0,
            StoryKind::PortBack => DONOR,
            StoryKind::Transfer => {
                CARRIERS[(holder + self.rng.usize(1..CARRIERS.len())) % CARRIERS.len()].0
            }
        };
        let minute = self.rng.i64(8 * 60..15 * 60);
        for (days, minutes, event) in steps {
            self.add(
                start + days,
                minute + minutes,
                format!("{event},{number},{carrier},A,"),
            );
        }
    }

    fn batch(&mut self, start: usize, block: &[Number]) {
        let carrier = CARRIERS[start % CARRIERS.len()].0;
        let last = block[self.rng.usize(1..4) * 10 - 1];
        self.add(
            start,
            600,
            format!("CNA,{}-{last},{carrier},C,B{start:04}", block[0]),
        );
        for (days, event) in [
            (2, "CNA Confirmation"),
            (4, "CCA"),
            (5, "CCA Confirmation"),
            (9, "Cutover complete"),
        ] {
            self.add(
                start + days,
                660,
                format!("{event},,{carrier},C,B{start:04}"),
            );
        }
    }

    fn add(&mut self, day: usize, minute: i64, row: String) {
        let at = Moment::on(self.days[day], NaiveTime::MIN).plus(TimeDelta::minutes(minute));
        self.rows.entry(self.days[day]).or_default().push((at, row));
    }
}
