//! The most that the intake accepts, which a run must still publish in fixed memory.

use std::{fmt::Write, fs};

use crate::tools::{Bench, Cost};

const RANGE: usize = 100_000;
const RANGES_IN_A_FILE: usize = 20;
const LONGEST_REASON: usize = 2000;

/// An empty register, whose first edition is for Saturday 1 March 2025.
fn empty() -> Bench {
    let bench = Bench::new(0);
    bench.output("$PLNR init --donor 900 --start 2025-03-01");
    bench
}

/// Corrections for so many ranges of 100,000 numbers. One range in ten has the longest reason.
fn with_corrections(ranges: usize) -> Bench {
    let bench = empty();
    for file in Vec::from_iter(0..ranges).chunks(RANGES_IN_A_FILE) {
        let mut csv = String::from("at,event,number,carrier,reason\n");
        for range in file {
            let first = 230_000_000 + range * RANGE;
            let last = first + RANGE - 1;
            let reason = "x".repeat(if range % 10 == 0 { LONGEST_REASON } else { 20 });
            writeln!(
                csv,
                "2025-03-01 09:00,corrected,0{first}-0{last},022,{reason}"
            )
            .unwrap();
        }
        fs::write(bench.path("events.csv"), csv).unwrap();
        bench.output("$PLNR ingest events.csv");
    }
    bench
}

fn preview_and_run(bench: &mut Bench) -> [Cost; 2] {
    let run = bench.next_run();
    [
        bench.time(&format!("{run} --dry-run > /dev/null")),
        bench.time(&run),
    ]
}

pub fn many_events() {
    let tenth = preview_and_run(&mut with_corrections(6));
    let whole = preview_and_run(&mut with_corrections(60));
    for (work, tenth, whole) in [("preview", tenth[0], whole[0]), ("run", tenth[1], whole[1])] {
        println!(
            "| {work}, 6 million events | {whole} | with a tenth as many: {:.2} s | {:.1}× as long |",
            tenth.seconds,
            whole.seconds / tenth.seconds
        );
    }

    let mut bench = empty();
    let mut csv = "at,event,number,carrier,batch\n\
                   2025-03-01 06:00,confirmed,0230000000-0230099999,022,B1\n"
        .to_owned();
    for event in 0..200 {
        let (hour, minute) = (7 + event / 60, event % 60);
        writeln!(csv, "2025-03-01 {hour:02}:{minute:02},retargeted,,022,B1").unwrap();
    }
    fs::write(bench.path("events.csv"), csv).unwrap();
    bench.output("$PLNR ingest events.csv");
    let batch = bench.publish();
    let singly = whole[1].seconds * 20.0 / 6.0;
    println!(
        "| run, a batch of 100,000 named by 200 events | {batch} | 20 million single events, at the rate above: {singly:.0} s | {:.2} of the time |",
        batch.seconds / singly
    );
}
