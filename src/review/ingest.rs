//! Taking a file's events into the journal, all or nothing, and saying what they will do.
//!
//! The file is parsed once. Its rows are rehearsed in an excerpt to learn their effects, and then
//! stored. Only the storing holds up other writers.

use std::fmt;

use serde::Serialize;

use super::{Effects, Forecaster, excerpt::Gathering};
use crate::{
    home::Home,
    intake::{Added, Addition},
    read::{ColumnChoices, EventFacts, EventFile, EventOptions, ReadLog, Source},
    register::{Carrier, Moment},
    store::Horizon,
    support::{
        display::{counted, grouped, printable},
        error::Result,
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
    /// By which the other new events can be taken back.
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
    let (file, log) = EventFile::read(
        source,
        &options.for_reading(home, &|it| home.store.time_of_records(it)),
    )?;
    let mut it = Ingested {
        not_ours: file.facts.not_ours,
        log,
        ..Ingested::default()
    };
    if options.check_only {
        let (added, effects) = rehearse(home, forecaster, &file, options, &mut it.log)?;
        if options.accepts(&file, &it.log) {
            it.accept(&added, effects);
        }
    } else if options.accepts(&file, &it.log) {
        let effects = match file.facts.events <= options.effects_up_to {
            // The journal must take events even when what is derived from it cannot be read.
            true => rehearse(home, forecaster, &file, options, &mut ReadLog::default())
                .inspect_err(|error| tracing::warn!("the effects were not worked out: {error}"))
                .map_or(None, |it| it.1),
            false => None,
        };
        let store = || it.store(home, &file, options, effects).map(|()| it.stored);
        home.store.write_if(store, |stored| *stored)?;
    }
    Ok(Ingested {
        facts: file.facts,
        ..it
    })
}

impl IngestOptions {
    fn for_reading<'a>(
        &'a self,
        home: &'a Home,
        time_of_records: &'a dyn Fn(&str) -> Result<Option<Moment>>,
    ) -> EventOptions<'a> {
        EventOptions {
            columns: &self.columns,
            is_operator: self.is_operator,
            explains: self.check_only,
            from: self.from,
            to: self.to,
            at: self.at,
            time_of_records,
            donor: home.donor(),
            start: home.identity.start,
            ranges: &home.settings.ranges,
            now: home.clock.now(),
        }
    }

    fn accepts(&self, file: &EventFile, log: &ReadLog) -> bool {
        let has_good_rows = file.facts.events > 0 && !log.spoilt && !file.facts.forbidden;
        log.is_clean() || (self.skip_invalid && has_good_rows)
    }
}

fn rehearse(
    home: &Home,
    forecaster: &Forecaster,
    file: &EventFile,
    options: &IngestOptions,
    log: &mut ReadLog,
) -> Result<(Added, Option<Effects>)> {
    let store = &home.store;
    let scratch = store.for_excerpt()?;
    store.read(|| {
        let late_until = store.published_horizon()?.cutoff;
        let mut addition = Addition::new(store, Some(&scratch), late_until, options.revive)?;
        addition.add(file, log)?;
        let added = addition.added;
        let effects = match added.contents.events > 0 && options.accepts(file, log) {
            true => Some(effects(
                home,
                forecaster,
                Gathering::new(store, scratch)?,
                &added,
            )?),
            false => None,
        };
        Ok((added, effects))
    })
}

fn effects(
    home: &Home,
    forecaster: &Forecaster,
    mut gathering: Gathering,
    added: &Added,
) -> Result<Effects> {
    let store = &home.store;
    let without = store.whole_horizon()?;
    let line_of = |seq| added.line_of(seq);
    for seq in &added.revived {
        store
            .event(*seq)?
            .map_or(Ok(()), |it| gathering.add(&it.event))?;
    }
    let by_excerpt = |gathering: Gathering| {
        let (excerpt, rules) = (gathering.finish()?, home.rules());
        let with = Horizon {
            last_seq: i64::MAX,
            last_retraction: without.last_retraction + 1,
            ..without
        };
        (added.revived.iter())
            .try_for_each(|seq| excerpt.store.revive(with.last_retraction, *seq))?;
        let worked = [
            excerpt.work_out(&rules, without)?,
            excerpt.work_out(&rules, with)?,
        ];
        Effects::between(home, &excerpt.store, worked, &added.contents, line_of)
    };
    if added.contents.events > CARRIED_ON || !added.revived.is_empty() || gathering.is_small()? {
        return by_excerpt(gathering);
    }
    let mut events = Vec::new();
    gathering
        .store()
        .events_in_force(&(without.last_seq + 1..=i64::MAX), |it| {
            events.push(it);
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
    fn store(
        &mut self,
        home: &Home,
        file: &EventFile,
        options: &IngestOptions,
        effects: Option<Effects>,
    ) -> Result<()> {
        let late_until = home.store.published_horizon()?.cutoff;
        let mut addition = Addition::new(&home.store, None, late_until, options.revive)?;
        addition.add(file, &mut self.log)?;
        if !options.accepts(file, &self.log) {
            return Ok(());
        }
        self.accept(&addition.added, effects);
        self.delivery = addition.finish(file, &options.actor, &self.log.file, home.clock.now())?;
        self.stored = true;
        if self.new > 0 && options.is_operator {
            let delivery = self.delivery.map(|id| format!("Delivery {id}"));
            let revived = (self.revived > 0).then(|| format!("Revived {}", grouped(self.revived)));
            let how: Vec<_> = delivery.into_iter().chain(revived).collect();
            let detail = format!("{self}. {}: {}", how.join(". "), addition.added.contents);
            home.audit(&options.actor, "ingest", detail)?;
        }
        Ok(())
    }

    fn accept(&mut self, added: &Added, effects: Option<Effects>) {
        self.accepted = true;
        self.new = added.contents.events;
        self.repeated = added.repeated;
        self.late = added.late;
        self.taken_back = added.taken_back;
        self.revived = added.revived.len() as u64;
        self.effects = effects;
        if added.taken_back > 0 {
            self.log.note(format!(
                "{} had been taken back, and will stay so unless an operator revives them (--revive)",
                counted(added.taken_back, "event")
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
        format!("{new} new, {repeated} repeated, {late} late, {not_ours} not ours{skipped}")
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
            Self { new: 0, .. } => write!(f, "{}. Nothing changed", self.counts()),
            _ => f.write_str(&self.counts()),
        }
    }
}
