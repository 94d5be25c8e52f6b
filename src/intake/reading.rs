//! One pass over a file of events, in any format, that hands on each sound one.

use chrono::TimeDelta;

use super::{
    IngestOptions, Ingested, events, limits,
    log::{Fault, ReadLog, Stop},
    read::{
        formats,
        records::{self, Envelope},
        source::{Content, Source},
    },
};
use crate::{
    home::Home,
    register::{Event, Kind, Moment, NumberRange},
    support::{display::grouped, error::Result},
};

/// Takes an event and its numbers, and counts it or logs a problem with it.
pub type Take<'a> =
    &'a mut dyn FnMut(Event, Option<NumberRange>, &mut Ingested, &mut ReadLog) -> Result<()>;

/// Only reads. A check through `ingest` also rehearses, which takes far longer than a small file does.
#[cfg(any(test, fuzzing))]
pub fn read_events(home: &Home, source: &Source, options: &IngestOptions) -> Result<ReadLog> {
    Ok(Reading::of(home, options, source, "reading", &mut |_, _, _, _| Ok(()))?.log)
}

pub struct Reading<'a> {
    home: &'a Home,
    options: &'a IngestOptions,
    take: Take<'a>,
    now: Moment,
    events: u64,
    found: Ingested,
}

impl<'a> Reading<'a> {
    pub fn of(
        home: &'a Home,
        options: &'a IngestOptions,
        source: &Source,
        activity: &'static str,
        take: Take<'a>,
    ) -> Result<Ingested> {
        let mut reading = Self {
            home,
            options,
            take,
            now: home.clock.now(),
            events: 0,
            found: Ingested::default(),
        };
        let log = ReadLog::collect(&source.name, |log| reading.read(source, activity, log))?;
        let has_good_rows = reading.events > 0 && !log.spoilt && !reading.found.forbidden;
        Ok(Ingested {
            accepted: log.is_clean() || (options.skip_invalid && has_good_rows),
            log,
            ..reading.found
        })
    }

    fn read(
        &mut self,
        source: &Source,
        activity: &'static str,
        log: &mut ReadLog,
    ) -> Result<(), Stop> {
        log.read_as = self.options.check_only.then(Default::default);
        let ours = &self.home.settings.ranges;
        let start = self.home.identity.start;
        match source.content(activity)? {
            Content::Text(text) if records::starts(text.ahead(), self.options.from.is_some()) => {
                self.found.records = true;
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
                let columns = &self.options.columns;
                formats::read(content, &events::SHAPE, columns, log, &mut |cells, log| {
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
        self.events += u64::from(numbers.map_or(1, NumberRange::width));
        if self.events > limits::EVENTS {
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
            && [it.successor, self.home.donor().carrier()].contains(&it.former)
        {
            let cause = "a carrier cannot merge into itself, nor the donor into another";
            log.bad(
                Some("merged_from"),
                Fault::new(cause, "Give the code that goes"),
            );
        } else if log.check("at", self.has_happened(event.at)).is_some() {
            log.show_row(|| events::in_words(&event, numbers, self.home.donor()));
            (self.take)(event, numbers, &mut self.found, log)?;
        }
        Ok(())
    }

    fn has_happened(&self, at: Moment) -> Result<(), Fault> {
        if at <= self.now.plus(TimeDelta::minutes(limits::FUTURE_MINUTES)) {
            return Ok(());
        }
        let cause = format!(
            "{} is in the future: in Sydney it is {}",
            at.plain(),
            self.now.plain()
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
        if self.home.settings.ranges.as_slice().is_empty() {
            let cause =
                "records also cover other donors' numbers, and this donor's ranges are not set";
            return Err(
                Fault::new(cause, "Set ranges in plnr.toml, or run `plnr ranges load`").into(),
            );
        }
        let fingerprint = format!("{} {} {}", source.digest()?.sha256, from.get(), to.get());
        let earlier = self
            .home
            .store
            .time_of_records(&fingerprint)?
            .filter(|_| self.options.at.is_none());
        if let Some(earlier) = earlier.map(Moment::plain) {
            log.note(format!(
                "the same records were taken as at {earlier}; give a time if these are new"
            ));
        }
        let at = self.options.at.or(earlier).unwrap_or(self.now);
        self.has_happened(at)?;
        self.found.records_file = Some((fingerprint, at));
        let donor = self.home.identity.donor.carrier();
        Ok(Envelope {
            from,
            to,
            at,
            donor,
        })
    }
}
