//! Who holds which ranges, from the ACMA's Register of Numbers.

use std::collections::BTreeMap;

use super::{
    formats::{
        any,
        cells::Cells,
        columns::{Column::*, Shape},
        source::Source,
    },
    limits,
    log::{CHECK_THE_FILE, Fault, ReadLog},
    parse::{
        numbers::{parse_number, span},
        values::{self, key},
    },
};
use crate::{
    register::{Holders, NumberRange, Ranges, holder_key},
    support::{
        display::{grouped, quoted},
        error::{Result, refuse},
    },
};

const SHAPE: Shape = Shape {
    columns: &[
        (Number, "from numberfrom fromnumber startnumber rangestart"),
        (Last, "to numberto tonumber endnumber rangeend"),
        (ServiceType, ""),
        (Allocatee, ""),
        (Holder, "holder currentholder"),
        (Status, ""),
    ],
    needs: &[&[Number], &[Last], &[Holder, Allocatee]],
    cure: "Give the ACMA's full download: it has the columns From, To and Latest Holder",
};

/// Every holder's geographic ranges.
pub fn read_holders(source: &Source) -> Result<(Holders, ReadLog)> {
    read(source, |_| true)
}

/// The geographic ranges that any of `names` now holds.
pub fn read_ranges(source: &Source, names: &[String]) -> Result<(Ranges, ReadLog)> {
    let keys: Vec<_> = names.iter().map(|it| holder_key(it)).collect();
    let (holders, log) = read(source, |holder| keys.contains(&holder_key(holder)))?;
    let mut ranges = Vec::new();
    for name in names.iter().filter(|_| log.is_clean()) {
        let Some(held) = holders.get(name) else {
            let alike: Vec<_> = holders.alike(name).into_iter().map(quoted_whole).collect();
            let cure = match alike.join(", ").as_str() {
                "" => "Give the name as the file spells it".into(),
                alike => format!("It has {alike}"),
            };
            refuse!(
                "{} has no geographic range held by {}. {cure}",
                source.name,
                quoted(name)
            );
        };
        ranges.extend(held.as_slice());
    }
    Ok((ranges.into(), log))
}

/// A suggestion is of use only if it can be copied.
fn quoted_whole(name: &str) -> String {
    format!("{name:?}")
}

/// A damaged row is a bad one only if its holder `matters`.
fn read(source: &Source, matters: impl Fn(&str) -> bool) -> Result<(Holders, ReadLog)> {
    let mut holdings = BTreeMap::<String, Vec<NumberRange>>::new();
    let mut count = 0;
    let mut log = any::read_without_choices(source, &SHAPE, &mut |cells, log| {
        let Some(holder) = is_geographic(cells).then(|| holder(cells)).flatten() else {
            return Ok(());
        };
        match range(cells, holder) {
            Ok(range) => holdings.entry(holder.into()).or_default().push(range),
            Err((column, fault)) if matters(holder) => log.bad(Some(column), fault),
            Err(_) => {}
        }
        count += 1;
        if holdings.len() > limits::HOLDERS || count > limits::EVENTS {
            let [holders, ranges] = [limits::HOLDERS as u64, limits::EVENTS].map(grouped);
            let cause = format!(
                "it has more than the limit of {holders} holders or {ranges} geographic ranges"
            );
            return Err(Fault::new(cause, CHECK_THE_FILE).into());
        }
        Ok(())
    })?;
    // Most of the download's columns are of no use here, as its user knows.
    log.notes.clear();
    Ok((holdings.into_iter().collect(), log))
}

/// The register also lists mobile and other numbers. Any sign of a local one counts, so that a
/// damaged row is reported.
fn is_geographic(cells: &Cells) -> bool {
    let is_local =
        |cell: &str| cell.len() >= 8 && (parse_number(cell).is_ok() || cell.contains(['e', 'E']));
    let service = &cells[ServiceType];
    service.eq_ignore_ascii_case("local service")
        || service.eq_ignore_ascii_case("geographic")
        || is_local(&cells[Number])
        || is_local(&cells[Last])
}

/// `None` for a range that is not in use.
fn holder<'a>(cells: &'a Cells) -> Option<&'a str> {
    // A range that was never transferred may name only its first holder.
    let holder = [Holder, Allocatee]
        .into_iter()
        .map(|it| &cells[it])
        .find(|it| !it.is_empty())?;
    let is_unused =
        |cell: &str| matches!(key(cell).as_str(), "spare" | "surrendered" | "withdrawn");
    (!is_unused(holder) && !is_unused(&cells[Status])).then_some(holder)
}

fn range(cells: &Cells, holder: &str) -> Result<NumberRange, (&'static str, Fault)> {
    values::label(holder, limits::LABEL_CHARS).map_err(|fault| (Holder.as_str(), fault))?;
    let first = parse_number(&cells[Number]).map_err(|fault| ("from", fault))?;
    let range = parse_number(&cells[Last]).and_then(|last| span(first, last));
    range.map_err(|fault| ("to", fault))
}
