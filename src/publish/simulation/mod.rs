//! Random histories through the real intake, store and publisher.
//!
//! Each is lived twice: with events that come late, twice or wrongly, rolling exports, mended files,
//! missed runs, revisions and a restore; and by a twin that hears each day's true events in order, and publishes each night.
//! Every edition of both is checked against a model that shares no code with `register`, and in the
//! end the two must be alike.
//!
//! `PLNR_SIMULATIONS=N` runs N seeds, and `PLNR_FIRST_SEED=S` starts them at S. Seeds take the two
//! holds in turn, two in three have lifetimes so short that ports outlive them, one in four has
//! mergers, and one in five has so little memory that it overflows.

mod calendar;
mod check;
mod claim;
mod dice;
mod event;
mod history;
mod life;
mod line;
mod mirror;
mod model;
mod moves;
mod post;
mod quarantine;
mod verdicts;

use std::{collections::BTreeSet, env, fmt::Debug, thread};

use chrono::{Datelike, Days, Months, NaiveDateTime};

use self::{
    calendar::{end_of, time},
    claim::Terms,
    history::{History, INDICATORS, NUMBERS, Step},
    life::Life,
    model::Model,
};
use crate::{register::Number, store::Sizes, testing::Rig};

const SEEDS: u64 = 8;
#[rustfmt::skip]
const VERDICTS: [&str; 17] = [
    "008", "009", "035", "038", "051", "052", "056", "062", "064", "069", "other-port-open",
    "already-published", "no-such-batch", "part-of-batch", "quarantined", "not-ported", "after-reversal",
];
const HOLDS: [&str; 2] = ["next-day", "reversal-period"];

#[test]
fn the_same_events_give_the_same_register_whenever_they_arrive() {
    let setting = |name| env::var(name).ok().map(|it| it.parse::<u64>().expect(name));
    let first = setting("PLNR_FIRST_SEED").unwrap_or(0);
    let count = setting("PLNR_SIMULATIONS").unwrap_or(SEEDS);
    let mut seen = BTreeSet::new();
    for edition in (first..first + count).flat_map(|seed| simulate(seed).editions) {
        seen.extend(NUMBERS.iter().filter_map(|it| Some(edition.entry(it)?.1)));
        let verdicts = edition.judged.verdicts.iter();
        seen.extend(verdicts.filter_map(|it| it.set_aside.or(it.warning)));
        seen.extend(edition.revision.then_some("a revision"));
    }
    if first == 0 && count >= SEEDS {
        for wanted in INDICATORS.iter().chain(&VERDICTS).chain(&["a revision"]) {
            assert!(seen.contains(wanted), "no history gave {wanted:?}");
        }
    }
}

/// Names the seed whatever panics, the product included.
struct Seed(u64);

impl Drop for Seed {
    fn drop(&mut self) {
        if thread::panicking() {
            let seed = self.0;
            eprintln!("To repeat: PLNR_FIRST_SEED={seed} PLNR_SIMULATIONS=1 cargo test simulation");
        }
    }
}

fn simulate(seed: u64) -> Model {
    let _seed = Seed(seed);
    let history = History::new(seed);
    let (lifetimes, retarget_days) = match seed % 3 {
        0 => (Terms::LIFETIMES, 30),
        _ => (Terms::SHORT_LIFETIMES, 3),
    };
    let terms = Terms {
        hold: HOLDS[seed as usize % HOLDS.len()],
        lifetimes,
        retarget_days,
    };
    let mut real = Life::new(&history, terms);
    let watched = time(history.start + Days::new(seed % 19), 0, 0);
    real.watched = watched..watched + Days::new(3);
    if !seed.is_multiple_of(5) {
        real.rig.home.store.sizes = Sizes::RUN;
    }
    history
        .steps
        .iter()
        .for_each(|(now, step)| real.take(*now, step));
    real.end();

    let steps = in_order(&history, &real.model);
    let mut twin = Life::new(&history, terms);
    twin.in_order = true;
    twin.rig.home.store.sizes = Sizes::RUN;
    steps.iter().for_each(|(now, step)| twin.take(*now, step));
    assert_eq!(everything(&real.rig), everything(&twin.rig));
    real.model
}

/// The twin's steps. Its ranges are wide from the start, so that it needs no retry.
fn in_order(history: &History, model: &Model) -> Vec<(NaiveDateTime, Step)> {
    let mut steps = vec![(time(history.start, 0, 0), Step::WidenRanges)];
    let events = model.in_order();
    for day in events.chunk_by(|a, b| a.at.date() == b.at.date()) {
        steps.push((end_of(day[0].at.date()), Step::Ingest(day.to_vec())));
    }
    let last = events.last().map_or(history.start, |it| it.at.date());
    let nights = history.start.iter_days().take_while(|day| *day <= last);
    steps.extend(nights.map(|day| (time(day, 0, 30), Step::PublishDue)));
    for (at, step) in &history.steps {
        match step {
            Step::NarrowRanges(date) => steps.push((*at, Step::NarrowRanges(*date))),
            Step::PublishDue if (at.date() - last).num_days() > 6 => {
                steps.push((*at, Step::PublishDue))
            }
            _ => {}
        }
    }
    steps.sort_by_key(|it| it.0);
    steps
}

/// The entries, all that is under way, and the monthly counts.
fn everything(rig: &Rig) -> impl PartialEq + Debug + use<> {
    let store = &rig.home.store;
    let numbers: [Number; _] = NUMBERS.map(|it| it.parse().unwrap());
    let first = rig.home.identity.start.with_day(1).unwrap();
    let months = [0, 1, 2].map(|it| {
        let month = first + Months::new(it);
        let mut counts = store.tally(month).unwrap().counts;
        counts.retain(|_, amount| *amount != 0);
        let arrivals = store.arrivals(month).unwrap();
        (counts, arrivals.iter().map(|it| it.1).sum::<i64>())
    });
    // Whether a port has been shown is a fact about the editions, which differ.
    let mut slots = store.slots(&numbers).unwrap();
    (slots.iter_mut().flat_map(|it| &mut it.state.ports)).for_each(|it| it.shown = false);
    (slots, months)
}
