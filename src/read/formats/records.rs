//! Category A records: the 25 layouts of G602.2 section 8.
//!
//! Some records carry an account number. It is never read, and no message quotes a record.
//! None carries a cutover time: a category A port cuts over as soon as its advice arrives.

use std::{collections::BTreeMap, fmt, ops::RangeInclusive};

use super::text::{Ending, Line, Text};
use crate::{
    read::{
        log::{Fault, ReadLog, Stop},
        parse::values::{is_blank, is_digits},
    },
    register::{Carrier, Category, Event, Moment, Name, Number, Ranges},
    support::display::counted,
};

/// What a file of records does not say of itself.
#[derive(Debug, Clone, Copy)]
pub struct Envelope {
    pub from: Carrier,
    pub to: Carrier,
    pub at: Moment,
    pub donor: Carrier,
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
const FIRST_TRANSFER_TAG: &str = "010";
const CONFIRMED: &str = "000";
const CURE: &str = "Ask the sender for the file again";
const CHECK_PARTIES: &str = "Check who sent the file to whom, and give them as --from and --to \
                             (from and to over HTTP; a subfolder FROM-TO in the drop folder)";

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
    let is_record = |line| type_of(line).is_some() || (expected && tag_of(line).is_some());
    lines.iter().copied().any(is_record) || (expected && is_plain && lines.len() == 2)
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

/// Where a record's type and identifier stand, such as `099REQ`, if the text starts like a record.
fn tag_of(text: &str) -> Option<&str> {
    let (digits, identifier) = text.get(..5).zip(text.get(5..8))?;
    let is_record = is_digits(digits) && matches!(identifier, "REQ" | "RSP");
    text.get(2..8).filter(|_| is_record)
}

/// Whether a second record starts within the line, as when a line end is lost.
fn hides_a_record(line: &str) -> bool {
    let mut starts = line.match_indices(VERSION).filter(|(at, _)| *at > 0);
    starts.any(|(at, _)| type_of(&line[at..]).is_some())
}

/// Gives `sink` each record's event, and last one event for each type that is not defined.
pub fn read(
    mut text: Text,
    envelope: Envelope,
    ours: &Ranges,
    log: &mut ReadLog,
    mut sink: impl FnMut(Event, &mut ReadLog) -> Result<(), Stop>,
) -> Result<(), Stop> {
    if ![envelope.from, envelope.to].contains(&envelope.donor) {
        let cause = "neither its sender nor its receiver is this register's donor";
        return Err(Fault::new(cause, CHECK_PARTIES).into());
    }
    // G602.1 defines the file's header and trailer. Without it, they are known only by their place.
    let mut first = true;
    let mut possible_trailer = None;
    let mut undefined = BTreeMap::<String, Undefined>::new();
    while let Some(Line { text: line, ending }) = text.next_line(log)? {
        let line = line.trim_end_matches(is_blank);
        let place = log.place.line;
        if line.is_empty() {
            continue;
        }
        if let Some(earlier) = possible_trailer.take() {
            let fault = Fault::new("the line is not a record of G602.2 section 8", CURE);
            log.bad_on_line(earlier, fault);
        }
        match (type_of(line), tag_of(line)) {
            (Some(record_type), _) => match event(line, record_type, envelope) {
                Ok(event) if runs_backwards(&event, record_type, envelope, ours) => {
                    log.bad(None, backwards(&event))
                }
                Ok(event) => sink(event, log)?,
                // A file that stops inside a record has lost whatever came next.
                Err(Flaw::CutShort { .. }) if matches!(ending, Ending::Abrupt) => {
                    log.bad(None, Fault::new("the record is cut short", CURE))
                }
                Err(flaw) if is_ordinary(line, record_type, flaw) => log.note(format!(
                    "line {place} is a faulty request or its rejection, and was passed over: {flaw}"
                )),
                Err(flaw) => log.bad(flaw.column(), Fault::new(flaw.to_string(), CURE)),
            },
            (None, Some(tag)) if !hides_a_record(line) => {
                let found = undefined.entry(tag.into());
                let first_line = place;
                found
                    .or_insert(Undefined {
                        first_line,
                        count: 0,
                    })
                    .count += 1;
            }
            _ if !is_harmless(line, ours) => {
                log.bad(None, Fault::new("the record is cut short or damaged", CURE))
            }
            _ if first => log.note(format!(
                "line {place} is not a record, and was skipped as the file's header"
            )),
            _ => possible_trailer = Some(place),
        }
        first = false;
    }
    if let Some(line) = possible_trailer {
        log.note(format!(
            "line {line} is not a record, and was skipped as the file's trailer"
        ));
    }
    for (tag, found) in undefined {
        log.note(format!(
            "G602.2 does not define type {tag}: {found}, passed over and listed for review"
        ));
        log.place.line = found.first_line;
        sink(found.event(&tag, envelope)?, log)?;
    }
    Ok(())
}

/// The records of one type that G602.2 does not define. None of their text is kept, since any of
/// it may be an account number.
struct Undefined {
    first_line: u64,
    count: u64,
}

impl Undefined {
    /// It has no number, so its type stands where a batch reference would.
    fn event(&self, tag: &str, envelope: Envelope) -> Result<Event, Fault> {
        let name = Name::UNDEFINED_RECORD.parse();
        let name = name.map_err(|cause: String| Fault::new(cause, CURE))?;
        Ok(Event {
            batch: Some(format!("type {tag}").into()),
            reference: Some(self.to_string().into()),
            ..Event::new(envelope.at, name, None, Some(envelope.from))
        })
    }
}

impl fmt::Display for Undefined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let records = counted(self.count, "record");
        write!(f, "{records} from line {}", self.first_line)
    }
}

/// Only the donor answers or notifies of a transfer (5.3). The other party may be another number's donor.
fn runs_backwards(event: &Event, of: &RecordType, envelope: Envelope, ours: &Ranges) -> bool {
    of.tag >= FIRST_TRANSFER_TAG
        && event.carrier == Some(envelope.donor)
        && event.number.is_some_and(|number| ours.admit(number))
}

fn backwards(event: &Event) -> Fault {
    let cause = format!(
        "this {} would make the donor the gaining carrier of a transfer, so it runs the wrong way",
        event.name
    );
    Fault::new(cause, CHECK_PARTIES).spoiling()
}

/// What is wrong with a record of a known type.
#[derive(Debug, Clone, Copy, thiserror::Error)]
enum Flaw {
    #[error("only version {VERSION} is known")]
    Version,
    #[error("the record is cut short: it has {length} of at least {needed} columns")]
    CutShort { length: usize, needed: usize },
    #[error("the record has text beyond column {0}, where its last field ends")]
    Overlong(usize),
    #[error("columns {first} to {last} are not a ten-digit geographic number")]
    Number { first: usize, last: usize },
    #[error("columns 28 to 30 are not three digits")]
    ResponseCode,
    #[error("column 9 is not a category")]
    Category,
    #[error("its type has no event name")]
    Name,
}

impl Flaw {
    fn column(self) -> Option<&'static str> {
        match self {
            Self::Version => Some("version"),
            Self::Number { .. } => Some("number"),
            Self::ResponseCode => Some("response code"),
            Self::Category => Some("category"),
            Self::CutShort { .. } | Self::Overlong(_) | Self::Name => None,
        }
    }
}

/// A gateway rejects record by record (section 5), so a faulty request is ordinary traffic, and so
/// is the rejection that quotes its number. Neither can change the register.
fn is_ordinary(line: &str, record_type: &RecordType, flaw: Flaw) -> bool {
    match (record_type.names, flaw) {
        (Request(_), _) => !hides_a_record(line),
        (Response(..), Flaw::Number { .. }) => {
            response_code(line).is_some_and(|it| it != CONFIRMED)
        }
        _ => false,
    }
}

fn response_code(line: &str) -> Option<String> {
    Some(field(line, 28..=30)).filter(|code| is_digits(code))
}

fn event(line: &str, record_type: &RecordType, envelope: Envelope) -> Result<Event, Flaw> {
    let length = line.chars().count();
    let needed = record_type.needed;
    if !line.starts_with(VERSION) {
        return Err(Flaw::Version);
    } else if length < needed {
        return Err(Flaw::CutShort { length, needed });
    } else if length > record_type.last {
        return Err(Flaw::Overlong(record_type.last));
    }
    let first = record_type.number;
    let last = first + 9;
    let number = Number::from_digits(field(line, first..=last).as_bytes());
    let number = number.ok_or(Flaw::Number { first, last })?;
    let reference = field(line, last + 1..=last + 9);
    let (name, gaining, reason) = match record_type.names {
        Request(name) => (name, envelope.from, None),
        Notice(name) => (name, envelope.to, None),
        Response(confirmation, rejection) => match response_code(line).ok_or(Flaw::ResponseCode)? {
            code if code == CONFIRMED => (confirmation, envelope.to, None),
            code => (
                rejection,
                envelope.to,
                Some(format!("response code {code}").into()),
            ),
        },
    };
    let category = (name == "SNA").then(|| field(line, 9..=9).parse::<Category>());
    let name = name.parse().map_err(|_| Flaw::Name)?;
    Ok(Event {
        category: category.transpose().map_err(|_| Flaw::Category)?,
        reference: Some(reference.trim())
            .filter(|it| !it.is_empty())
            .map(Box::from),
        reason,
        ..Event::new(envelope.at, name, Some(number), Some(gaining))
    })
}
