//! The donor's ranges, from the ACMA's Register of Numbers.

use std::collections::BTreeSet;

use super::{
    log::ReadLog,
    parse::{
        numbers::{parse_number, span},
        values::key,
    },
    read::{
        columns::{Column::*, Shape},
        formats,
        source::Source,
    },
};
use crate::{
    register::Ranges,
    support::{
        display::quoted,
        error::{Result, refuse},
    },
};

const SHAPE: Shape = Shape {
    columns: &[
        (Number, "from numberfrom fromnumber startnumber rangestart"),
        (Last, "to numberto tonumber endnumber rangeend"),
        (Allocatee, ""),
        (Holder, "holder currentholder"),
        (Status, ""),
    ],
    needs: &[&[Number], &[Last], &[Holder, Allocatee]],
    cure: "Give the ACMA's full download, unzipped: it has the columns From, To and Latest Holder",
};
/// How many other holders' names an error offers.
const SUGGESTIONS: usize = 5;

/// The geographic ranges that any of `holders` now holds.
pub fn read_ranges(source: &Source, holders: &[String]) -> Result<(Ranges, ReadLog)> {
    let wanted: Vec<_> = holders.iter().map(|it| key(it)).collect();
    let mut ranges = Vec::new();
    let mut found = BTreeSet::new();
    let mut alike = BTreeSet::new();
    let mut log = ReadLog::collect(&source.name, |log| {
        formats::read(
            source.content("reading")?,
            &SHAPE,
            log,
            &mut |cells, log| {
                // A range that was never transferred may name only its first holder.
                let holder = if cells[Holder].is_empty() {
                    &cells[Allocatee]
                } else {
                    &cells[Holder]
                };
                let name = key(holder);
                let in_use = !matches!(
                    key(&cells[Status]).as_str(),
                    "spare" | "surrendered" | "withdrawn"
                );
                let is_alike = |it: &String| {
                    name.contains(it.as_str())
                        || name.get(..4).is_some_and(|start| it.starts_with(start))
                };
                if !wanted.contains(&name) {
                    if alike.len() < SUGGESTIONS && wanted.iter().any(is_alike) {
                        alike.insert(quoted(holder));
                    }
                    return Ok(());
                }
                // The register also lists mobile and other numbers. Only one in exponent form is a fault.
                if let Some(first) = parse_number(&cells[Number]).ok().filter(|_| in_use) {
                    ranges.extend(log.check(
                        "to",
                        parse_number(&cells[Last]).and_then(|last| span(first, last)),
                    ));
                    found.insert(name);
                } else if in_use && cells[Number].contains(['e', 'E']) {
                    log.check("from", parse_number(&cells[Number]));
                }
                Ok(())
            },
        )
    })?;
    log.notes.clear();
    if let Some(holder) = holders
        .iter()
        .find(|it| log.is_clean() && !found.contains(&key(it)))
    {
        let alike: Vec<_> = alike.into_iter().collect();
        let cure = if alike.is_empty() {
            "Give the name as the file spells it".into()
        } else {
            format!("It has {}", alike.join(", "))
        };
        refuse!(
            "{} has no geographic range held by {}. {cure}",
            source.name,
            quoted(holder)
        );
    }
    Ok((ranges.into(), log))
}
