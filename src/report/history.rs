//! A number's or a batch's events. For operators only: it tells of what is not yet published.

use std::fmt;

use serde::Serialize;

use super::{Catalog, Cell, Fact, Table, explain, row};
use crate::{
    home::Home,
    register::{Change, Indicator, Moment, Number, Serial, Slot},
    store::{Horizon, JudgedEvent, Store, StoredEvent},
    support::{
        display::{or_blank, printable},
        error::Result,
    },
};

/// How many rows of a batch are shown.
const BATCH_ROWS: u32 = 20_000;
#[rustfmt::skip]
const EVENT_COLUMNS: &[&str] = &[
    "at", "event", "number", "carrier", "category", "batch", "effect", "clause", "edition", "reference", "reason", "source",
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
    pub fn of(home: &Home, catalog: &Catalog, number: Number) -> Result<Self> {
        let store = &home.store;
        store.read(|| {
            let slot = store.slot(number)?;
            let taken = store.judged_events_of(number, Moment::EARLIEST)?;
            let waiting = waiting_for(store, number, &slot)?;
            let changes = store.changes_of(number, 1, catalog.serial())?;

            let mut why = explain::entry(catalog, &slot, &changes, &taken, home.clock.now());
            why.extend(explain::under_way(catalog.donor, &slot, &taken));
            if !waiting.is_empty() {
                why.push("Its newest events wait for the next edition.".into());
            }
            let events = taken.iter().map(|it| (&it.stored, Some(it)));
            let events = events.chain(waiting.iter().map(|it| (it, None)));
            let events = events.map(|(it, taken)| event_row(store, catalog, it, taken));
            Ok(Self {
                fact: catalog
                    .newest()
                    .map(|edition| catalog.fact(store, number, edition))
                    .transpose()?,
                number,
                why,
                events: Table::new(EVENT_COLUMNS, events.collect::<Result<Vec<_>>>()?)
                    .without("number"),
                editions: editions_table(catalog, &changes),
            })
        })
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.fact {
            None => writeln!(f, "{}: no edition has been published yet", self.number)?,
            Some(fact) => write_fact(f, fact)?,
        }
        self.why
            .iter()
            .try_for_each(|sentence| writeln!(f, "{}", printable(sentence)))?;
        let mut tables = [&self.events, &self.editions]
            .into_iter()
            .filter(|it| !it.rows.is_empty());
        tables.try_for_each(|table| write!(f, "\n{table}"))
    }
}

fn write_fact(f: &mut fmt::Formatter<'_>, fact: &Fact) -> fmt::Result {
    let Fact {
        number,
        meaning,
        date,
        serial,
        ..
    } = fact;
    let entry = match fact.carrier.zip(fact.indicator) {
        None => "no entry".into(),
        Some((carrier, Indicator::Settled)) => format!("carrier {carrier}, no indicator"),
        Some((carrier, indicator)) => format!("carrier {carrier}, indicator {indicator}"),
    };
    writeln!(
        f,
        "{number}: {entry}, in the edition of {date} (serial {serial})\n{meaning}"
    )?;
    let whose = if fact.carrier == fact.route_to {
        "its holder"
    } else {
        "the donor"
    };
    let by = or_blank(fact.route_by.map(|it| format!(", by {}", it.plain())));
    fact.route_to
        .iter()
        .try_for_each(|code| writeln!(f, "Calls go to {whose}, {code}{by}."))
}

/// Each event under a batch reference, with a row for each of its numbers.
pub fn batch_history(home: &Home, catalog: &Catalog, batch: &str) -> Result<Table> {
    let store = &home.store;
    let mut rows = Vec::new();
    store.read(|| {
        for event in store.events_of_batch(batch, BATCH_ROWS)? {
            let outcomes = store.outcomes_of(&event)?;
            if outcomes.is_empty() {
                rows.push(event_row(store, catalog, &event, None)?);
            }
            for taken in outcomes
                .iter()
                .take((BATCH_ROWS as usize).saturating_sub(rows.len()))
            {
                rows.push(event_row(store, catalog, &event, Some(taken))?);
            }
        }
        Ok(Table::new(EVENT_COLUMNS, rows).without("batch"))
    })
}

/// The number's own waiting events, and those for a batch that it is in or is about to join.
fn waiting_for(store: &Store, number: Number, slot: &Slot) -> Result<Vec<StoredEvent>> {
    let horizon = store
        .newest_edition()?
        .map_or(Horizon::NOTHING, |it| it.horizon);
    let mut waiting = store.waiting_for(number, horizon)?;
    let joining = waiting
        .iter()
        .filter(|it| it.event.number.is_some())
        .map(|it| it.event.batch.clone());
    let batches: Vec<_> = slot
        .state
        .ports
        .iter()
        .map(|it| it.batch.clone())
        .chain(joining)
        .collect();
    waiting.retain(|it| it.event.number.is_some() || batches.contains(&it.event.batch));
    Ok(waiting)
}

fn editions_table(catalog: &Catalog, newest_first: &[(Serial, Change)]) -> Table {
    let rows = newest_first.iter().rev().map(|(serial, change)| {
        let date = catalog.edition(*serial).map(|it| it.date);
        let it = catalog.route_change(change);
        row![
            date,
            *serial,
            it.action.as_str(),
            it.carrier,
            it.indicator,
            it.route_to,
            it.route_by
        ]
    });
    Table::new(
        &[
            "edition",
            "serial",
            "action",
            "carrier",
            "indicator",
            "route to",
            "route by",
        ],
        rows,
    )
}

fn event_row(
    store: &Store,
    catalog: &Catalog,
    it: &StoredEvent,
    taken: Option<&JudgedEvent>,
) -> Result<Vec<Cell>> {
    let event = &it.event;
    let delivery = store.delivery(it.delivery)?;
    let (effect, clause) = explain::effect(taken.map(|it| it.outcome));
    Ok(row![
        event.at,
        event.name.as_str(),
        taken.map_or(event.number, |it| it.number),
        event.carrier.map(|it| catalog.donor.code(it)),
        event.category.map(|it| it.as_str()),
        event.batch.as_deref().map(|it| Cell::Batch(it.into())),
        if it.late {
            format!("late; {effect}")
        } else {
            effect
        },
        clause,
        taken
            .and_then(|it| catalog.edition(it.serial))
            .map(|it| it.date),
        event.reference.as_deref(),
        event.reason.as_deref(),
        format!("{}, {}", delivery.source, delivery.actor),
    ])
}
