//! The rules, and the corners of the Code, each with its right value. 2 March 2026 is a Monday.

mod cutovers;
mod holds;
mod lifecycle;
mod lifetimes;
mod ports;
mod quarantine;
mod targets;
mod values;

use serde_json::Value;

use crate::{
    report::{List, health},
    testing::{Rig, day},
};

const HEADER: &str = "at,event,number,carrier,batch,category,cutover";

/// 0255502001 and 0255502002 are with 011, and so is 0255502009, which is pending.
fn register(periods: &str) -> Rig {
    let mut rig = Rig::new("2026-03-02");
    rig.set(&format!(
        "ranges = [\"0255500000-0255509999\"]\n[periods]\n{periods}"
    ));
    rig.import("0255502001,011,\n0255502002,011,\n0255502009,011,E\n");
    rig.set_time("2026-12-01 09:00");
    rig
}

/// Takes in rows under `header`, less any empty cells at their ends.
fn take(rig: &Rig, header: &str, rows: &str) {
    let commas = |line: &str| line.matches(',').count();
    let rows = rows.lines().map(str::trim).filter(|row| !row.is_empty());
    let rows = rows.map(|row| format!("{row}{}\n", ",".repeat(commas(header) - commas(row))));
    rig.ingest(format!("{header}\n{}", String::from_iter(rows)));
}

/// Publishes the edition of each of `dates`.
fn story(rows: &str, dates: &[&str]) -> Rig {
    let rig = register("");
    take(&rig, HEADER, rows);
    for date in dates {
        rig.run(day(date));
    }
    rig
}

fn newest(rig: &Rig) -> String {
    rig.rows(rig.home.store.newest_serial().unwrap())
}

/// A number's carrier and indicator in the newest edition.
fn entry(rig: &Rig, number: &str) -> String {
    let edition = newest(rig);
    let mut rows = edition.lines();
    rows.find_map(|row| row.strip_prefix(number))
        .map_or("none".into(), |rest| rest[1..].into())
}

fn cells(rows: &Value, columns: &[&str]) -> Vec<String> {
    let text = |cell: &Value| cell.as_str().map_or_else(|| cell.to_string(), String::from);
    let row = |row: &Value| Vec::from_iter(columns.iter().map(|it| text(&row[it]))).join(" ");
    rows.as_array().unwrap().iter().map(row).collect()
}

fn list(rig: &Rig, name: &str, columns: &[&str]) -> Vec<String> {
    let (catalog, mut json) = (health::catalog(&rig.home).unwrap(), Vec::new());
    let list = name
        .parse::<List>()
        .unwrap()
        .of(&rig.home, &rig.forecaster, &catalog);
    list.write_json(&mut json).unwrap();
    cells(&serde_json::from_slice(&json).unwrap(), columns)
}

fn problems(rig: &Rig) -> String {
    list(rig, "set-aside", &["number", "code", "cause"]).join("\n")
}
