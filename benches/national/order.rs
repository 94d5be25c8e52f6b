//! Mending the past: late events in a run, and retractions in `verify`.

use crate::{
    ENTRIES, EVENTS,
    load::Load,
    tools::{Bench, Cost},
};

/// Editions in a year.
pub const YEAR: usize = 306;

pub fn first_week() {
    late_events("in the first week", Bench::published(ENTRIES));
}

/// Two copies of a register take turns, once three days have brought the late events up to a tenth.
pub fn late_events(age: &str, mut orderly: Bench) {
    let mut disorderly = orderly.copy();
    let nights = [(); 8].map(|()| {
        orderly.ingest(EVENTS, Load::steady_day);
        let ordinary = orderly.publish();
        disorderly.ingest(EVENTS, Load::disorderly_day);
        [ordinary, disorderly.publish()]
    });
    let [ordinary, late] =
        [0, 1].map(|it| Cost::typical(nights[3..].iter().map(|night| night[it])));
    let ratio = late.seconds / ordinary.seconds;
    println!(
        "| run with 5,000 late events, {age} | {late} | with none: {ordinary} | {ratio:.2}× as long |"
    );
}

/// On a small register, where little else takes time.
pub fn verify_with_retractions() {
    let [mended, plain] = [true, false].map(|retracts| {
        let mut bench = Bench::published(ENTRIES / 1000);
        for day in 0..YEAR {
            bench.ingest(EVENTS / 1000, Load::steady_day);
            bench.publish();
            if retracts {
                let event = day * EVENTS / 1000 + 1;
                bench.output(&format!("$PLNR retract --event {event} --reason wrong"));
            }
        }
        bench
    });
    let turns = [(); 3].map(|()| [&mended, &plain].map(|it| it.time("$PLNR verify")));
    let [mended, plain] = [0, 1].map(|it| Cost::typical(turns.map(|turn| turn[it])).seconds);
    let ratio = mended / plain;
    println!(
        "| `verify` of a year with a retraction a day | {mended:.2} s | with none: {plain:.2} s | {ratio:.2}× as long |"
    );
}
