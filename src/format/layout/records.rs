//! Reading a whole file by a layout: its header, each record, and its trailer.

use std::io::{self, Read};

use super::matcher::{Match, Matcher, Miss};
use crate::{
    register::{Code, Donor, Entry, Indicator, Listing, Route},
    support::display::{counted, grouped},
};

/// A record, header or trailer must fit in this many bytes.
const LOOKAHEAD: usize = 64 << 10;

#[derive(Debug, thiserror::Error)]
pub enum LayoutError {
    /// One line is wrong, and reading can go on.
    #[error("{0}")]
    Record(String),
    /// The file is not in this layout, or is not whole.
    #[error("{0}")]
    File(String),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub struct Matchers {
    pub header: Option<Matcher>,
    pub record: Matcher,
    pub trailer: Option<Matcher>,
}

/// A file's records, as a stream. Nothing in it can be trusted until `read` has given `None`.
pub struct Records<R> {
    file: R,
    matchers: Matchers,
    donor: Donor,
    buffer: Vec<u8>,
    used: usize,
    /// Once all the file is in the buffer: where nothing but blanks is left.
    end: Option<usize>,
    lines_passed: u64,
    line: u64,
    records: u64,
    /// Each count that the header, or else the first record, can be read as giving.
    promised: Vec<u64>,
    first_unread_text: Option<u64>,
    matches: Vec<Match>,
}

impl<R: Read> Records<R> {
    pub(super) fn new(file: R, matchers: Matchers, donor: Donor) -> Self {
        Self {
            file,
            matchers,
            donor,
            buffer: Vec::new(),
            used: 0,
            end: None,
            lines_passed: 0,
            line: 0,
            records: 0,
            promised: Vec::new(),
            first_unread_text: None,
            matches: Vec::new(),
        }
    }

    /// The line of the last record or error, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The first line on which a `{filler}` held more than padding.
    pub fn first_unread_text(&self) -> Option<u64> {
        self.first_unread_text
    }

    pub fn read(&mut self) -> Result<Option<Listing>, LayoutError> {
        self.start_line()?;
        if let Some(header) = self.matchers.header.take() {
            self.read_header(&header)?;
        }
        loop {
            self.start_line()?;
            if self.read_trailer()? {
                return Ok(None);
            }
            let miss = (self.matchers.record).find(&self.buffer[self.used..], &mut self.matches);
            if !self.matches.is_empty() {
                self.records += 1;
                return self.take_record().map(Some);
            }
            let length = self.line_length();
            if length == 0 {
                let cause = "the file ends without the layout's trailer, so it may be cut short";
                return Err(LayoutError::File(cause.into()));
            } else if !self.rest()[..length].iter().all(is_blank) {
                return Err(self.pass_over(&miss));
            }
            self.advance(length);
        }
    }

    fn rest(&self) -> &[u8] {
        &self.buffer[self.used..]
    }

    /// With its line end.
    fn line_length(&self) -> usize {
        match memchr::memchr2(b'\n', b'\r', self.rest()) {
            Some(at) if self.rest()[at..].starts_with(b"\r\n") => at + 2,
            Some(at) => at + 1,
            None => self.rest().len(),
        }
    }

    fn start_line(&mut self) -> io::Result<()> {
        self.line = self.lines_passed + 1;
        if self.rest().len() < LOOKAHEAD && self.end.is_none() {
            self.buffer.drain(..self.used);
            self.used = 0;
            let mut more = self.file.by_ref().take(4 * LOOKAHEAD as u64);
            if more.read_to_end(&mut self.buffer)? < 4 * LOOKAHEAD {
                let last = self.buffer.iter().rposition(|byte| !is_blank(byte));
                self.end = Some(last.map_or(0, |it| it + 1));
            }
        }
        Ok(())
    }

    fn advance(&mut self, length: usize) {
        let passed = &self.rest()[..length];
        let count = |end| passed.iter().filter(|byte| **byte == end).count() as u64;
        self.lines_passed += count(b'\n').max(count(b'\r'));
        self.used += length;
    }

    fn read_header(&mut self, header: &Matcher) -> Result<(), LayoutError> {
        let miss = header.find(&self.buffer[self.used..], &mut self.matches);
        if self.matches.is_empty() {
            return Err(LayoutError::File(self.misfit("header", header, &miss)));
        }
        self.keep_the_donors()?;
        self.keep_those_followed_well();
        self.promised = self.matches.iter().filter_map(|it| it.count).collect();
        let length = self.matches[0].length;
        if self.matches.iter().any(|it| it.length != length) {
            return Err(ambiguous());
        }
        self.advance(length);
        Ok(())
    }

    /// Whether the file ends here, whole.
    fn read_trailer(&mut self) -> Result<bool, LayoutError> {
        let rest = &self.buffer[self.used..];
        let is_end = |at: usize| self.end.is_some_and(|end| self.used + at >= end);
        match &self.matchers.trailer {
            Some(trailer) if self.end.is_some() => {
                trailer.find(rest, &mut self.matches);
                self.matches.retain(|it| is_end(it.length));
                if self.matches.is_empty() {
                    return Ok(false);
                }
                self.keep_the_donors()?;
                let counts: Vec<_> = self.matches.iter().filter_map(|it| it.count).collect();
                self.check_count(&counts, "the trailer")?;
            }
            None if is_end(0) => {}
            _ => return Ok(false),
        }
        self.check_count(&self.promised, "its first line")?;
        Ok(true)
    }

    fn check_count(&self, counts: &[u64], giver: &str) -> Result<(), LayoutError> {
        match counts.first() {
            Some(count) if !counts.contains(&self.records) => Err(LayoutError::File(format!(
                "the file has {}, but {giver} counts {}",
                counted(self.records, "record"),
                grouped(*count)
            ))),
            _ => Ok(()),
        }
    }

    fn take_record(&mut self) -> Result<Listing, LayoutError> {
        self.keep_the_donors()?;
        let donor = self.donor;
        if !self.is_decided() {
            // As a run writes them: every code is as wide as the donor's.
            let is_usual = |code: Code| donor.code(code.carrier()).to_string() == code.to_string();
            prefer(&mut self.matches, |it| {
                [it.carrier, it.route_to, it.donor]
                    .into_iter()
                    .flatten()
                    .all(is_usual)
            });
            prefer(&mut self.matches, |it| routes_rightly(it, donor));
            self.keep_those_followed_well();
        }
        let found = self.matches[0];
        let Some(number) = found.number.filter(|_| self.is_decided()) else {
            return Err(ambiguous());
        };
        if self.records == 1 && self.promised.is_empty() {
            self.promised = self.matches.iter().filter_map(|it| it.count).collect();
        }
        if found.has_unread_text {
            self.first_unread_text.get_or_insert(self.line);
        }
        self.advance(found.length);
        if found.is_cut {
            let cause = "the file stops inside a record, so it may be cut short";
            return Err(LayoutError::File(cause.into()));
        }
        if !self.matches.iter().any(|it| routes_rightly(it, donor)) {
            let cause = "{route_to} is not where the record's carrier and indicator send calls";
            return Err(LayoutError::Record(cause.into()));
        }
        Ok(Listing {
            numbers: number.into(),
            carrier: found.carrier.map(Code::carrier),
            indicator: found.indicator,
        })
    }

    /// Whether every way to read the record says the same.
    fn is_decided(&self) -> bool {
        let meaning = |it: &Match| {
            (
                it.length,
                it.number,
                it.carrier.map(Code::carrier),
                it.indicator,
            )
        };
        (self.matches.windows(2)).all(|pair| meaning(&pair[0]) == meaning(&pair[1]))
    }

    fn keep_the_donors(&mut self) -> Result<(), LayoutError> {
        let ours = self.donor;
        let is_ours = |it: &Match| it.donor.is_none_or(|code| code.carrier() == ours.carrier());
        prefer(&mut self.matches, is_ours);
        match self.matches[0].donor.filter(|_| !is_ours(&self.matches[0])) {
            Some(other) => Err(LayoutError::File(format!(
                "it is the file of donor {}, not of {ours}",
                ours.code(other.carrier())
            ))),
            None => Ok(()),
        }
    }

    /// Without line ends, only what comes next shows where a field without a width stops.
    fn keep_those_followed_well(&mut self) {
        let Matchers {
            record, trailer, ..
        } = &self.matchers;
        prefer(&mut self.matches, |found| {
            let after = &self.buffer[self.used + found.length..];
            let mut next = Vec::new();
            record.find(after, &mut next);
            match trailer {
                _ if !next.is_empty() => true,
                Some(trailer) => {
                    trailer.find(after, &mut next);
                    next.iter().any(|it| it.length == after.len())
                }
                None => after.is_empty(),
            }
        });
    }

    /// Says why a line is no record, and moves on to the next if there can be one.
    fn pass_over(&mut self, miss: &Miss) -> LayoutError {
        let length = self.line_length();
        let record = &self.matchers.record;
        if let Some(trailer) = &self.matchers.trailer {
            let trailers_miss = trailer.find(&self.buffer[self.used..], &mut self.matches);
            if !self.matches.is_empty() {
                return LayoutError::File("the file goes on after this trailer".into());
            } else if trailers_miss.offset > miss.offset
                && self.rest()[length..].iter().all(is_blank)
            {
                return LayoutError::File(self.misfit("trailer", trailer, &trailers_miss));
            }
        }
        let cause = self.misfit("record", record, miss);
        if !record.has_line_end() || length >= LOOKAHEAD {
            return LayoutError::File(format!("{cause} (record {})", grouped(self.records + 1)));
        }
        self.records += 1;
        self.advance(length);
        LayoutError::Record(cause)
    }

    /// It quotes nothing of the line, whose filler may hold a customer's details.
    fn misfit(&self, part: &str, matcher: &Matcher, miss: &Miss) -> String {
        format!(
            "it does not fit the layout's {part}, which wants {} at column {}",
            matcher.wanted(miss),
            String::from_utf8_lossy(&self.rest()[..miss.offset])
                .chars()
                .count()
                + 1
        )
    }
}

/// DOS's end-of-file mark counts too.
fn is_blank(byte: &u8) -> bool {
    byte.is_ascii_whitespace() || *byte == 0x1a
}

/// Keeps the matches that pass `test`, if any does.
fn prefer(matches: &mut Vec<Match>, test: impl Fn(&Match) -> bool) {
    if matches.iter().any(&test) {
        matches.retain(test);
    }
}

fn routes_rightly(found: &Match, donor: Donor) -> bool {
    found
        .carrier
        .zip(found.route_to)
        .is_none_or(|(code, route_to)| {
            let entry = Entry {
                carrier: code.carrier(),
                indicator: found.indicator.unwrap_or(Indicator::Settled),
            };
            Route::of(Some(entry)).carrier(donor) == route_to.carrier()
        })
}

fn ambiguous() -> LayoutError {
    let cause = "the layout reads this line in more than one way, since it does not show where a field ends";
    LayoutError::File(cause.into())
}
