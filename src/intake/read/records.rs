//! Category A records: the 25 layouts of G602.2 section 8.
//!
//! Some records carry an account number. It is never read, and no message quotes a record.

use std::ops::RangeInclusive;

use super::text::Text;
use crate::{
    intake::{
        log::{Fault, ReadLog, Stop},
        parse::values::is_blank,
    },
    register::{Carrier, Category, Event, Moment, Number, Ranges},
};

/// What a file of records does not say of itself.
#[derive(Debug, Clone, Copy)]
pub struct Envelope {
    pub from: Carrier,
    pub to: Carrier,
    pub at: Moment,
}

#[derive(Clone, Copy)]
enum Names {
    /// Sent by the gaining carrier.
    Request(&'static str),
    /// Sent to the gaining carrier.
    Notice(&'static str),
    /// Sent to the gaining carrier: a confirmation with code 000, otherwise a rejection.
    Response(&'static str, &'static str),
}
use Names::{Notice, Request, Response};

struct RecordType {
    /// Columns 3 to 8: the record type and identifier.
    tag: &'static str,
    /// The first column of the number. The reference follows it.
    number: usize,
    /// The last column that must be filled.
    needed: usize,
    /// The last column of its last field. Blanks follow, to column 250, or 60 in a hot batch.
    last: usize,
    names: Names,
}

const fn record_type(
    tag: &'static str,
    number: usize,
    needed: usize,
    last: usize,
    names: Names,
) -> RecordType {
    RecordType {
        tag,
        number,
        needed,
        last,
        names,
    }
}

#[rustfmt::skip]
const RECORD_TYPES: [RecordType; 18] = [
    record_type("002REQ", 10, 61, 61, Request("SNA")),                                                         // 8.1
    record_type("002RSP",  9, 30, 30, Response("SNA Confirmation", "SNA Rejection")),                          // 8.2, 8.3
    record_type("003REQ",  9, 18, 27, Request("SNA Retarget Notification")),                                   // 8.4
    record_type("003RSP",  9, 30, 30, Response("SNA Retarget Confirmation", "SNA Retarget Rejection")),        // 8.5, 8.6
    record_type("004REQ",  9, 18, 27, Request("SNA Withdrawal Notification")),                                 // 8.7
    record_type("004RSP",  9, 30, 30, Response("SNA Withdrawal Confirmation", "SNA Withdrawal Rejection")),    // 8.8, 8.9
    record_type("005REQ", 34, 43, 52, Request("ECA Cutover Notification")),                                    // 8.10
    record_type("005RSP",  9, 30, 30, Response("ECA Cutover Confirmation", "ECA Cutover Rejection")),          // 8.11, 8.12
    record_type("006REQ",  9, 18, 27, Notice("SNA Completion Notification")),                                  // 8.13
    record_type("007REQ",  9, 18, 27, Notice("SNA Expiry Notification")),                                      // 8.14
    record_type("010REQ",  9, 18, 27, Request("TSNA Port Notification")),                                      // 8.15
    record_type("010RSP",  9, 30, 31, Response("TSNA Port Confirmation", "TSNA Port Rejection")),              // 8.16, 8.17
    record_type("011REQ",  9, 18, 27, Request("TSNA Withdrawal Notification")),                                // 8.18
    record_type("011RSP",  9, 30, 30, Response("TSNA Withdrawal Confirmation", "TSNA Withdrawal Rejection")),  // 8.19, 8.20
    record_type("012REQ",  9, 18, 27, Request("TECA Cutover Notification")),                                   // 8.21
    record_type("012RSP",  9, 30, 30, Response("TECA Cutover Confirmation", "TECA Cutover Rejection")),        // 8.22, 8.23
    record_type("013REQ",  9, 18, 27, Notice("TSNA Completion Notification")),                                 // 8.24
    record_type("014REQ",  9, 18, 27, Notice("TSNA Expiry Notification")),                                     // 8.25
];
const VERSION: &str = "01";
const CURE: &str = "Ask the sender for the file again";

/// Counted in characters, from 1. Trimmed blanks read as nothing.
fn field(line: &str, columns: RangeInclusive<usize>) -> String {
    line.chars()
        .take(*columns.end())
        .skip(columns.start() - 1)
        .collect()
}

fn type_of(line: &str) -> Option<&'static RecordType> {
    RECORD_TYPES
        .iter()
        .find(|it| line.get(2..8) == Some(it.tag))
}

/// Whether the opening of a file is that of records. With `expected`, a bare header and trailer are.
pub fn starts(text: &str, expected: bool) -> bool {
    let lines: Vec<_> = text
        .split(['\n', '\r'])
        .filter(|line| !line.chars().all(is_blank))
        .take(5)
        .collect();
    let is_plain = text.is_ascii() && !text.contains([',', ';', '\t', '|', '{', '[', '<']);
    lines.iter().any(|line| type_of(line).is_some()) || (expected && is_plain && lines.len() == 2)
}

/// Whether a line that is no record can be passed over as a header or trailer.
fn is_harmless(line: &str, ours: &Ranges) -> bool {
    let upper = line.to_ascii_uppercase();
    let mut numbers = line.as_bytes().windows(10).filter_map(Number::from_digits);
    let is_mangled =
        (upper.contains("REQ") || upper.contains("RSP")) && numbers.any(|it| ours.admit(it));
    let is_torn = line.len() > 3
        && RECORD_TYPES
            .iter()
            .any(|it| format!("{VERSION}{}", it.tag).starts_with(line));
    !is_mangled && !is_torn && line.chars().count() <= 250
}

pub fn read(
    mut text: Text,
    envelope: Envelope,
    ours: &Ranges,
    log: &mut ReadLog,
    mut sink: impl FnMut(Event, &mut ReadLog) -> Result<(), Stop>,
) -> Result<(), Stop> {
    // G602.1 defines the file's header and trailer. Without it, they are known only by their place.
    let mut first = true;
    let mut possible_trailer = None;
    while let Some(line) = text.next_line(log)? {
        let line = line.text.trim_end_matches(is_blank);
        let place = log.place.line;
        if line.is_empty() {
            continue;
        }
        if let Some(earlier) = possible_trailer.take() {
            log.place.line = earlier;
            log.bad(
                None,
                Fault::new("the line is not a record of G602.2 section 8", CURE),
            );
            log.place.line = place;
        }
        match type_of(line) {
            Some(record_type) => match event(line, record_type, envelope) {
                Ok(event) => sink(event, log)?,
                Err((column, fault)) => log.bad(column, fault),
            },
            None if !is_harmless(line, ours) => {
                log.bad(None, Fault::new("the record is cut short or damaged", CURE))
            }
            None if first => log.note(format!(
                "line {place} is not a record, and was skipped as the file's header"
            )),
            None => possible_trailer = Some(place),
        }
        first = false;
    }
    if let Some(line) = possible_trailer {
        log.note(format!(
            "line {line} is not a record, and was skipped as the file's trailer"
        ));
    }
    Ok(())
}

fn event(
    line: &str,
    record_type: &RecordType,
    envelope: Envelope,
) -> Result<Event, (Option<&'static str>, Fault)> {
    let bad = |column, cause: String| (column, Fault::new(cause, CURE));
    let length = line.chars().count();
    let &RecordType {
        number,
        needed,
        last,
        ..
    } = record_type;
    if !line.starts_with(VERSION) {
        return Err(bad(
            Some("version"),
            format!("only version {VERSION} is known"),
        ));
    } else if length < needed {
        let cause =
            format!("the record is cut short: it has {length} of at least {needed} columns");
        return Err(bad(None, cause));
    } else if length > last {
        let cause = format!("the record has text beyond column {last}, where its last field ends");
        return Err(bad(None, cause));
    }
    let at = number..=number + 9;
    let reference = field(line, number + 10..=number + 18);
    let number = Number::from_digits(field(line, at.clone()).as_bytes()).ok_or_else(|| {
        let (first, last) = at.into_inner();
        bad(
            Some("number"),
            format!("columns {first} to {last} are not a ten-digit geographic number"),
        )
    })?;
    let code = field(line, 28..=30);
    let (name, gaining, reason) = match record_type.names {
        Request(name) => (name, envelope.from, None),
        Notice(name) => (name, envelope.to, None),
        Response(confirmation, _) if code == "000" => (confirmation, envelope.to, None),
        Response(_, rejection) if code.bytes().all(|byte| byte.is_ascii_digit()) => (
            rejection,
            envelope.to,
            Some(format!("response code {code}").into()),
        ),
        Response(..) => {
            return Err(bad(
                Some("response code"),
                "columns 28 to 30 are not three digits".into(),
            ));
        }
    };
    let category = (name == "SNA")
        .then(|| field(line, 9..=9).parse::<Category>())
        .transpose();
    let name = name.parse().map_err(|cause| bad(None, cause))?;
    Ok(Event {
        category: category
            .map_err(|_| bad(Some("category"), "column 9 is not a category".into()))?,
        reference: Some(reference.trim())
            .filter(|it| !it.is_empty())
            .map(Box::from),
        reason,
        ..Event::new(envelope.at, name, Some(number), Some(gaining))
    })
}
