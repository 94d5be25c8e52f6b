//! Taking a file's events into the journal, all or nothing, and saying what they will do.
//!
//! The file is parsed once. Its rows are rehearsed in an excerpt to learn their effects, and then
//! stored. Only the storing holds up other writers.

use std::fmt;

use serde::Serialize;

use super::{
    Effects, Forecaster,
    excerpt::Gathering,
    refusals,
    retract::{checked_text, find_delivery},
};
use crate::{
    home::Home,
    intake::{Added, Addition, Mending},
    read::{ColumnChoices, EventFacts, EventFile, EventOptions, ReadLog, Source},
    register::{Carrier, Moment},
    store::Delivery,
    support::{
        display::{counted, grouped, or_blank, printable},
        error::{Result, refuse},
    },
};

/// A forecast is asked about no more new events than this.
const CARRIED_ON: u64 = 1000;

/// Who sends a file, and how it is to be taken.
#[derive(Debug, Clone, Default)]
pub struct IngestOptions {
    pub actor: String,
    pub is_operator: bool,
    pub check_only: bool,
    pub skip_invalid: bool,
    pub columns: ColumnChoices,
    /// Puts back the events that were taken back.
    pub revive: bool,
    /// The delivery that this file mends, and why.
    pub replaces: Option<i64>,
    pub reason: String,
    /// Works out the effects of a file that has no more events than this. A check always does.
    pub effects_up_to: u64,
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
    /// Of the repeated events, those that were taken back, and stay so.
    pub taken_back: u64,
    /// Of the new events, those that had been taken back, and are now in their old place again.
    pub revived: u64,
    /// The delivery that it replaces.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replaces: Option<i64>,
    /// How many of that delivery's events it takes back.
    pub removed: u64,
    /// A delivery that the file may be meant to replace: one that was taken back, or that has one of its ids.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overlaps: Option<i64>,
    /// By which all that it changed can be taken back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delivery: Option<i64>,
    /// What the new events will do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effects: Option<Effects>,
    /// Records for other donors' numbers.
    pub not_ours: u64,
    #[serde(skip)]
    pub facts: EventFacts,
    #[serde(flatten)]
    pub log: ReadLog,
}

pub fn ingest(
    home: &Home,
    forecaster: &Forecaster,
    source: &Source,
    options: &IngestOptions,
) -> Result<Ingested> {
    let mending = options.mending(home)?;
    let time_of_records = |it: &str| home.store.time_of_records(it);
    let (file, log) = EventFile::read(
        source,
        &options.for_reading(home, &mending, &time_of_records),
    )?;
    if options.replaces.is_some() && log.is_clean() && file.facts.events == 0 {
        refuse!(
            "{} has no event, so it replaces nothing. To take a delivery back, use `plnr retract`",
            printable(&log.file)
        );
    }
    let mut it = Ingested {
        not_ours: file.facts.not_ours,
        replaces: options.replaces,
        log,
        ..Ingested::default()
    };
    let offer = Offer {
        home,
        file: &file,
        options,
        mending,
    };
    if options.check_only {
        let (added, effects) = offer.rehearse(forecaster, &mut it.log)?;
        it.overlaps = added.overlaps;
        if offer.is_acceptable(&it.log) {
            it.accept(&added, effects);
        }
    } else if offer.is_acceptable(&it.log) {
        let effects = match file.facts.events <= options.effects_up_to || options.replaces.is_some()
        {
            // The journal must take events even when what is derived from it cannot be read.
            true => (offer.rehearse(forecaster, &mut ReadLog::default()))
                .inspect_err(|error| tracing::warn!("the effects were not worked out: {error}"))
                .map_or(None, |it| it.1),
            false => None,
        };
        let store = || offer.store(&mut it, effects).map(|()| it.stored);
        home.store
            .lending_large_cache(|| home.store.write_if(store, |stored| *stored))?;
    }
    Ok(Ingested {
        facts: file.facts,
        ..it
    })
}

impl IngestOptions {
    fn mending(&self, home: &Home) -> Result<Mending> {
        let replaces = self
            .replaces
            .map(|id| find_delivery(&home.store, id))
            .transpose()?;
        if let Some(Delivery {
            id,
            retried,
            ref seqs,
            ..
        }) = replaces
        {
            let newer = home.store.newest_version_of(id)?;
            if retried > 0 || !home.store.originals_of(&seqs.clone().into())?.is_empty() {
                refuse!(
                    "delivery {id} is a retry, and no file. Replace the delivery that its events came in"
                );
            } else if newer != id {
                refuse!(
                    "delivery {id} has been replaced by delivery {newer}. If that is wrong too, replace delivery {newer}"
                );
            } else if self.skip_invalid {
                refuse!(
                    "a replacement cannot skip bad rows, since their events would be taken back. Mend them"
                );
            } else if checked_text(&self.reason)?.is_empty() && !self.check_only {
                refuse!("replacing a delivery needs a reason. Say what was wrong with it");
            }
        }
        Ok(Mending {
            revives: self.revive,
            replaces,
        })
    }

    fn for_reading<'a>(
        &'a self,
        home: &'a Home,
        mending: &Mending,
        time_of_records: &'a dyn Fn(&str) -> Result<Option<Moment>>,
    ) -> EventOptions<'a> {
        let replaced = mending.replaces.as_ref().and_then(|it| it.records.as_ref());
        EventOptions {
            columns: &self.columns,
            is_operator: self.is_operator,
            explains: self.check_only,
            from: self.from,
            to: self.to,
            at: self.at.or(replaced.map(|it| it.1)),
            time_of_records,
            donor: home.donor(),
            start: home.identity.start,
            ranges: &home.settings.ranges,
            now: home.clock.now(),
        }
    }
}

/// A file that has been read, on its way into the journal.
struct Offer<'a> {
    home: &'a Home,
    file: &'a EventFile,
    options: &'a IngestOptions,
    mending: Mending,
}

impl Offer<'_> {
    fn is_acceptable(&self, log: &ReadLog) -> bool {
        let facts = &self.file.facts;
        let has_good_rows = facts.events > 0 && !log.spoilt && !facts.forbidden;
        log.is_clean() || (self.options.skip_invalid && has_good_rows)
    }

    fn delivery(&self, log: &ReadLog) -> Result<Delivery> {
        (self.home.store).new_delivery(self.home.clock.now(), &self.options.actor, &log.file)
    }

    fn rehearse(
        &self,
        forecaster: &Forecaster,
        log: &mut ReadLog,
    ) -> Result<(Added, Option<Effects>)> {
        let store = &self.home.store;
        let scratch = store.for_excerpt()?;
        store.read(|| {
            let mut addition =
                Addition::new(store, Some(&scratch), self.delivery(log)?, &self.mending)?;
            addition.add(self.file, log)?;
            let added = addition.added;
            let effects =
                match added.contents.events + added.removed.events > 0 && self.is_acceptable(log) {
                    true => Some(effects(
                        self.home,
                        forecaster,
                        Gathering::new(store, scratch)?,
                        &added,
                    )?),
                    false => None,
                };
            Ok((added, effects))
        })
    }

    fn store(&self, it: &mut Ingested, effects: Option<Effects>) -> Result<()> {
        let Self { home, options, .. } = *self;
        // Another operator may have replaced the same delivery meanwhile.
        let mending = options.mending(home)?;
        let mut addition = Addition::new(&home.store, None, self.delivery(&it.log)?, &mending)?;
        addition.add(self.file, &mut it.log)?;
        it.overlaps = addition.added.overlaps;
        if !self.is_acceptable(&it.log) {
            return Ok(());
        }
        it.accept(&addition.added, effects);
        it.delivery = addition.finish(self.file, options.reason.trim())?;
        it.stored = true;
        if options.columns.channel.is_programs() {
            refusals::note_what_was_left_out(home, &options.actor, &options.columns, &it.log)?;
        }
        if let Some(id) = it.delivery.filter(|_| options.is_operator) {
            let mut detail = format!("{it}. Delivery {id}");
            if it.revived > 0 {
                detail += &format!(". Revived {}", grouped(it.revived));
            }
            detail += &format!(": {}", addition.added.contents);
            if it.replaces.is_some() {
                detail += &format!(
                    ". Took back {}. Reason: {}",
                    addition.added.removed,
                    options.reason.trim()
                );
            }
            home.audit(&options.actor, "ingest", detail)?;
        }
        Ok(())
    }
}

fn effects(
    home: &Home,
    forecaster: &Forecaster,
    mut gathering: Gathering,
    added: &Added,
) -> Result<Effects> {
    let without = home.store.whole_horizon()?;
    let line_of = |seq| added.line_of(seq);
    let amended = added.amendment.events();
    gathering.add_stored(&amended)?;
    let by_excerpt = |gathering: Gathering| {
        let excerpt = gathering.finish()?;
        Effects::of(
            home,
            excerpt.parts(),
            without,
            &added.amendment,
            &added.contents,
            line_of,
        )
    };
    if added.contents.events > CARRIED_ON || !amended.is_empty() || gathering.is_small()? {
        return by_excerpt(gathering);
    }
    let mut events = Vec::new();
    gathering.store().events_in_force(|it| {
        events.extend((it.seq > without.last_seq).then_some(it));
        Ok(())
    })?;
    forecaster.with(home, |forecast| match forecast.can_carry_on(&events)? {
        true => {
            let worked = [forecast.carry_on(Vec::new())?, forecast.carry_on(events)?];
            Effects::between(home, gathering.store(), worked, &added.contents, line_of)
        }
        // Still in its turn, since a large excerpt takes as much memory as a forecast does.
        false => by_excerpt(gathering),
    })
}

impl Ingested {
    fn accept(&mut self, added: &Added, effects: Option<Effects>) {
        self.accepted = true;
        self.new = added.contents.events;
        self.repeated = added.repeated;
        self.late = added.late;
        self.taken_back = added.taken_back;
        self.revived = added.amendment.revived.len();
        self.removed = added.removed.events;
        self.effects = effects;
        if added.taken_back > 0 {
            let or_replaces = added.overlaps.filter(|_| self.replaces.is_none());
            self.log.note(format!(
                "{} had been taken back, and will stay so unless an operator revives them (--revive){}",
                counted(added.taken_back, "event"),
                or_blank(or_replaces.map(|id| format!(". If this file mends delivery {id}, --replaces {id} does that")))
            ));
        }
        if added.removed.events > 0 {
            self.log.note(format!(
                "it lacks these, which are taken back: {}",
                added.removed
            ));
        }
        if added.left > 0 {
            self.log.note(format!(
                "it lacks {} from before its earliest, which stay, since it looks like a later export",
                counted(added.left, "event")
            ));
        }
    }

    pub fn counts(&self) -> String {
        let new = grouped(self.new);
        let repeated = grouped(self.repeated);
        let late = grouped(self.late);
        let not_ours = grouped(self.not_ours);
        let skipped = if self.log.is_clean() {
            String::new()
        } else {
            format!(", {} skipped", counted(self.log.bad_rows, "bad row"))
        };
        let removed = self
            .replaces
            .map(|id| format!(", {} of delivery {id} taken back", grouped(self.removed)));
        let removed = or_blank(removed);
        format!(
            "{new} new, {repeated} repeated, {late} late, {not_ours} not ours{skipped}{removed}"
        )
    }
}

impl fmt::Display for Ingested {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", printable(&self.log.file))?;
        match self {
            Self {
                accepted: false, ..
            } => f.write_str(&self.log.refusal()),
            Self { stored: false, .. } => {
                write!(f, "{}. Checked only: nothing was stored", self.counts())
            }
            Self { delivery: None, .. } => write!(f, "{}. Nothing changed", self.counts()),
            _ => f.write_str(&self.counts()),
        }
    }
}
