//! What a gateway's rolling export costs.

use std::fs;

use crate::{ENTRIES, EVENTS, tools::Bench};

const WINDOW: usize = 30;

/// Two registers get the same events: each day's alone, and each day's with the 29 before.
pub fn rolling_export() {
    let mut daily = Bench::published(ENTRIES / 10);
    let rolling = daily.copy();
    let size = |it: &Bench| fs::metadata(it.path("plnr-data/plnr.db")).unwrap().len() as f64 / 1e6;
    let before = size(&daily);
    let mut days = Vec::new();
    let mut costs = None;
    for _ in 0..WINDOW + 15 {
        let day = daily.load.day_with_ids(daily.next_date(), EVENTS / 10);
        daily.next_run();
        let (header, rows) = day.split_once('\n').unwrap();
        days.push(rows.to_owned());
        let export = format!(
            "{header}\n{}",
            days[days.len().saturating_sub(WINDOW)..].concat()
        );
        costs = Some([(&daily, &day), (&rolling, &export)].map(|(bench, file)| {
            fs::write(bench.path("events.csv"), file).unwrap();
            bench.time("$PLNR ingest events.csv")
        }));
    }
    let [alone, rolled] = [&daily, &rolling].map(|it| size(it) - before);
    println!(
        "| the database's growth in 45 days of a 30-day export | {rolled:.1} MB | each event sent once: {alone:.1} MB | {:.3}× as much |",
        rolled / alone
    );
    let [alone, rolled] = costs.unwrap();
    println!(
        "| ingest of its 150,000 rows | {rolled} | the 5,000 new ones: {:.2} s | {:.1}× as long |",
        alone.seconds,
        rolled.seconds / alone.seconds
    );
}
