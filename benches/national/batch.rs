//! Import, ingest and the nightly run.

use std::{
    fs::{self, File},
    io::{Read, Write},
    time::Instant,
};

use flate2::{Compression, write::DeflateEncoder};
use sha2::{Digest, Sha256};

use crate::{
    ENTRIES, EVENTS,
    deflate::deflate,
    load::Load,
    order,
    tools::{Bench, Cost, median},
};

const SQLITE_IMPORT: &str = "sqlite3 base.db \
    'CREATE TABLE entry (number TEXT PRIMARY KEY, carrier TEXT, indicator TEXT) WITHOUT ROWID' \
    '.import --csv --skip 1 register.csv entry'";
const SQLITE_NIGHTLY: &str =
    "sqlite3 -header -separator , base.db 'SELECT * FROM entry ORDER BY number' > base.csv
     gzip -c base.csv > base.csv.gz; sha256sum base.csv base.csv.gz > sums";

pub fn against_sqlite() {
    let mut bench = Bench::new(ENTRIES);
    let import = typical_import(&bench);
    let base = bench.time(SQLITE_IMPORT);
    println!(
        "| first import | {import} | sqlite3 `.import`: {:.1} s | {:.1}× as fast |",
        base.seconds,
        base.seconds / import.seconds
    );

    // The day before the first that counts leaves holds to end and indicators to age.
    bench.publish();
    bench.day(EVENTS);
    let days = [(); 5].map(|()| (bench.day(EVENTS), floor(&bench)));
    let [ingest, run] = [0, 1].map(|it| Cost::typical(days.map(|day| day.0[it])));
    let base = bench.time(SQLITE_NIGHTLY).seconds;
    let floor = median(days.map(|day| day.1));
    println!(
        "| nightly run | {run} | sqlite3 export, gzip, sha256sum: {base:.1} s | {:.1}× as fast |",
        base / run.seconds
    );
    println!(
        "| the same | | copy, sync and hash the file: {floor:.2} s | {:.1}× the floor |",
        run.seconds / floor
    );
    let (csv, _) = bench.listed("/files/0");
    let (_, ours) = bench.listed("/files/1");
    let theirs: f64 = bench
        .output(&format!("gzip -c plnr-data/public/{csv} | wc -c"))
        .parse()
        .unwrap();
    println!(
        "| its gzip | {:.1} MB | gzip: {:.1} MB | {:.2}× as large |",
        ours / 1e6,
        theirs / 1e6,
        ours / theirs
    );
    println!(
        "| a day's ingest | {ingest} | the nightly script | {:.3} of its time |",
        ingest.seconds / base
    );
    against_zlib(
        &fs::read(bench.path("plnr-data/public").join(csv)).unwrap(),
        run,
    );
}

/// On the same chunks, at zlib's fastest level that is not much larger.
fn against_zlib(csv: &[u8], run: Cost) {
    let cost = |compress: &dyn Fn(&[u8]) -> Vec<u8>| {
        let started = Instant::now();
        let bytes: usize = csv.chunks(1 << 20).map(|it| compress(it).len()).sum();
        (started.elapsed().as_secs_f64(), bytes as f64 / 1e6)
    };
    let (ours, our_size) = cost(&deflate);
    let (theirs, their_size) = cost(&|chunk| {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(2));
        encoder.write_all(chunk).unwrap();
        encoder.finish().unwrap()
    });
    println!(
        "| its own deflate | {ours:.2} s, to {our_size:.1} MB | zlib at level 2: {theirs:.2} s, to {their_size:.1} MB | saves {:.2} of a run's time |",
        (theirs - ours) / run.seconds
    );
}

fn typical_import(bench: &Bench) -> Cost {
    Cost::typical([(); 3].map(|()| bench.import()))
}

/// The least that any publisher must do, with the processor's own SHA-256.
fn floor(bench: &Bench) -> f64 {
    bench.output("rm -f floor.csv; sync");
    let started = Instant::now();
    let mut hash = Sha256::new();
    let mut chunk = vec![0; 1 << 20];
    let mut from = File::open(
        bench
            .path("plnr-data/public")
            .join(bench.listed("/files/0").0),
    )
    .unwrap();
    let mut to = File::create(bench.path("floor.csv")).unwrap();
    while let count @ 1.. = from.read(&mut chunk).unwrap() {
        hash.update(&chunk[..count]);
        to.write_all(&chunk[..count]).unwrap();
    }
    to.sync_all().unwrap();
    std::hint::black_box(hash.finalize());
    started.elapsed().as_secs_f64()
}

pub fn growth() {
    let costs = |entries, events| {
        let mut bench = Bench::new(entries);
        let import = typical_import(&bench);
        bench.publish();
        let days = [(); 4].map(|()| bench.day(events));
        let [ingest, run] = [0, 1].map(|it| Cost::typical(days[1..].iter().map(|day| day[it])));
        [import, ingest, run]
    };
    let small = costs(ENTRIES / 10, EVENTS);
    let usual = costs(ENTRIES, EVENTS);
    let busy = costs(ENTRIES, EVENTS * 10);
    let with_ids = |events| {
        let ingest = |()| Bench::published(ENTRIES / 10).ingest(events, Load::day_with_ids);
        Cost::typical([(); 3].map(ingest))
    };
    for (work, tenth, whole) in [
        ("import, 10 million entries", small[0], usual[0]),
        ("run, 10 million entries", small[2], usual[2]),
        ("ingest, 500,000 events", usual[1], busy[1]),
        (
            "the same with random ids",
            with_ids(EVENTS),
            with_ids(EVENTS * 10),
        ),
        ("run, 500,000 events", usual[2], busy[2]),
    ] {
        println!(
            "| {work} | {whole} | with a tenth as many: {:.2} s | {:.1}× as long |",
            tenth.seconds,
            whole.seconds / tenth.seconds
        );
    }
}

/// What each edition adds to `verify`, once its full files have expired.
pub fn verify() {
    const EDITIONS: usize = 10;
    let mut bench = Bench::new(ENTRIES);
    bench.import();
    bench.output("printf '[retention]\\nfull_editions = 1\\n' > plnr-data/plnr.toml");
    bench.publish();
    let mut live = |editions| {
        let days = (0..editions).map(|_| {
            bench.ingest(EVENTS, Load::steady_day);
            bench.publish()
        });
        let run = Cost::typical(days);
        (run, bench.time("$PLNR verify"))
    };
    let (_, before) = live(2);
    let (run, after) = live(EDITIONS);
    let each = (after.seconds - before.seconds) / EDITIONS as f64;
    println!(
        "| `verify`, for each edition | {each:.2} s, {:.0} MB | its run: {:.2} s | {:.2} of its time |",
        after.megabytes,
        run.seconds,
        each / run.seconds
    );
}

/// A year of editions, beside a register in its first week.
pub fn year() {
    let live = |bench: &mut Bench| {
        bench.ingest(EVENTS, Load::steady_day);
        bench.publish()
    };
    let mut old = Bench::published(ENTRIES);
    (0..order::YEAR).for_each(|_| _ = live(&mut old));
    let mut late = Vec::new();
    let mut early = Vec::new();
    for _ in 0..5 {
        let mut young = Bench::published(ENTRIES);
        live(&mut young);
        // Each goes first as often as second, since a run gains from memory that the last one freed.
        for _ in 0..2 {
            late.push(live(&mut old));
            early.extend([live(&mut young), live(&mut young)]);
            late.push(live(&mut old));
        }
    }
    let [late, early] = [late, early].map(Cost::typical);
    let size = old.path("plnr-data/plnr.db").metadata().unwrap().len() as f64 / 1e9;
    let ratio = late.seconds / early.seconds;
    let early = early.seconds;
    println!(
        "| run after a year | {late}; database {size:.1} GB | in the first week: {early:.2} s | {ratio:.2}× as long |"
    );
    order::late_events("after a year", old);
}
