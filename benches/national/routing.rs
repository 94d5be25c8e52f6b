//! Many donors' registers into one table.

use std::{fmt::Write, fs};

use fastrand::Rng;

use crate::{
    ENTRIES,
    tools::{Bench, Cost},
};

const DONORS: usize = 42;
/// Numbers in a range. That makes about as many ranges as the ACMA has.
const RANGE: usize = 5000;
const RANGES: &str = "--ranges acma.csv --carriers carriers.csv";
/// Each line ends with its donor, which spares the script from looking that up.
const SCRIPT: &str = r#"LC_ALL=C sort -m tagged-* | awk -F, '
    BEGIN { print "number,route_to" } { print $1 "," ($3 ~ /[CDE]/ ? $4 : $2) }' > base.csv"#;

/// Deals the numbers out in ranges. As in the ACMA's register, a few donors hold most of them.
fn write_sources(bench: &Bench) {
    let mut rng = Rng::with_seed(1);
    let mut holders = vec![0; 900_000_000 / RANGE];
    let mut acma = String::from("From,To,Latest Holder\n");
    for area in [2, 3, 7, 8] {
        let numbers = area * 100_000_000 + 30_000_000..(area + 1) * 100_000_000;
        for first in numbers.step_by(RANGE) {
            let holder = (rng.f64().powi(4) * DONORS as f64) as usize;
            holders[first / RANGE] = holder;
            writeln!(acma, "0{first},0{},Holder {holder}", first + RANGE - 1).unwrap();
        }
    }
    fs::write(bench.path("acma.csv"), acma).unwrap();

    let mut carriers = String::from("code,acma_holder\n");
    (1..=40).for_each(|it| writeln!(carriers, "{it:03},").unwrap());
    (0..DONORS).for_each(|it| writeln!(carriers, "{},Holder {it}", 900 + it).unwrap());
    fs::write(bench.path("carriers.csv"), carriers).unwrap();

    let mut registers = vec![String::from("number,carrier,indicator\n"); DONORS];
    let mut tagged = vec![String::new(); DONORS];
    for line in bench.load.register().lines().skip(1) {
        let holder = holders[line[..10].parse::<usize>().unwrap() / RANGE];
        let indicator = if rng.u8(..200) == 0 { "E" } else { "" };
        writeln!(registers[holder], "{line}{indicator}").unwrap();
        writeln!(tagged[holder], "{line}{indicator},{}", 900 + holder).unwrap();
    }
    for (donor, (register, tagged)) in (900..).zip(registers.iter().zip(&tagged)) {
        fs::write(bench.path(&format!("{donor}.csv")), register).unwrap();
        fs::write(bench.path(&format!("tagged-{donor}")), tagged).unwrap();
    }
}

pub fn against_sort_and_awk() {
    let bench = Bench::new(ENTRIES);
    write_sources(&bench);
    let from: String = (900..900 + DONORS)
        .map(|it| format!(" --from {it}={it}.csv"))
        .collect();
    let export = |flags: &str| bench.time(&format!("$PLNR export{from} {flags} --json > exported"));
    let rows = || {
        let exported = fs::read(bench.path("exported")).unwrap();
        let exported: serde_json::Value = serde_json::from_slice(&exported).unwrap();
        assert_eq!(exported["findings"], serde_json::json!({}));
        exported["rows"].as_f64().unwrap()
    };

    let rounds = [(); 3].map(|()| [export("--output table.csv"), bench.time(SCRIPT)]);
    bench.output("cmp table.csv base.csv");
    let [ours, base] = [0, 1].map(|it| Cost::typical(rounds.map(|round| round[it])));
    println!(
        "| {DONORS} donors into one table | {ours} | `sort -m` and awk: {:.2} s | {:.1}× as fast |",
        base.seconds,
        base.seconds / ours.seconds
    );

    for (work, flags) in [
        (
            "the same as prefixes",
            "--format prefixes -o ported.csv".to_owned(),
        ),
        (
            "as prefixes, with the ranges",
            format!("{RANGES} --format prefixes -o all.csv"),
        ),
        (
            "again, with the changes",
            format!("{RANGES} --format prefixes -o all.csv --changes changes.csv"),
        ),
        (
            "as a zone, with the ranges",
            format!("{RANGES} --format enum -o zone"),
        ),
    ] {
        let cost = Cost::typical([(); 3].map(|()| export(&flags)));
        println!(
            "| {work} | {cost}; {:.2} million rows | a row for each entry: {} million | {:.0}% of the rows |",
            rows() / 1e6,
            ENTRIES / 1_000_000,
            100.0 * rows() / ENTRIES as f64
        );
    }
}
