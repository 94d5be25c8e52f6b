//! The bytes of the register and the delta.

use std::io::Write;

use super::Visit;
use crate::{
    register::{Action, Change, Code, Donor, Entry, Indicator, Number},
    support::error::{IoContext, Result},
};

pub const REGISTER_HEADER: &[u8] = b"number,carrier,indicator\n";
const DELTA_HEADER: &[u8] = b"action,number,carrier,indicator\n";

#[inline]
pub fn write_entry(out: &mut Vec<u8>, donor: Donor, number: Number, entry: Entry) {
    out.extend_from_slice(&number.digits());
    out.push(b',');
    donor.code(entry.carrier).write(out);
    match entry.indicator.as_str().as_bytes() {
        [letter] => out.extend_from_slice(&[b',', *letter, b'\n']),
        _ => out.extend_from_slice(b",\n"),
    }
}

/// A removal has no carrier or indicator.
fn write_change(out: &mut Vec<u8>, donor: Donor, change: &Change) {
    out.extend(change.action().as_str().bytes());
    out.push(b',');
    match change.after {
        Some(entry) => write_entry(out, donor, change.number, entry),
        None => out.extend(change.number.digits().iter().chain(b",,\n")),
    }
}

/// Reads a line as `write_entry` wrote it, less its line end.
pub fn read_entry(line: &[u8]) -> Option<(Number, Entry)> {
    let (number, rest) = line.split_at_checked(10)?;
    let (carrier, indicator) = match rest {
        [b',', carrier @ .., b','] => (carrier, Indicator::Settled),
        [b',', carrier @ .., b',', letter @ b'A'..=b'F'] => (
            carrier,
            Indicator::from_index(usize::from(letter - b'A') + 1)?,
        ),
        _ => return None,
    };
    Some((
        Number::from_digits(number)?,
        Entry {
            carrier: Code::from_digits(carrier)?.carrier(),
            indicator,
        },
    ))
}

/// Reads a line as `write_change` wrote it: the number, and its entry afterwards.
pub fn read_change(line: &[u8]) -> Option<(Number, Option<Entry>)> {
    let (action, rest) = str::from_utf8(line).ok()?.split_once(',')?;
    match action.parse().ok()? {
        Action::Remove => Some((rest.get(..10)?.parse().ok()?, None)),
        Action::Add | Action::Change => {
            read_entry(rest.as_bytes()).map(|(number, entry)| (number, Some(entry)))
        }
    }
}

/// Streams a delta.
pub fn write_delta(
    donor: Donor,
    changes: impl Iterator<Item = Result<Change>>,
    out: &mut impl Write,
) -> Result<()> {
    let mut line = Vec::new();
    out.write_all(DELTA_HEADER).context("write the delta")?;
    for change in changes {
        line.clear();
        write_change(&mut line, donor, &change?);
        out.write_all(&line).context("write the delta")?;
    }
    Ok(())
}

/// Streams a whole register.
pub fn write_register(
    donor: Donor,
    entries: impl FnOnce(Visit) -> Result<()>,
    out: &mut impl Write,
) -> Result<()> {
    let mut line = Vec::new();
    out.write_all(REGISTER_HEADER)
        .context("write the edition")?;
    entries(&mut |number, entry| {
        line.clear();
        write_entry(&mut line, donor, number, entry);
        out.write_all(&line).context("write the edition")
    })
}
