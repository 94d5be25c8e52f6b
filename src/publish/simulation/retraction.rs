//! Each random history is lived twice: as it is, and with wrong deliveries that are taken back.

use std::env;

use chrono::{NaiveDateTime, TimeDelta};
use fastrand::Rng;

use super::{
    Seed,
    event::{Event, HEADER},
    history::{BATCHES, History, NUMBERS, SETTINGS, Step},
    model,
};
use crate::{
    admin::verify,
    intake::{Events, IngestOptions, retract},
    publish::{
        Target,
        forecast::{standing, standing_of},
    },
    register::{Number, Outcome, Slot},
    testing::Rig,
};

const SEEDS: u64 = 6;
#[rustfmt::skip]
const WRONG: [&str; 9] = [
    "requested", "confirmed", "completed", "completed", "withdrawn", "reversed", "Emergency Return",
    "given-back", "corrected",
];

#[test]
fn a_register_converges_on_one_that_never_had_the_wrong_deliveries() {
    let setting = |name| env::var(name).ok().map(|it| it.parse::<u64>().expect(name));
    let first = setting("PLNR_FIRST_SEED").unwrap_or(0);
    let seeds = first..first + setting("PLNR_SIMULATIONS").unwrap_or(SEEDS);
    let published: u64 = seeds.map(live_twice).sum();
    assert!(
        published > 0 || first > 0,
        "no wrong event was ever published"
    );
}

/// Returns how many events an edition may have had wrong.
fn live_twice(seed: u64) -> u64 {
    let _seed = Seed(seed);
    let history = History::new(seed);
    let mut random = Rng::with_seed(seed);
    let steps = history.steps.len();
    // When each wrong delivery comes, and when it is taken back. One in three is caught at once.
    let mut wrongs = [(); 2].map(|()| {
        let comes = random.usize(..steps);
        let goes = if seed.is_multiple_of(3) {
            comes
        } else {
            random.usize(comes..steps)
        };
        (comes, goes, None)
    });
    let [clean, marred] = [(); 2].map(|()| begin(&history));
    let mut published = 0;
    let ingests = (0..steps).filter(|at| matches!(history.steps[*at].1, Step::Ingest(_)));
    let slips_at = random
        .choice(Vec::from_iter(ingests))
        .filter(|_| seed % 3 == 1)
        .unwrap_or(steps);
    let mut slip: Option<(usize, String)> = None;
    for (at, (now, step)) in history.steps.iter().enumerate() {
        marred.set_time(&now.to_string());
        for (which, (comes, goes, delivery)) in wrongs.iter_mut().enumerate() {
            if at == *comes {
                *delivery = marred.ingest(wrong_file(&mut random, *now, which)).delivery;
            }
            if let Some(id) = delivery.filter(|_| at == *goes) {
                published += retract(&marred.home, Events::Delivery(id), "test", "wrong")
                    .unwrap()
                    .published;
                one_numbers_forecast_is_that_of_the_whole(&marred);
            }
        }
        let last_seq = marred.home.store.last_seq().unwrap();
        take(&clean, *now, step);
        take(&marred, *now, step);
        // A right delivery is taken back by mistake, and revived before or after the next edition.
        if let Some((goes, file)) = slip.take_if(|it| it.0 == at || at == steps - 1) {
            let revive = IngestOptions {
                revive: true,
                effects_up_to: u64::MAX,
                ..IngestOptions::default()
            };
            assert!(marred.offer(file, revive).revived > 0, "at step {goes}");
        } else if let (Step::Ingest(file), true) = (step, at == slips_at) {
            let id = marred.home.store.next_delivery().unwrap() - 1;
            if marred.home.store.last_seq().unwrap() > last_seq && at < steps - 1 {
                retract(&marred.home, Events::Delivery(id), "test", "a slip").unwrap();
                slip = Some((at + random.usize(1..9), table(file)));
                published += 1;
            }
        }
    }
    if published == 0 {
        let editions = |rig: &Rig| {
            let all = rig.home.store.editions().unwrap();
            Vec::from_iter(all.iter().map(|it| (it.date, rig.rows(it.serial))))
        };
        assert_eq!(
            editions(&marred),
            editions(&clean),
            "caught before publication"
        );
    }
    // Later dates end the holds, show the mended entries, and age them.
    let (last, _) = history.steps[steps - 1];
    for days in [7, 14, 21] {
        take(&clean, last + TimeDelta::days(days), &Step::PublishDue);
        take(&marred, last + TimeDelta::days(days), &Step::PublishDue);
    }
    assert_eq!(everything(&marred), everything(&clean));
    assert_eq!(verify(&marred.home, None).unwrap().faults, [""; 0]);
    published
}

fn begin(history: &History) -> Rig {
    let mut rig = Rig::new(&history.start.to_string());
    rig.set(SETTINGS);
    let rows: String = (history.imported.iter())
        .map(|(number, entry)| model::row(number, *entry))
        .collect();
    if !rows.is_empty() {
        rig.import(&rows);
    }
    rig
}

fn take(rig: &Rig, now: NaiveDateTime, step: &Step) {
    rig.set_time(&now.to_string());
    match step {
        Step::Restart => {}
        Step::Ingest(file) => drop(rig.ingest(table(file))),
        Step::PublishDue => drop(rig.publish(Target::Due)),
        Step::PublishDate(date) => drop(rig.publish(Target::Date(*date))),
        Step::PublishThrough(date) => drop(rig.publish(Target::Through(*date))),
    }
}

fn table(file: &[Event]) -> String {
    let rows: String = file.iter().map(|event| format!("{event}\n")).collect();
    format!("{HEADER}\n{rows}")
}

fn wrong_file(random: &mut Rng, now: NaiveDateTime, which: usize) -> String {
    let mut file = "at,event,number,carrier,batch,reference,reason\n".to_owned();
    for row in 0..random.usize(1..8) {
        let at = now - TimeDelta::hours(random.i64(0..40));
        let event = WRONG[random.usize(..WRONG.len())];
        let batch = ["", "", BATCHES[0], BATCHES[1]][random.usize(..4)];
        let whole_batch = !batch.is_empty() && random.bool();
        let number = if whole_batch {
            ""
        } else {
            NUMBERS[random.usize(..NUMBERS.len())]
        };
        let carrier = [900, 11, 22, 333][random.usize(..4)];
        file += &format!("{at},{event},{number},{carrier},{batch},wrong {which}.{row},wrong\n");
    }
    file
}

fn numbers() -> [Number; NUMBERS.len()] {
    NUMBERS.map(|it| it.parse().unwrap())
}

/// What became of each of a number's events, which their references name.
fn outcomes(rig: &Rig, number: Number) -> Vec<(Option<Box<str>>, Outcome)> {
    let judged = rig.home.store.judged_events_of(number).unwrap();
    let mut outcomes = Vec::from_iter(
        judged
            .into_iter()
            .map(|it| (it.stored.event.reference, it.outcome)),
    );
    outcomes.sort();
    outcomes
}

fn everything(rig: &Rig) -> impl PartialEq + std::fmt::Debug + use<> {
    let store = &rig.home.store;
    let slots: Vec<Slot> = store.slots(&numbers()).unwrap();
    let mut counts = store.whole_tally().unwrap().counts;
    counts.retain(|_, amount| *amount != 0);
    let arrivals: i64 = store.all_arrivals().unwrap().iter().map(|it| it.1).sum();
    (
        slots,
        numbers().map(|it| outcomes(rig, it)),
        counts,
        arrivals,
    )
}

fn one_numbers_forecast_is_that_of_the_whole(rig: &Rig) {
    let home = &rig.home;
    let whole = standing(home, || Ok(numbers().map(|it| outcomes(rig, it)))).unwrap();
    let each = numbers().map(|it| standing_of(home, it, |_, _| Ok(outcomes(rig, it))).unwrap());
    assert_eq!(each, whole);
}
