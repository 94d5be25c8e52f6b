//! A file of events, in any format. It is parsed once, and its sound rows wait in a spool.

use std::collections::BTreeSet;

use chrono::{NaiveDate, TimeDelta};
use serde::{Deserialize, Serialize};

use super::{
    events,
    formats::{
        any,
        choices::ColumnChoices,
        records::{self, Envelope},
        source::{Content, Source},
    },
    limits,
    log::{Fault, Place, ReadLog, Stop},
};
use crate::{
    register::{Carrier, Donor, Event, Kind, Moment, Number, NumberRange, Ranges},
    support::{
        display::grouped,
        error::Result,
        spool::{Sorted, Spool},
    },
};

/// How many rows are kept in memory. Each may have some thousands of bytes of text.
const ROWS_IN_MEMORY: usize = 4096;

/// How a file is to be read, and for which register.
pub struct EventOptions<'a> {
    pub columns: &'a ColumnChoices,
    pub is_operator: bool,
    /// Has the log say how the file was read.
    pub explains: bool,
    /// For records: their sender, receiver and time.
    pub from: Option<Carrier>,
    pub to: Option<Carrier>,
    pub at: Option<Moment>,
    /// The time that the records with a fingerprint were given before, if they have come before.
    pub time_of_records: &'a dyn Fn(&str) -> Result<Option<Moment>>,
    pub donor: Donor,
    pub start: NaiveDate,
    pub ranges: &'a Ranges,
    pub now: Moment,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct EventRow {
    /// How many events the file has up to here.
    count: u64,
    pub sheet: Option<String>,
    pub line: u64,
    /// With its first number.
    pub event: Event,
    /// How many events it stands for.
    pub width: u32,
}

pub struct EventFile {
    /// In the order of the file.
    pub rows: Sorted<EventRow>,
    pub facts: EventFacts,
}

#[derive(Debug, Default)]
pub struct EventFacts {
    pub events: u64,
    /// How many records were for other donors' numbers, and those numbers.
    pub not_ours: u64,
    pub passed_over: BTreeSet<Number>,
    /// It has a correction or a merger, which its sender may not make.
    pub forbidden: bool,
    /// It has G602.2 records.
    pub has_records: bool,
    /// For records: what identifies the file, and the time that its events were given.
    pub records: Option<(String, Moment)>,
}

impl EventRow {
    pub fn place(&self) -> Place {
        Place {
            sheet: self.sheet.clone(),
            line: self.line,
        }
    }
}

impl EventFile {
    pub fn read(source: &Source, options: &EventOptions) -> Result<(Self, ReadLog)> {
        let mut reader = Reader {
            options,
            rows: Spool::new(ROWS_IN_MEMORY),
            found: EventFacts::default(),
        };
        let log = ReadLog::collect(&source.name, |log| reader.read(source, log))?;
        Ok((
            Self {
                rows: reader.rows.sorted(),
                facts: reader.found,
            },
            log,
        ))
    }
}

struct Reader<'a> {
    options: &'a EventOptions<'a>,
    rows: Spool<EventRow>,
    found: EventFacts,
}

impl Reader<'_> {
    fn read(&mut self, source: &Source, log: &mut ReadLog) -> Result<(), Stop> {
        log.read_as = self.options.explains.then(Default::default);
        let ours = self.options.ranges;
        let start = self.options.start;
        match source.content("checking")? {
            Content::Text(text) if records::starts(text.ahead(), self.options.from.is_some()) => {
                self.found.has_records = true;
                records::read(
                    text,
                    self.envelope(source, log)?,
                    ours,
                    log,
                    |event, log| {
                        match event.number {
                            Some(number) if !ours.admit(number) => {
                                self.found.not_ours += 1;
                                self.found.passed_over.insert(number);
                            }
                            number => self.admit(event, number.map(Into::into), log)?,
                        }
                        Ok(())
                    },
                )
            }
            content => {
                if self.options.from.is_some() || self.options.at.is_some() {
                    log.note(
                        "the sender, receiver and time that were given apply only to records"
                            .into(),
                    );
                }
                let columns = self.options.columns;
                any::read(content, &events::SHAPE, columns, log, &mut |cells, log| {
                    let Some((event, numbers)) = events::of_row(cells, start, log) else {
                        return Ok(());
                    };
                    self.admit(event, numbers, log)
                })
            }
        }
    }

    fn admit(
        &mut self,
        event: Event,
        numbers: Option<NumberRange>,
        log: &mut ReadLog,
    ) -> Result<(), Stop> {
        self.found.events += u64::from(numbers.map_or(1, NumberRange::width));
        if self.found.events > limits::EVENTS {
            let cause = format!(
                "the file has more than the limit of {} events",
                grouped(limits::EVENTS)
            );
            return Err(Fault::new(cause, "Split it into smaller files").into());
        }
        let is_operators = matches!(event.name.kind(), Kind::Corrected | Kind::Merged);
        if is_operators && !self.options.is_operator {
            self.found.forbidden = true;
            let fault = Fault::new(
                "only an operator may make a correction or a merger",
                "Send it with an operator's token",
            );
            log.bad(Some("event"), fault);
        } else if let Some(it) = event.merger()
            && [it.successor, self.options.donor.carrier()].contains(&it.former)
        {
            let cause = "a carrier cannot merge into itself, nor the donor into another";
            log.bad(
                Some("merged_from"),
                Fault::new(cause, "Give the code that goes"),
            );
        } else if log.check("at", self.has_happened(event.at)).is_some() {
            log.show_row(|| events::in_words(&event, numbers, self.options.donor));
            self.rows.push(EventRow {
                count: self.found.events,
                sheet: log.place.sheet.clone(),
                line: log.place.line,
                width: numbers.map_or(1, NumberRange::width),
                event,
            })?;
        }
        Ok(())
    }

    fn has_happened(&self, at: Moment) -> Result<(), Fault> {
        if at
            <= self
                .options
                .now
                .plus(TimeDelta::minutes(limits::FUTURE_MINUTES))
        {
            return Ok(());
        }
        let cause = format!(
            "{} is in the future: in Sydney it is {}",
            at.plain(),
            self.options.now.plain()
        );
        Err(Fault::new(
            cause,
            "Check the date and its offset; a date without a time means noon",
        ))
    }

    /// Without a time, records get that of their arrival, and the same file again gets the same one.
    fn envelope(&mut self, source: &Source, log: &mut ReadLog) -> Result<Envelope, Stop> {
        let Some((from, to)) = self
            .options
            .from
            .zip(self.options.to)
            .filter(|(from, to)| from != to)
        else {
            let cure = "Give the sender and the receiver, two different carriers, as --from and --to \
                        (from and to over HTTP; a subfolder FROM-TO in the drop folder)";
            return Err(Fault::new("it holds G602.2 records, which name no carriers", cure).into());
        };
        if self.options.ranges.as_slice().is_empty() {
            let cause =
                "records also cover other donors' numbers, and this donor's ranges are not set";
            return Err(
                Fault::new(cause, "Set ranges in plnr.toml, or run `plnr ranges load`").into(),
            );
        }
        let fingerprint = format!("{} {} {}", source.digest()?.sha256, from.get(), to.get());
        let earlier = (self.options.time_of_records)(&fingerprint)?;
        if let Some(earlier) = earlier.filter(|it| self.options.at != Some(*it)) {
            let advice = match self.options.at {
                None => "give a time if these are new",
                Some(_) => "with another time they are new events, so give none if they are not",
            };
            log.note(format!(
                "the same records were taken as at {}; {advice}",
                earlier.plain()
            ));
        }
        let at = self.options.at.or(earlier).unwrap_or(self.options.now);
        self.has_happened(at)?;
        self.found.records = Some((fingerprint, at));
        let donor = self.options.donor.carrier();
        Ok(Envelope {
            from,
            to,
            at,
            donor,
        })
    }
}
