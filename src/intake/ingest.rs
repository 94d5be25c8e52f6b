//! Taking a file's events into the journal, all or nothing.
//!
//! The file is read twice, as a stream: to check it without holding up any writer, then to store it.

use std::fmt;

use serde::Serialize;

use super::{
    log::{Fault, Log},
    reading::Reading,
    source::Source,
};
use crate::{
    error::Result,
    register::{Carrier, Event, Moment, NumberRange},
    service::Service,
    store::{Delivery, Horizon, Store},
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
    /// For records: what identifies the file, and the time that its events were given.
    #[serde(skip)]
    pub(super) stamp: Option<(String, Moment)>,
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
    let mut ingested = Reading::of(service, intake, source, "checking", &mut |_, _, _, _| Ok(()))?;
    if ingested.accepted {
        ingested = service.store.write_if(|| store(service, source, intake), |it| it.stored)?;
    }
    if !ingested.accepted {
        (ingested.new, ingested.repeated, ingested.late) = (0, 0, 0);
    }
    Ok(ingested)
}

fn store(service: &Service, source: &Source, intake: &Intake) -> Result<Ingested> {
    let store = &service.store;
    let cutoff = store.newest_edition()?.map_or(Horizon::NOTHING, |it| it.horizon).cutoff;
    let journal = Journal { store, cutoff, delivery: store.next_delivery()? };
    let mut append =
        |event, numbers, counts: &mut _, log: &mut _| journal.append(event, numbers, counts, log);
    let mut ingested = Reading::of(service, intake, source, "storing", &mut append)?;
    ingested.stored = ingested.accepted && !intake.check_only;
    if ingested.new > 0 {
        let (actor, source, stamp) = (intake.actor.clone(), source.name.clone(), ingested.stamp.take());
        let delivery = Delivery { received_at: service.clock.now(), actor, source, stamp };
        store.add_delivery(journal.delivery, &delivery)?;
        if intake.is_operator {
            service.audit(&intake.actor, "ingest", ingested.to_string())?;
        }
    }
    Ok(ingested)
}

struct Journal<'a> {
    store: &'a Store,
    /// The newest edition's.
    cutoff: Moment,
    delivery: i64,
}

impl Journal<'_> {
    /// An event with an id is known by that; any other, by all of its content.
    fn append(
        &self,
        mut event: Event,
        numbers: Option<NumberRange>,
        counts: &mut Ingested,
        log: &mut Log,
    ) -> Result<()> {
        let (width, late) = (numbers.map_or(1, NumberRange::width), event.at <= self.cutoff);
        if let Some(id) = &event.id
            && let Some((stored, stored_width)) = self.store.event_with_id(id)?
        {
            if stored == event && stored_width == width {
                counts.repeated += u64::from(width);
            } else {
                let Event { name, at, .. } = stored;
                let cause = format!("{} is already the id of another event, {name} at {at}", quoted(id));
                let cure = "Give each event its own id; a stored event never changes";
                log.bad(Some("id"), Fault::new(cause, cure));
            }
            return Ok(());
        }
        let mut each = numbers.into_iter().flat_map(NumberRange::numbers);
        for _ in 0..width {
            event.number = each.next();
            if event.id.is_none() && self.store.has_event(&event)? {
                counts.repeated += 1;
            } else {
                self.store.append(&event, late, self.delivery)?;
                counts.new += 1;
                counts.late += u64::from(late);
            }
        }
        Ok(())
    }
}
