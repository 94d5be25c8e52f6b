//! One pass over a file of events, in any format, that hands on each sound one.

use chrono::TimeDelta;

use super::{
    Ingested, Intake, events, limits,
    log::{Fault, Log, Stop},
    read::{
        formats,
        records::{self, Envelope},
        source::{Content, Source},
    },
};
use crate::{
    home::Service,
    register::{Event, Kind, Moment, NumberRange},
    support::{display::grouped, error::Result},
};

/// Takes an event and its numbers, and counts it or logs a problem with it.
pub type Take<'a> =
    &'a mut dyn FnMut(Event, Option<NumberRange>, &mut Ingested, &mut Log) -> Result<()>;

pub struct Reading<'a> {
    service: &'a Service,
    intake: &'a Intake,
    take: Take<'a>,
    now: Moment,
    events: u64,
    found: Ingested,
}

impl<'a> Reading<'a> {
    pub fn of(
        service: &'a Service,
        intake: &'a Intake,
        source: &Source,
        doing: &'static str,
        take: Take<'a>,
    ) -> Result<Ingested> {
        let mut reading = Self {
            service,
            intake,
            take,
            now: service.clock.now(),
            events: 0,
            found: Ingested::default(),
        };
        let log = Log::keep(&source.name, |log| reading.read(source, doing, log))?;
        let has_good_rows = reading.events > 0 && !log.spoilt && !reading.found.forbidden;
        Ok(Ingested {
            accepted: log.is_clean() || (intake.skip_invalid && has_good_rows),
            log,
            ..reading.found
        })
    }

    fn read(&mut self, source: &Source, doing: &'static str, log: &mut Log) -> Result<(), Stop> {
        let ours = &self.service.settings.ranges;
        let start = self.service.identity.start;
        match source.content(doing)? {
            Content::Text(text) if records::starts(text.ahead(), self.intake.from.is_some()) => {
                self.found.records = true;
                records::read(
                    text,
                    self.envelope(source, log)?,
                    ours,
                    log,
                    |event, log| {
                        match event.number.filter(|number| ours.admit(*number)) {
                            Some(number) => self.admit(event, Some(number.into()), log)?,
                            None => self.found.not_ours += 1,
                        }
                        Ok(())
                    },
                )
            }
            content => {
                if self.intake.from.is_some() || self.intake.at.is_some() {
                    log.note(
                        "the sender, receiver and time that were given apply only to records"
                            .into(),
                    );
                }
                formats::read(content, &events::SHAPE, log, &mut |cells, log| {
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
        log: &mut Log,
    ) -> Result<(), Stop> {
        self.events += u64::from(numbers.map_or(1, NumberRange::width));
        if self.events > limits::EVENTS {
            let cause = format!(
                "the file has more than the limit of {} events",
                grouped(limits::EVENTS)
            );
            return Err(Fault::new(cause, "Split it into smaller files").into());
        }
        if event.name.kind() == Kind::Corrected && !self.intake.is_operator {
            self.found.forbidden = true;
            let fault = Fault::new(
                "only an operator may make a correction",
                "Send it with an operator's token",
            );
            log.bad(Some("event"), fault);
        } else if log.check("at", self.has_happened(event.at)).is_some() {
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

    /// Without a time, records are stamped on arrival, and the same file again gets the same stamp.
    fn envelope(&mut self, source: &Source, log: &mut Log) -> Result<Envelope, Stop> {
        let Some((from, to)) = self
            .intake
            .from
            .zip(self.intake.to)
            .filter(|(from, to)| from != to)
        else {
            let cure = "Give the sender and the receiver, two different carriers, as --from and --to \
                        (from and to over HTTP; a subfolder FROM-TO in the drop folder)";
            return Err(Fault::new("it holds G602.2 records, which name no carriers", cure).into());
        };
        if self.service.settings.ranges.as_slice().is_empty() {
            let cause =
                "records also cover other donors' numbers, and this donor's ranges are not set";
            return Err(
                Fault::new(cause, "Set ranges in plnr.toml, or run `plnr ranges load`").into(),
            );
        }
        let fingerprint = format!("{} {} {}", source.digest()?.sha256, from.get(), to.get());
        let earlier = self
            .service
            .store
            .stamped_at(&fingerprint)?
            .filter(|_| self.intake.at.is_none());
        if let Some(earlier) = earlier.map(Moment::plain) {
            log.note(format!(
                "the same records were taken as at {earlier}; give a time if these are new"
            ));
        }
        let at = self.intake.at.or(earlier).unwrap_or(self.now);
        self.has_happened(at)?;
        self.found.stamp = Some((fingerprint, at));
        Ok(Envelope { from, to, at })
    }
}
