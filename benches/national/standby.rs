//! Losing the primary while a feed posts, and taking over from Litestream's replica.

use std::{
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use crate::{
    ENTRIES, EVENTS,
    serving::Server,
    tools::{self, Bench, Cost},
};

/// The first of the numbers that the feed sends, which no other event names.
const FIRST: usize = 220_000_000;

pub fn takeover() {
    tools::need(&["litestream"]);
    let mut bench = Bench::published(ENTRIES);
    let token = bench.output("$PLNR token add Bench --role feed");
    bench.output("$PLNR backup plnr.tar");
    let alone = Cost::typical([(); 3].map(|()| bench.day(EVENTS)[1])).seconds;
    let replica = format!("file://{}", bench.path("replica").display());
    let mut litestream = Command::new("litestream")
        .args([
            "replicate",
            "-config",
            concat!(env!("CARGO_MANIFEST_DIR"), "/static/litestream.yml"),
        ])
        .env("PLNR_DATA", bench.path("plnr-data"))
        .env("PLNR_REPLICA", &replica)
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let run = Cost::typical([(); 3].map(|()| bench.day(EVENTS)[1]));
    let ratio = run.seconds / alone;
    println!(
        "| nightly run beside Litestream | {run} | without it: {alone:.2} s | {ratio:.2}× as long |"
    );

    let server = Server::plnr(&bench, &token);
    let (date, started) = (bench.next_date(), Instant::now());
    let mut acknowledged = Vec::new();
    while started.elapsed() < Duration::from_millis(20_900) {
        let file = format!(
            "at,event,number,carrier\n{date} 09:00,completed,0{},022\n",
            FIRST + acknowledged.len()
        );
        assert!(
            server
                .time("/api/v1/events", Some(&file))
                .1
                .contains(r#""new":1"#)
        );
        acknowledged.push(Instant::now());
    }
    litestream.kill().and_then(|()| litestream.wait()).unwrap();
    let lost_at = Instant::now();
    drop(server);
    bench.output("rm -r plnr-data");

    let next_run = bench.next_run();
    let takeover = bench.time(&format!(
        "litestream restore -o replica.db {replica}; $PLNR restore plnr.tar --database replica.db; {next_run}"
    ));
    let kept: usize = bench
        .output("$PLNR list deliveries | grep -c ,Bench,")
        .parse()
        .unwrap();
    let lost = &acknowledged[kept..];
    let oldest = lost.first().map_or(0.0, |it| (lost_at - *it).as_secs_f64());
    println!(
        "| events lost with the primary | {} of {}, from its last {oldest:.1} s | | |",
        lost.len(),
        acknowledged.len()
    );
    let ratio = takeover.seconds / alone;
    println!(
        "| taking over, with the next edition | {takeover} | a run: {alone:.2} s | {ratio:.1}× as long |"
    );
}
