//! The corners of the Code, each with its right value. 2 March 2026 is a Monday.

mod cutovers;
mod holds;
mod lifetimes;
mod ports;
mod quarantine;
mod targets;

use serde_json::Value;

use crate::tools::Donor;

const HEADER: &str = "at,event,number,carrier,batch,category,cutover";

/// 0255502001 and 0255502002 are with 011, and so is 0255502009, which is pending.
fn register(periods: &str) -> Donor {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-03-02");
    let settings = format!("ranges = [\"0255500000-0255509999\"]\n[periods]\n{periods}");
    donor.write("data/plnr.toml", settings);
    let entries = "number,carrier,indicator\n0255502001,011,\n0255502002,011,\n0255502009,011,E\n";
    donor.write("register.csv", entries);
    donor.ok("import register.csv");
    donor
}

/// Takes in rows under `header`, less any empty cells at their ends.
fn take(donor: &Donor, header: &str, rows: &str) {
    let commas = |line: &str| line.matches(',').count();
    let rows = rows.lines().map(str::trim).filter(|row| !row.is_empty());
    let rows = rows.map(|row| format!("{row}{}\n", ",".repeat(commas(header) - commas(row))));
    donor.write(
        "events.csv",
        format!("{header}\n{}", String::from_iter(rows)),
    );
    donor.ok("ingest events.csv");
}

/// Publishes the edition of each of `dates`.
fn story(rows: &str, dates: &[&str]) -> Donor {
    let donor = register("");
    take(&donor, HEADER, rows);
    for date in dates {
        donor.ok(&format!("publish --date {date}"));
    }
    donor
}

/// A number's carrier and indicator in the newest edition.
fn entry(donor: &Donor, number: &str) -> String {
    let edition = donor.ok("show");
    let mut rows = edition.lines();
    rows.find_map(|row| row.strip_prefix(number))
        .map_or("none".into(), |rest| rest[1..].into())
}

fn cells(rows: &Value, columns: &[&str]) -> Vec<String> {
    let text = |cell: &Value| cell.as_str().map_or_else(|| cell.to_string(), String::from);
    let row = |row: &Value| Vec::from_iter(columns.iter().map(|it| text(&row[it]))).join(" ");
    rows.as_array().unwrap().iter().map(row).collect()
}

fn list(donor: &Donor, name: &str, columns: &[&str]) -> Vec<String> {
    cells(&donor.json(&format!("list {name}")), columns)
}

fn to_review(donor: &Donor) -> String {
    list(donor, "set-aside", &["number", "code", "cause"]).join("\n")
}
