//! A number's, a batch's or a delivery's events. For operators only: it tells of what is not yet published.

use std::fmt;

use serde::Serialize;

use super::{Catalog, Cell, Fact, Table, explain, row};
use crate::{
    home::Home,
    intake::Contents,
    register::{CarrierTable, Change, Indicator, Number, Serial},
    review::{Forecast, Forecaster, in_the_end},
    store::{Delivery, JudgedEvent, Page, Retraction, Store, StoredEvent},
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
    "delivery", "event no",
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
    #[serde(skip)]
    carriers: CarrierTable,
}

impl History {
    pub fn of(
        home: &Home,
        forecaster: &Forecaster,
        catalog: &Catalog,
        number: Number,
    ) -> Result<Self> {
        forecaster.with_number(home, number, |store, slot| {
            let (_, coming) = in_the_end(number, &slot, &home.rules());
            let taken = store.judged_events_of(number)?;
            let retracted = retracted_for(store, number, &taken)?;
            let changes = store.changes_of(number, 1, catalog.serial())?;

            let mut why = explain::entry(
                catalog,
                &slot,
                &changes,
                &taken,
                &retracted,
                home.clock.now(),
            );
            why.extend(explain::reversal(&slot, &taken));
            for it in [
                home.store.overturned_of(number)?,
                store.overturned_of(number)?,
            ]
            .concat()
            {
                let events = store.event(it.seq)?.zip(store.event(it.late_seq)?);
                why.extend(
                    events.map(|(event, late)| explain::overturned(catalog, it, &event, &late)),
                );
            }
            why.extend(explain::under_way(catalog, &slot));
            if taken.iter().any(|it| it.serial > catalog.serial()) {
                why.push("Its newest events wait for the next edition.".into());
            }
            why.extend(explain::coming(catalog, coming));
            let mut events: Vec<_> = taken.iter().map(|it| (&it.stored, Some(it))).collect();
            for (stored, _) in &retracted {
                let place = events
                    .iter()
                    .rposition(|it| it.0.event.at <= stored.event.at);
                events.insert(place.map_or(0, |it| it + 1), (stored, None));
            }
            let events = events
                .into_iter()
                .map(|(it, taken)| event_row(store, catalog, it, taken));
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
                carriers: catalog.carriers.clone(),
            })
        })
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.fact {
            None => writeln!(f, "{}: no edition has been published yet", self.number)?,
            Some(fact) => write_fact(f, fact, &self.carriers)?,
        }
        self.why
            .iter()
            .try_for_each(|sentence| writeln!(f, "{}", printable(sentence)))?;
        let mut tables = [&self.events, &self.editions]
            .into_iter()
            .filter(|it| !it.rows.is_empty());
        tables.try_for_each(|table| write!(f, "\n{}", table.named(&self.carriers)))
    }
}

fn write_fact(f: &mut fmt::Formatter<'_>, fact: &Fact, carriers: &CarrierTable) -> fmt::Result {
    let named = |code| printable(&carriers.named(code));
    let Fact {
        number,
        meaning,
        date,
        serial,
        ..
    } = fact;
    let entry = match fact.carrier.map(named).zip(fact.indicator) {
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
    if let Some(code) = fact.route_to.map(named) {
        writeln!(f, "Calls go to {whose}, {code}{by}.")?;
    }
    Ok(())
}

/// Each event under a batch reference, with a row for each of its numbers.
pub fn batch_history(
    Forecast { store, .. }: &Forecast,
    catalog: &Catalog,
    batch: &str,
) -> Result<Table> {
    let mut rows = Vec::new();
    for event in store.events_of_batch(batch, BATCH_ROWS)? {
        let outcomes = store.outcomes_of(&event, BATCH_ROWS.saturating_sub(rows.len() as u32))?;
        if outcomes.is_empty() && rows.len() < BATCH_ROWS as usize {
            rows.push(event_row(store, catalog, &event, None)?);
        }
        for taken in &outcomes {
            rows.push(event_row(store, catalog, &event, Some(taken))?);
        }
    }
    Ok(Table::new(EVENT_COLUMNS, rows).without("batch"))
}

/// A delivery, and a page of its events.
pub struct DeliveryHistory {
    pub delivery: Delivery,
    /// Of the events that have not been taken back.
    pub contents: Contents,
    pub set_aside: u64,
    pub taken_back: u64,
    pub replaced_by: Option<i64>,
    pub events: Table,
}

impl DeliveryHistory {
    pub fn of(
        Forecast { store, .. }: &Forecast,
        catalog: &Catalog,
        id: i64,
        page: Page,
    ) -> Result<Option<Self>> {
        let Some(delivery) = store.find_delivery(id)? else {
            return Ok(None);
        };
        let mut contents = Contents::default();
        let brought = store.brought_by(&delivery)?;
        store.each_event_at(&store.in_force(&brought)?, |it| {
            contents.add(&it.event);
            Ok(())
        })?;
        let mut events = Table::new(EVENT_COLUMNS, []);
        let on_page = brought
            .iter()
            .skip(page.offset as usize)
            .take(page.limit as usize);
        store.each_event_at(&on_page.collect(), |it| {
            // An event for a batch shows what it did to the batch's first number.
            let taken = store.outcomes_of(&it, 1)?.pop();
            let taken = taken.map(|taken| JudgedEvent {
                number: it.event.number,
                ..taken
            });
            events
                .rows
                .push(event_row(store, catalog, &it, taken.as_ref())?);
            Ok(())
        })?;
        Ok(Some(Self {
            set_aside: store.count_set_aside_in(&delivery)?,
            taken_back: match delivery.retried {
                0 => brought.len() - contents.events,
                _ => store.count_retracted_in(&delivery)?,
            },
            replaced_by: store.replacement_of(id)?,
            contents,
            events: match delivery.repeated {
                0 => events.without("delivery"),
                _ => events,
            }
            .without("source")
            .without("clause"),
            delivery,
        }))
    }
}

/// The number's own events that were taken back, and those for a batch that it has been in.
fn retracted_for(
    store: &Store,
    number: Number,
    taken: &[JudgedEvent],
) -> Result<Vec<(StoredEvent, Retraction)>> {
    let batches: Vec<_> = taken
        .iter()
        .filter_map(|it| it.stored.event.batch.as_deref())
        .collect();
    let mut found = Vec::new();
    for stored in store.retracted_events_of(number, &batches)? {
        found.extend(store.retraction_of(stored.seq)?.map(|it| (stored, it)));
    }
    Ok(found)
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
    let retraction = store.retraction_of(it.seq)?;
    let (mut effect, clause) = match (&retraction, taken) {
        (Some(retraction), _) => (explain::taken_back(retraction), ""),
        (None, Some(taken)) => explain::effect(taken.outcome),
        (None, None) => (String::new(), ""),
    };
    if taken.is_some_and(|it| it.serial > catalog.serial()) {
        effect = format!("waits for the next edition; {effect}");
    }
    if let Some((actor, note)) =
        store.dealt_with(it.seq, taken.is_some_and(|it| it.outcome.result.is_err()))?
    {
        effect += &format!(
            "; dealt with by {actor}{}",
            or_blank(note.map(|it| format!(": {it}")))
        );
    }
    Ok(row![
        event.at,
        event.name.as_str(),
        taken.map_or(event.number, |it| it.number),
        event.carrier.map(|it| catalog.donor.code(it)),
        event.category.map(|it| it.as_str()),
        event.batch_reference().map(|it| Cell::Batch(it.into())),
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
        Cell::Delivery(delivery.id),
        retraction.is_none().then_some(Cell::Event(it.seq)),
    ])
}
