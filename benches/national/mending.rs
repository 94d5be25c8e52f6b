//! What an operator waits for while a day's events wait for their run.

use std::fs;

use crate::{
    ENTRIES, EVENTS,
    load::Load,
    serving::Server,
    tools::{Bench, Cost, median},
};

const WRONG_EVENTS: usize = 2000;

pub fn against_a_run() {
    let mut bench = Bench::published(ENTRIES);
    bench.ingest(WRONG_EVENTS, Load::day);
    bench.day(EVENTS);
    let run = Cost::typical([(); 3].map(|()| bench.day(EVENTS)[1])).seconds;
    bench.ingest(EVENTS, Load::day);
    let file = bench.load.day(bench.next_date(), WRONG_EVENTS);
    fs::write(bench.path("more.csv"), file).unwrap();

    let token = bench.output("$PLNR token add Bench --role operator");
    let number = bench.load.any_ported();
    let row = |work: &str, seconds: f64| {
        let share = seconds / run;
        println!("| {work} | {seconds:.2} s | a run: {run:.2} s | {share:.2} of its time |");
    };
    let command = |script| Cost::typical([(); 3].map(|()| bench.time(script))).seconds;
    row(
        "a check of 2,000 events",
        command("$PLNR ingest --check more.csv"),
    );
    row(
        "preview of taking back 2,000 published events",
        command("$PLNR retract --delivery 1 --dry-run"),
    );
    row(
        "preview of taking back 50,000 waiting events",
        command("$PLNR retract --delivery 6 --dry-run"),
    );

    let server = Server::plnr(&bench, &token);
    let history = format!("/console/history?q=0{number}");
    row(
        "a number's history",
        median([(); 3].map(|()| server.time(&history, None).0)),
    );
}
