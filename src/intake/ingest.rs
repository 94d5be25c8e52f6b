//! Taking a file's events into the journal, all or nothing.
//!
//! The file is read twice, as a stream: to check it without holding up any writer, then to store it.

use std::fmt;

use chrono::TimeDelta;
use serde::Serialize;

use super::{
    events, limits,
    log::{Fault, Log, Stop},
    records::{self, Envelope},
    source::{Content, Source},
    table,
};
use crate::{
    error::Result,
    register::{Carrier, Event, Kind, Moment, NumberRange},
    service::Service,
    store::{Delivery, Horizon},
    words::{counted, grouped, printable, quoted},
};

/// Who sends a file, and how it is to be taken.
#[derive(Debug, Clone, Default)]
pub struct Intake {
    pub actor: String,
    pub is_operator: bool,
    pub check_only: bool,
    pub skip_invalid: bool,
    /// For records: their sender, receiver and time.
    pub from: Option<Carrier>,
    pub to: Option<Carrier>,
    pub at: Option<Moment>,
}

#[derive(Debug, Default, Serialize, utoipa::ToSchema)]
pub struct Ingested {
    /// Whether the file was good enough to take.
    pub accepted: bool,
    /// False after a check or a refusal.
    pub stored: bool,
    pub new: u64,
    pub repeated: u64,
    /// Of the new events, those whose day's edition has been published.
    pub late: u64,
    /// Records for other donors' numbers.
    pub not_ours: u64,
    /// The file held a correction, which its sender may not make.
    #[serde(skip)]
    pub forbidden: bool,
    /// It holds G602.2 records.
    #[serde(skip)]
    pub records: bool,
    #[serde(flatten)]
    pub log: Log,
}

impl Ingested {
    pub fn counts(&self) -> String {
        let [new, repeated, late, not_ours] =
            [self.new, self.repeated, self.late, self.not_ours].map(grouped);
        let skipped = if self.log.is_clean() {
            String::new()
        } else {
            format!(", {} skipped", counted(self.log.bad_rows, "bad row"))
        };
        format!("{new} new, {repeated} repeated, {late} late, {not_ours} not ours{skipped}")
    }
}

impl fmt::Display for Ingested {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", printable(&self.log.file))?;
        match self {
            Self { accepted: false, .. } => f.write_str(&self.log.refusal()),
            Self { stored: false, .. } => write!(f, "{}. Checked only: nothing was stored", self.counts()),
            Self { new: 0, .. } => write!(f, "{}. Nothing changed", self.counts()),
            _ => f.write_str(&self.counts()),
        }
    }
}

pub fn ingest(service: &Service, source: &Source, intake: &Intake) -> Result<Ingested> {
    let store = &service.store;
    let checked = Pass::new(service, intake).read(source, "checking", |_, _, _, _| Ok(()))?.0;
    if !checked.accepted {
        return Ok(checked);
    }
    let work = || {
        let cutoff = store.newest_edition()?.map_or(Horizon::NOTHING, |it| it.horizon).cutoff;
        let delivery = store.next_delivery()?;
        let append = |event, numbers, counts: &mut _, log: &mut _| {
            append(service, (cutoff, delivery), event, numbers, counts, log)
        };
        let (mut ingested, stamp) = Pass::new(service, intake).read(source, "storing", append)?;
        ingested.stored = ingested.accepted && !intake.check_only;
        if ingested.new > 0 {
            let (actor, source) = (intake.actor.clone(), source.name.clone());
            store.add_delivery(
                delivery,
                &Delivery { received_at: service.clock.now(), actor, source, stamp },
            )?;
        }
        if ingested.new > 0 && intake.is_operator {
            service.audit(&intake.actor, "ingest", ingested.to_string())?;
        }
        Ok(ingested)
    };
    let ingested = store.write_if(work, |it| it.stored)?;
    Ok(if ingested.accepted { ingested } else { Ingested { log: ingested.log, ..Ingested::default() } })
}

fn append(
    service: &Service,
    (cutoff, delivery): (Moment, i64),
    mut event: Event,
    numbers: Option<NumberRange>,
    counts: &mut Ingested,
    log: &mut Log,
) -> Result<()> {
    let (store, width) = (&service.store, numbers.map_or(1, NumberRange::width));
    if let Some(id) = &event.id
        && let Some(stored) = store.event_with_id(id)?
    {
        if stored == (event.clone(), width) {
            counts.repeated += u64::from(width);
        } else {
            let cause = format!(
                "{} is already the id of another event, {} at {}",
                quoted(id),
                stored.0.name,
                stored.0.at
            );
            log.bad(
                Some("id"),
                Fault::new(cause, "Give each event its own id; a stored event never changes"),
            );
        }
        return Ok(());
    }
    let each = numbers.into_iter().flat_map(NumberRange::numbers).map(Some);
    for number in each.chain(numbers.is_none().then_some(None)) {
        event.number = number;
        if event.id.is_none() && store.has_event(&event)? {
            counts.repeated += 1;
        } else {
            store.append(&event, event.at <= cutoff, delivery)?;
            counts.new += 1;
            counts.late += u64::from(event.at <= cutoff);
        }
    }
    Ok(())
}

/// One reading of a file.
struct Pass<'a> {
    service: &'a Service,
    intake: &'a Intake,
    now: Moment,
}

impl<'a> Pass<'a> {
    fn new(service: &'a Service, intake: &'a Intake) -> Self {
        Self { service, intake, now: service.clock.now() }
    }

    /// Hands each sound event to `take`. Also gives the stamp of a file of records.
    fn read(
        &self,
        source: &Source,
        doing: &'static str,
        mut take: impl FnMut(Event, Option<NumberRange>, &mut Ingested, &mut Log) -> Result<()>,
    ) -> Result<(Ingested, Option<(String, Moment)>)> {
        let (mut counts, mut stamp, mut events) = (Ingested::default(), None, 0);
        let mut sink = |event: Event, numbers: Option<NumberRange>, is_record: bool, log: &mut Log| {
            events += u64::from(numbers.map_or(1, NumberRange::width));
            if events > limits::EVENTS {
                let cause = format!("the file has more than the limit of {} events", grouped(limits::EVENTS));
                return Err(Fault::new(cause, "Split it into smaller files").into());
            }
            if is_record && !event.number.is_some_and(|it| self.service.settings.ranges.admit(it)) {
                counts.not_ours += 1;
            } else if event.name.kind() == Kind::Corrected && !self.intake.is_operator {
                counts.forbidden = true;
                log.bad(
                    Some("event"),
                    Fault::new("only an operator may make a correction", "Send it with an operator's token"),
                );
            } else if log.check("at", self.has_happened(event.at)).is_some() {
                take(event, numbers, &mut counts, log)?;
            }
            Ok(())
        };
        let mut records = false;
        let mut log = Log::keep(&source.name, |log| match source.content(doing)? {
            Content::Text(text) if records::starts(text.ahead(), self.intake.from.is_some()) => {
                records = true;
                let envelope = self.envelope(source, &mut stamp, log)?;
                records::read(text, envelope, &self.service.settings.ranges, log, |event, log| {
                    let numbers = event.number.map(NumberRange::from);
                    sink(event, numbers, true, log)
                })
            }
            content => table::read(content, &events::SHAPE, log, &mut |cells, log| {
                events::of_row(cells, self.service.identity.start, log)
                    .map_or(Ok(()), |(event, numbers)| sink(event, numbers, false, log))
            }),
        })?;
        if !records && (self.intake.from.is_some() || self.intake.at.is_some()) {
            log.note(
                "it is not G602.2 records, so the sender, receiver and time that were given are not used"
                    .into(),
            );
        }
        let has_good_rows = events > 0 && !log.spoilt && !counts.forbidden;
        let accepted = log.is_clean() || (self.intake.skip_invalid && has_good_rows);
        Ok((Ingested { accepted, records, log, ..counts }, stamp))
    }

    fn has_happened(&self, at: Moment) -> Result<(), Fault> {
        if at <= self.now.plus(TimeDelta::minutes(limits::FUTURE_MINUTES)) {
            return Ok(());
        }
        let cause = format!("{} is in the future: in Sydney it is {}", at.plain(), self.now.plain());
        Err(Fault::new(cause, "Check the date and its offset; a date without a time means noon"))
    }

    /// Without a time, records are stamped on arrival, and the same file again gets the same stamp.
    fn envelope(
        &self,
        source: &Source,
        stamp: &mut Option<(String, Moment)>,
        log: &mut Log,
    ) -> Result<Envelope, Stop> {
        let Some((from, to)) = self.intake.from.zip(self.intake.to).filter(|(from, to)| from != to) else {
            let cure = "Give the sender and the receiver, two different carriers, as --from and --to \
                        (from and to over HTTP; a subfolder FROM-TO in the drop folder)";
            return Err(Fault::new("it holds G602.2 records, which name no carriers", cure).into());
        };
        if self.service.settings.ranges.as_slice().is_empty() {
            let cause = "records also cover other donors' numbers, and this donor's ranges are not set";
            return Err(Fault::new(cause, "Set ranges in plnr.toml, or run `plnr ranges load`").into());
        }
        let fingerprint = format!("{} {} {}", source.digest()?.sha256, from.get(), to.get());
        let earlier = self.service.store.stamped_at(&fingerprint)?.filter(|_| self.intake.at.is_none());
        if let Some(earlier) = earlier {
            log.note(format!(
                "the same records were taken as at {}; give a time if these are new",
                earlier.plain()
            ));
        }
        let at = self.intake.at.or(earlier).unwrap_or(self.now);
        self.has_happened(at)?;
        *stamp = Some((fingerprint, at));
        Ok(Envelope { from, to, at })
    }
}
