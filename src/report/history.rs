//! Why a number shows what it shows. For operators only: it tells of what is not yet published.

use std::fmt;

use serde::Serialize;

use super::{Catalog, Cell, Fact, Table, table::row};
use crate::{
    error::Result,
    register::{Carrier, Donor, Effect, Indicator, Moment, Number, Outcome, Slot, Stage},
    service::Service,
    store::{Horizon, Journalled, Taken},
    words::{or_blank, printable},
};

/// How many of a batch's events are shown.
const BATCH_EVENTS: u32 = 2000;
const EVENT_COLUMNS: &[&str] = &[
    "at",
    "event",
    "number",
    "carrier",
    "category",
    "batch",
    "effect",
    "clause",
    "edition",
    "reference",
    "reason",
    "source",
];

#[derive(Debug, Serialize)]
pub struct History {
    #[serde(flatten)]
    pub fact: Option<Fact>,
    #[serde(skip)]
    pub number: Number,
    /// In sentences: the cause of the entry, what is under way, and deadlines.
    pub why: Vec<String>,
    pub events: Table,
    pub editions: Table,
}

impl History {
    pub fn of(service: &Service, catalog: &Catalog, number: Number) -> Result<Self> {
        let (store, donor) = (&service.store, service.donor());
        store.read(|| {
            let (slot, taken) = (store.slot(number)?, store.taken_for(number, Moment::EARLIEST)?);
            let changes = store.changes_of(number, 1, catalog.serial())?;
            let mut waiting = store
                .waiting_for(number, store.newest_edition()?.map_or(Horizon::NOTHING, |it| it.horizon))?;
            let mut batches: Vec<_> = slot.state.ports.iter().map(|it| it.batch.clone()).collect();
            batches.extend(slot.state.hold.iter().map(|it| it.batch.clone()));
            batches.extend(
                waiting.iter().filter(|it| it.event.number.is_some()).map(|it| it.event.batch.clone()),
            );
            waiting.retain(|it| it.event.number.is_some() || batches.contains(&it.event.batch));

            let mut why = Vec::new();
            if !service.settings.ranges.admit(number) {
                why.push("It is outside this donor's ranges.".into());
            }
            match changes.iter().find(|(_, change)| !change.is_ageing()) {
                Some((serial, change)) => {
                    let (date, entry) = (or_blank(catalog.edition(*serial).map(|it| it.date)), change.after);
                    let shown =
                        or_blank(entry.map(|it| {
                            format!("{} ({})", it.indicator, it.indicator.meaning().0.to_lowercase())
                        }));
                    let cause =
                        taken.iter().rfind(|it| it.serial <= *serial && moves_entry(it.outcome)).map(|it| {
                            let event = &it.journalled.event;
                            format!(
                                ", because \"{}\" on {} {}",
                                event.name,
                                event.at.plain(),
                                effect(Some(it.outcome)).0
                            )
                        });
                    why.push(format!("The edition of {date} marked it {shown}{}.", or_blank(cause)));
                    let transit = matches!(
                        entry.map(|it| it.indicator),
                        Some(Indicator::Added | Indicator::Transferred | Indicator::NoLongerPending)
                    );
                    let until = catalog.edition(*serial).filter(|_| transit).map(|it| it.deadlines.transit);
                    why.extend(
                        until
                            .filter(|it| *it >= service.clock.now().day())
                            .map(|it| format!("The donor routes it in transit until the end of {it}.")),
                    );
                }
                None if slot.entry.is_some() || !changes.is_empty() => {
                    why.push("Its entry came with the imported register.".into())
                }
                None => {}
            }
            why.extend(under_way(&slot, donor));
            let released = taken
                .iter()
                .rfind(|it| matches!(it.outcome.result, Ok(Effect::GivenBack | Effect::Corrected)));
            why.extend(
                released
                    .and_then(|it| it.outcome.release_on)
                    .map(|it| format!("After its give-back it may be issued again from {it}.")),
            );
            if !waiting.is_empty() {
                why.push("Its newest events wait for the next edition.".into());
            }

            let rows = taken.iter().map(|it| event_row(service, catalog, &it.journalled, Some(it)));
            let rows = rows.chain(waiting.iter().map(|it| event_row(service, catalog, it, None)));
            let editions = changes.iter().rev().map(|(serial, change)| {
                let (date, it) = (catalog.edition(*serial).map(|it| it.date), catalog.route_change(change));
                row![date, *serial, it.action.as_str(), it.carrier, it.indicator, it.route_to, it.route_by]
            });
            Ok(Self {
                fact: catalog.newest().map(|edition| catalog.fact(store, number, edition)).transpose()?,
                number,
                why,
                events: Table::new(EVENT_COLUMNS, rows.collect::<Result<Vec<_>>>()?),
                editions: Table::new(
                    &["edition", "serial", "action", "carrier", "indicator", "route to", "route by"],
                    editions,
                ),
            })
        })
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.fact {
            None => writeln!(f, "{}: no edition has been published yet", self.number)?,
            Some(Fact { number, carrier, indicator, route_to, route_by, meaning, date, serial }) => {
                let entry =
                    carrier.zip(*indicator).map_or(
                        "no entry".into(),
                        |(carrier, indicator)| match indicator {
                            Indicator::Settled => format!("carrier {carrier}, no indicator"),
                            _ => format!("carrier {carrier}, indicator {indicator}"),
                        },
                    );
                writeln!(f, "{number}: {entry}, in the edition of {date} (serial {serial})\n{meaning}")?;
                let whose = if *carrier == Some(*route_to) { "its holder" } else { "the donor" };
                writeln!(
                    f,
                    "Calls go to {whose}, {route_to}{}.",
                    or_blank(route_by.map(|it| format!(", by {}", it.plain())))
                )?;
            }
        }
        self.why.iter().try_for_each(|sentence| writeln!(f, "{}", printable(sentence)))?;
        [&self.events, &self.editions]
            .iter()
            .filter(|it| !it.rows.is_empty())
            .try_for_each(|table| write!(f, "\n{table}"))
    }
}

/// Each event under a batch reference, with a row for each of its numbers.
pub fn batch_history(service: &Service, catalog: &Catalog, batch: &str) -> Result<Table> {
    service.store.read(|| {
        let mut rows = Vec::new();
        for event in service.store.events_of_batch(batch, BATCH_EVENTS)? {
            let outcomes = service.store.outcomes_of(&event)?;
            for taken in outcomes
                .iter()
                .map(Some)
                .chain(outcomes.is_empty().then_some(None))
                .take(BATCH_EVENTS as usize)
            {
                rows.push(event_row(service, catalog, &event, taken)?);
            }
        }
        Ok(Table::new(EVENT_COLUMNS, rows))
    })
}

fn moves_entry(outcome: Outcome) -> bool {
    use Effect::*;
    outcome
        .result
        .is_ok_and(|it| !matches!(it, Nothing | Noted | Recorded | Confirmed | Retargeted | RequestDropped))
}

fn under_way(slot: &Slot, donor: Donor) -> Vec<String> {
    let to = |carrier: Option<Carrier>| match carrier {
        None => "an unknown carrier".into(),
        Some(carrier) if carrier == donor.carrier() => "the donor".into(),
        Some(carrier) => format!("carrier {}", donor.code(carrier)),
    };
    let ports = slot.state.ports.iter().map(|port| match port.stage {
        Stage::Requested => {
            format!("A port to {} has been requested, and is not confirmed.", to(port.carrier))
        }
        Stage::Open | Stage::Confirmed => {
            format!("A port to {} is open; its lifetime ends on {}.", to(port.carrier), port.lives_until)
        }
    });
    let hold = slot.state.hold.iter().map(|hold| {
        let (carrier, until) = (to(Some(hold.carrier)), hold.until.plain());
        format!("Its completion to {carrier} is held while it can be reversed, and shows in the first edition that closes after {until}.")
    });
    ports.chain(hold).collect()
}

/// What an event did, and the clause that says so.
pub(super) fn effect(outcome: Option<Outcome>) -> (String, &'static str) {
    let warning = or_blank(outcome.and_then(|it| it.warning).map(|it| format!("; warning: {}", it.reason())));
    match outcome.map(|it| it.result) {
        None => ("waits for the next edition".into(), ""),
        Some(Err(refusal)) => (format!("set aside ({refusal}): {}", refusal.reason()), ""),
        Some(Ok(effect)) => (format!("{}{warning}", effect.explain().0), effect.explain().1),
    }
}

fn event_row(
    service: &Service,
    catalog: &Catalog,
    it: &Journalled,
    taken: Option<&Taken>,
) -> Result<Vec<Cell>> {
    let (event, delivery) = (&it.event, service.store.delivery(it.delivery)?);
    let (effect, clause) = effect(taken.map(|it| it.outcome));
    Ok(row![
        event.at,
        event.name.as_str(),
        taken.map_or(event.number, |it| it.number),
        event.carrier.map(|it| catalog.donor.code(it)),
        event.category.map(|it| it.as_str()),
        event.batch.as_deref().map(|it| Cell::Batch(it.into())),
        if it.late { format!("late; {effect}") } else { effect },
        clause,
        taken.and_then(|it| catalog.edition(it.serial)).map(|it| it.date),
        event.reference.as_deref(),
        event.reason.as_deref(),
        format!("{}, {}", delivery.source, delivery.actor),
    ])
}
