//! Comparing a scratch store in which the journal has been replayed with the real database.

use std::collections::BTreeMap;

use rusqlite::{Row, types::ValueRef};

use super::entries::decode;
use crate::{
    register::{Entry, Number},
    store::{Store, first},
    support::error::Result,
};

/// How many differing rows of one table are named.
const SHOWN: usize = 10;

/// The tables that a replay rebuilds, each with the columns of its key.
pub(in crate::store) const DERIVED: [(&str, &str); 12] = [
    ("reversal", "1"),
    ("rejudged", "1"),
    ("overturned", "1, 2, 3"),
    ("change", "1, 2"),
    ("outcome", "1, 2, 3"),
    ("port", "1, 2"),
    ("hold", "1"),
    ("give_back", "1, 2"),
    ("give_back_block", "1"),
    ("arrival", "1, 2, 3"),
    ("fresh", "1"),
    ("tally", "1, 2, 3, 4, 5"),
];

impl Store {
    /// After a replay: where the real database differs from what the journal gives.
    pub fn differences(&self) -> Result<Vec<String>> {
        let mut found = self.entry_differences()?;
        for (table, key) in DERIVED {
            let only_in = |this: &str, other: &str, verdict: &str| {
                let sql = format!(
                    "SELECT * FROM {this}.{table} EXCEPT SELECT * FROM {other}.{table}
                     ORDER BY {key} LIMIT {SHOWN}"
                );
                let words =
                    |row: &Row| Ok(format!("table {table} {verdict} the row {}", describe(row)));
                self.all(&sql, (), words)
            };
            let lacking = only_in("main", "stored", "lacks")?;
            let sql = format!(
                "SELECT (SELECT count(*) FROM main.{table}) = (SELECT count(*) FROM stored.{table})"
            );
            if !lacking.is_empty() || !self.one(&sql, (), first::<bool>)? {
                found.extend(lacking);
                found.extend(only_in("stored", "main", "should not have")?);
            }
        }
        Ok(found)
    }

    fn entry_differences(&self) -> Result<Vec<String>> {
        let sql = format!(
            "SELECT prefix FROM (SELECT * FROM main.block EXCEPT SELECT * FROM stored.block) UNION
             SELECT prefix FROM (SELECT * FROM stored.block EXCEPT SELECT * FROM main.block) LIMIT {SHOWN}"
        );
        let donor = self.identity()?.donor;
        let words = |entry: Option<&Entry>| match entry {
            Some(entry) => format!("\"{},{}\"", donor.code(entry.carrier), entry.indicator),
            None => "no entry".into(),
        };
        let mut found = Vec::new();
        for prefix in self.all(&sql, (), first)? {
            let block = |side: &str| -> Result<BTreeMap<Number, Entry>> {
                let sql = format!("SELECT entries FROM {side}.block WHERE prefix = ?");
                let bytes: Option<Vec<u8>> = self.maybe(&sql, [prefix], first)?;
                decode(prefix, &bytes.unwrap_or_default()).collect()
            };
            let replayed = block("main")?;
            let stored = block("stored")?;
            let numbers = replayed
                .keys()
                .chain(stored.keys().filter(|it| !replayed.contains_key(it)));
            found.extend(
                numbers
                    .filter(|it| replayed.get(it) != stored.get(it))
                    .take(SHOWN)
                    .map(|number| {
                        let has = words(stored.get(number));
                        let gives = words(replayed.get(number));
                        format!("{number} has {has}, but the journal gives {gives}")
                    }),
            );
        }
        Ok(found)
    }
}

fn describe(row: &Row) -> String {
    let names = row.as_ref().column_names().enumerate();
    let cells = names.filter_map(|(at, name)| match row.get_ref(at).ok()? {
        ValueRef::Integer(value) if name == "number" => Some(format!("number=0{value}")),
        ValueRef::Integer(value) => Some(format!("{name}={value}")),
        ValueRef::Text(text) => Some(format!("{name}={:?}", String::from_utf8_lossy(text))),
        _ => None,
    });
    cells.collect::<Vec<_>>().join(" ")
}
