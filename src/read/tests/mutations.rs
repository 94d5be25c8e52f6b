//! One cell or one header of a clean table is changed at random. The result must be the right one,
//! a refusal, or a note that names the change.

use chrono::{NaiveDate, NaiveTime, TimeDelta};
use proptest::{prelude::*, test_runner::TestRunner};

use super::{Checked, rig};
use crate::testing::{Rig, seeded};

struct Table {
    clean: &'static str,
    check: fn(&Rig, String) -> Checked,
    /// What a row means, by a strict reading that shares no code with the intake.
    meaning: fn(&[String]) -> Option<String>,
    /// The columns whose loss no note can excuse.
    vital: &'static [&'static str],
}

const EVENTS: Table = Table {
    clean: "ref,Date,Time,event,number,end,carrier,tz
            P1,2026-06-12,01:30,completed,0370100200,0370100209,044,UTC
            P2,2026-06-15,02:45,requested,0255501001,,555,UTC
            P3,2026-06-16,03:15,withdrawn,0370100400,0370100499,066,UTC",
    check: |rig, file| Checked::events(rig, file, &[]),
    meaning: |row| {
        let date = NaiveDate::parse_from_str(&row[1], "%Y-%m-%d").ok()?;
        let hours_behind = ["", "UTC"].iter().position(|it| *it == row[7])? as i64 * 10;
        let at = match row[2].as_str() {
            "" => date.and_hms_opt(12, 0, 0)?,
            time => {
                date.and_time(NaiveTime::parse_from_str(time, "%H:%M").ok()?)
                    + TimeDelta::hours(hours_behind)
            }
        };
        let parts = [
            Some(at.format("%a %-d %b %Y %H:%M").to_string()),
            Some(row[3].clone()),
            Some(numbers(&row[4], &row[5])?),
            if row[6].is_empty() {
                None
            } else {
                Some(carrier(&row[6])?)
            },
            (!row[0].is_empty()).then(|| format!("reference \"{}\"", row[0])),
        ];
        Some(parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    },
    vital: &["end", "tz"],
};

const REGISTER: Table = Table {
    clean: "number,last number,carrier,indicator
            0370100200,0370100209,044,D
            0255501001,,555,
            0370100400,0370100499,066,A",
    check: |rig, file| Checked::register(rig, file, &[]),
    meaning: |row| {
        let indicator = if row[3].is_empty() {
            "blank".into()
        } else {
            row[3].to_uppercase()
        };
        Some(format!(
            "{}, {}, indicator {indicator}",
            numbers(&row[0], &row[1])?,
            carrier(&row[2])?
        ))
    },
    vital: &["last number", "indicator"],
};

fn numbers(first: &str, last: &str) -> Option<String> {
    if last.is_empty() || last == first {
        return Some(first.into());
    }
    let count = last.parse::<i64>().ok()? - first.parse::<i64>().ok()? + 1;
    Some(format!(
        "{first}-{last} ({} numbers)",
        crate::support::display::grouped(count)
    ))
}

fn carrier(cell: &str) -> Option<String> {
    Some(format!("carrier {:03}", cell.parse::<u16>().ok()?))
}

#[derive(Debug, Clone)]
enum Change {
    Delete(usize),
    Insert(usize, char),
    Cut(usize),
    Tail(usize),
    Replace(&'static str),
}

impl Change {
    fn of(&self, cell: &str) -> String {
        let split = |at: usize| cell.split_at(at % (cell.len() + 1));
        match self {
            Self::Delete(at) => split(*at).0.to_owned() + split(*at).1.get(1..).unwrap_or_default(),
            Self::Insert(at, mark) => format!("{}{mark}{}", split(*at).0, split(*at).1),
            Self::Cut(at) => split(*at).0.into(),
            Self::Tail(at) => split(*at).1.into(),
            Self::Replace(text) => text.to_string(),
        }
    }
}

fn changes() -> impl Strategy<Value = Change> {
    let marks = &[
        '#', 'x', 'B', '1', '0', ' ', '.', ',', '"', '-', '(', '\n', '*',
    ][..];
    let texts = &[
        "",
        "Total",
        "Row 2",
        "#N/A",
        "# later",
        "TBA",
        "3.7E+08",
        "End of report",
        "Column1",
        "10",
    ][..];
    prop_oneof![
        (0..20usize).prop_map(Change::Delete),
        (0..20usize, prop::sample::select(marks)).prop_map(|(at, mark)| Change::Insert(at, mark)),
        (0..20usize).prop_map(Change::Cut),
        (0..20usize).prop_map(Change::Tail),
        prop::sample::select(texts).prop_map(Change::Replace),
    ]
}

/// A cell's letters and digits, less the zeros that spreadsheets drop.
fn substance(cell: &str) -> String {
    cell.chars()
        .filter(|c| c.is_alphanumeric() && *c != '0')
        .collect()
}

fn holds(table: &Table) {
    let rig = rig();
    let split = |line: &str| line.trim().split(',').map(String::from).collect();
    let clean: Vec<Vec<String>> = table.clean.lines().map(split).collect();
    let meanings = |rows: &[Vec<String>]| -> Option<Vec<String>> {
        rows[1..].iter().map(|it| (table.meaning)(it)).collect()
    };
    let check = |rows: &[Vec<String>]| {
        (table.check)(&rig, rows.iter().map(|it| it.join(",") + "\n").collect())
    };
    let original = meanings(&clean).unwrap();
    assert_eq!(check(&clean).rows(), original);

    let cases = (0..clean.len(), 0..clean[0].len(), changes());
    let outcome = TestRunner::new(seeded(800)).run(&cases, |(line, column, change)| {
        let mut changed = clean.clone();
        let before = &clean[line][column];
        let after = change.of(before);
        changed[line][column] = after.clone();
        let checked = check(&changed);
        let rows = checked.rows();
        changed[line][column] = after.trim().trim_end_matches(',').replace("\"\"", "");
        if changed[line][column] == "-" {
            changed[line][column].clear();
        }
        let is_respelled = line == 0 || substance(&after) == substance(before);
        let is_right = (is_respelled && rows == original)
            || (line > 0 && meanings(&changed).is_some_and(|it| rows == it));
        let names_it = |note: &String| {
            note.contains(&format!("\"{}\"", after.trim()))
                || note.contains(&format!("column {} ", column + 1))
        };
        let notes = &checked.0.notes;
        let is_excused = match line {
            0 => !table.vital.contains(&before.as_str()) && notes.iter().any(names_it),
            _ => {
                after == "Total"
                    && notes.contains(&format!("line {} is a total, and was skipped", line + 1))
            }
        };
        prop_assert!(
            !checked.0.is_clean() || is_right || is_excused,
            "{before:?} as {after:?} gave\n{}",
            checked.0
        );
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
fn in_a_file_of_events() {
    holds(&EVENTS);
}

#[test]
fn in_a_register() {
    holds(&REGISTER);
}
