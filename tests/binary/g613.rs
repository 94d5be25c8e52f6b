//! The industry's test plan.

use std::{collections::BTreeSet, fs};

use serde_json::Value;

use crate::tools::{Donor, ROOT};

fn data(name: &str) -> String {
    fs::read_to_string(format!("{ROOT}/tests/data/g613/{name}")).unwrap()
}

fn rows(csv: &str) -> impl Iterator<Item = Vec<&str>> {
    csv.lines().skip(1).map(|line| line.split(',').collect())
}

fn donor() -> Donor {
    let donor = Donor::empty();
    let ranges = [2, 3, 7, 8]
        .map(|area| format!(" --range 0{area}55500000-0{area}55509999"))
        .concat();
    donor.ok(&format!("init --donor 900 --start 2003-12-01{ranges}"));
    donor.write(
        "data/plnr.toml",
        donor
            .read("data/plnr.toml")
            .replace("full_editions = 14", "full_editions = 200"),
    );
    donor.write("register.csv", data("register.csv"));
    donor.ok("import register.csv");
    donor
}

/// Publishes, and compares the differences between the published files with the plan's.
fn follows_the_plan(donor: &Donor) {
    let mut previous = data("register.csv");
    let mut changes = BTreeSet::new();
    for report in donor.ok("publish --through 2004-04-03 --json").lines() {
        let (report, manifest): (Value, _) =
            (serde_json::from_str(report).unwrap(), donor.manifest());
        let epoch = manifest["epoch"].as_str().unwrap();
        let date = report["date"].as_str().unwrap();
        let edition = donor.read(&format!(
            "data/public/{epoch}/{}/plnr-{date}.csv",
            report["serial"]
        ));
        let new = edition
            .lines()
            .filter(|line| !previous.lines().any(|it| it == *line));
        changes.extend(new.map(|line| format!("{},{date}{}", &line[..10], &line[10..])));
        changes.extend(
            rows(&previous)
                .filter(|row| !edition.contains(row[0]))
                .map(|row| format!("{},{date},,removed", row[0])),
        );
        assert_eq!(report["set_aside"], 0, "{date}");
        previous = edition;
    }
    assert_eq!(
        changes,
        rows(&data("expected.csv"))
            .map(|row| row[1..].join(","))
            .collect()
    );
    donor.ok("verify");
}

#[test]
fn all_182_scenarios_give_the_expected_editions() {
    let donor = donor();
    donor.write("events.csv", data("events.csv"));
    donor.ok("ingest events.csv");
    follows_the_plan(&donor);
    assert_eq!(rows(&data("scenarios.csv")).count(), 182);
}

/// The record for a Category A transaction, and whether the gaining carrier sends it.
fn record(name: &str, number: &str) -> Option<(String, bool)> {
    let (stem, ending) = name.rsplit_once(' ').unwrap_or((name, "Notification"));
    let stems = [
        "SNA",
        "SNA Retarget",
        "SNA Withdrawal",
        "ECA",
        "SNA Completion",
        "SNA Expiry",
        "",
        "",
        "TSNA",
        "TSNA Withdrawal",
        "TECA",
        "TSNA Completion",
        "TSNA Expiry",
    ];
    let kind = 2 + stems
        .iter()
        .position(|it| *it == stem.trim_end_matches(" Cutover"))?;
    let body = match (ending, kind) {
        ("Confirmation", _) => format!("RSP{number:19}000"),
        ("Rejection", _) => format!("RSP{number:19}017"),
        (_, 2) => format!("REQA{number:19}{:25}20031130", "ACCOUNT"),
        (_, 5) => format!("REQ{:25}{number}", "ACCOUNT"),
        _ => format!("REQ{number}"),
    };
    Some((
        format!("01{kind:03}{body}\n"),
        ending == "Notification" && ![6, 7, 13, 14].contains(&kind),
    ))
}

#[test]
fn category_a_as_records_gives_the_same_editions() {
    let donor = donor();
    let events = data("events.csv");
    let mut table = events.lines().next().unwrap().to_owned();
    let mut files = std::collections::BTreeMap::<_, String>::new();
    for row in rows(&events) {
        match record(row[1], row[2]).filter(|_| row[4] == "A") {
            Some((record, from_gaining)) => {
                let other = if row[3] == "900" { "011" } else { "900" };
                let (from, to) = if from_gaining {
                    (row[3], other)
                } else {
                    (other, row[3])
                };
                *files
                    .entry(format!("--at {} --from {from} --to {to}", row[0]))
                    .or_default() += &record;
            }
            None => {
                assert!(
                    row[4] != "A" || !row[1].contains("SNA") && !row[1].contains("ECA"),
                    "{row:?} has a record"
                );
                table += &format!("\n{}", row.join(","));
            }
        }
    }
    for (envelope, records) in files {
        donor.write("records.txt", format!("HEADER\n{records}TRAILER\n"));
        donor.ok(&format!("ingest records.txt {envelope}"));
    }
    donor.write("events.csv", table);
    donor.ok("ingest events.csv");
    follows_the_plan(&donor);
}
