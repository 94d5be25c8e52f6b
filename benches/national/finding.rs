//! Searching and comparing, beside a run.

use crate::{
    ENTRIES, EVENTS,
    load::Load,
    tools::{Bench, Cost},
};

pub fn against_a_run() {
    let mut bench = Bench::published(ENTRIES);
    bench.day(EVENTS);
    let run = Cost::typical([(); 3].map(|()| bench.day(EVENTS)[1]));
    bench.ingest(EVENTS, Load::day);
    let carrier = bench.output("$PLNR show | sed -n '2{p;q}' | cut -d, -f2");
    bench.output(&format!(
        "$PLNR show --carrier {carrier} | tail -n +2 | cut -d, -f1 | shuf > theirs.txt"
    ));
    for (work, command) in [
        ("search by carrier", format!("show --carrier {carrier}")),
        (
            "search that finds nearly every entry",
            "show --indicator blank".into(),
        ),
        (
            "search of the edition four days before",
            format!("show --serial 1 --carrier {carrier}"),
        ),
        (
            "compare a carrier's shuffled list",
            format!("compare theirs.txt --carrier {carrier}"),
        ),
        ("compare a whole register", "compare register.csv".into()),
    ] {
        let cost =
            Cost::typical([(); 3].map(|()| bench.time(&format!("$PLNR {command} > /dev/null"))));
        println!(
            "| {work} | {cost} | a run: {:.2} s | {:.2} of its time |",
            run.seconds,
            cost.seconds / run.seconds
        );
    }
}
