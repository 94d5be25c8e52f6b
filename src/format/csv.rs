//! The bytes of the register and the delta.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read, Seek, Write},
    path::Path,
};

use flate2::read::MultiGzDecoder;

use super::Visit;
use crate::{
    register::{Action, Change, Code, Donor, Entry, Indicator, Number},
    support::error::{IoContext, Result, refuse},
};

pub const REGISTER_HEADER: &[u8] = b"number,carrier,indicator\n";
/// No line of a register is longer.
const LINE_BYTES: u64 = 64;
const DELTA_HEADER: &[u8] = b"action,number,carrier,indicator\n";

#[inline(always)]
pub fn write_entry(out: &mut Vec<u8>, donor: Donor, number: Number, entry: Entry) {
    let (code, width) = donor.code(entry.carrier).digits();
    // A run does this for every entry, and it is quickest to fill in the longest line and cut that.
    let start = out.len();
    out.extend_from_slice(b"0000000000,0000,A\n");
    let line = &mut out[start..];
    line[..10].copy_from_slice(&number.digits());
    line[11..15].copy_from_slice(&code);
    let marked = entry.indicator != Indicator::Settled;
    let end = [b',', b"\nABCDEF"[entry.indicator.index()], b'\n'];
    line[11 + width..][..3].copy_from_slice(&end);
    out.truncate(start + 13 + width + usize::from(marked));
}

#[inline]
pub fn write_entries(out: &mut Vec<u8>, donor: Donor, entries: &[(Number, Entry)]) {
    for (number, entry) in entries {
        write_entry(out, donor, *number, *entry);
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
    let mut lines = REGISTER_HEADER.to_vec();
    entries(&mut |entries| {
        write_entries(&mut lines, donor, entries);
        if lines.len() >= 1 << 16 {
            out.write_all(&lines).context("write the edition")?;
            lines.clear();
        }
        Ok(())
    })?;
    out.write_all(&lines).context("write the edition")
}

/// Streams the entries of an edition's file, gzipped or not, from its start.
/// Refuses anything that `write_register` would not have written.
pub fn read_register(
    mut file: &File,
    path: &Path,
    mut visit: impl FnMut(Number, Entry) -> Result<()>,
) -> Result<()> {
    let mut first = [0];
    file.rewind()
        .and_then(|()| file.read(&mut first))
        .and_then(|_| file.rewind())
        .path_context("read", path)?;
    let bytes: Box<dyn Read> = if first == [0x1f] {
        Box::new(MultiGzDecoder::new(file))
    } else {
        Box::new(file)
    };
    let mut lines = BufReader::with_capacity(1 << 18, bytes);
    let mut line = Vec::new();
    let mut previous = None;
    for count in 1u64.. {
        line.clear();
        lines
            .by_ref()
            .take(LINE_BYTES)
            .read_until(b'\n', &mut line)
            .path_context("read", path)?;
        match line.strip_suffix(b"\n").and_then(read_entry) {
            Some((number, entry)) if count > 1 && previous.replace(number) < Some(number) => {
                visit(number, entry)?
            }
            None if count == 1 && line == REGISTER_HEADER => {}
            None if count > 1 && line.is_empty() => break,
            _ => refuse!(
                "{}, line {count}: this is not as an edition has it. Fetch the file again",
                path.display()
            ),
        }
    }
    Ok(())
}
