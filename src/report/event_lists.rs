//! The rows of the lists that are about the journal: each list's columns, and a function for its rows.

use chrono::SecondsFormat;

use super::{Catalog, Cell, Table, explain::effect, rows::TakeRow, table::row};
use crate::{
    home::Home,
    publish::Totals,
    register::{Category, Event, Judgement, Moment, Number, NumberRange, Outcome, ResponseCode},
    review::Forecast,
    store::{Page, ProblemFilter, StoredEvent},
    support::error::{Result, refuse},
};

#[rustfmt::skip]
pub const SET_ASIDE: &[&str] = &[
    "at", "event", "number", "carrier", "batch", "code", "cause", "reference", "edition", "event no", "delivery",
];
#[rustfmt::skip]
pub const LATE: &[&str] = &["at", "event", "number", "carrier", "batch", "received", "source", "sender"];
#[rustfmt::skip]
pub const WAITING: &[&str] = &[
    "at", "event", "number", "carrier", "batch", "numbers", "code", "effect", "event no", "delivery",
];
#[rustfmt::skip]
pub const COMING: &[&str] = &["number", "carrier now", "carrier", "indicator", "approved"];
pub const OUTSIDE: &[&str] = &["number", "carrier"];
#[rustfmt::skip]
pub const DELIVERIES: &[&str] = &[
    "id", "received", "sender", "source", "events", "late", "set aside", "taken back",
];
/// As `ingest` names them.
#[rustfmt::skip]
pub const EVENTS: &[&str] = &[
    "at", "event", "number", "carrier", "category", "batch", "id", "reference", "disconnected_on",
    "nuisance", "reason", "cutover", "merged_from",
];

fn about(home: &Home, event: &Event, number: Option<Number>) -> Vec<Cell> {
    row![
        event.at,
        event.name.as_str(),
        number,
        event.carrier.map(|it| home.donor().code(it)),
        event.batch_reference().map(|it| Cell::Batch(it.into()))
    ]
}

fn code_and_cause(outcome: Outcome) -> Vec<Cell> {
    match outcome.result {
        Err(code) => row![code.as_str(), code.reason()],
        Ok(_) => row![Cell::Empty, effect(outcome).0],
    }
}

pub fn set_aside(
    home: &Home,
    forecast: &Forecast,
    catalog: &Catalog,
    filter: ProblemFilter,
    page: Page,
    take: TakeRow,
) -> Result<()> {
    forecast.store.each_problem(filter, page, |it| {
        let StoredEvent {
            event,
            seq,
            delivery,
            ..
        } = it.stored;
        let rest = row![
            event.reference.as_deref(),
            catalog.edition(it.serial).map(|it| it.date),
            Cell::Problem(seq),
            Cell::Delivery(delivery)
        ];
        take(
            [
                about(home, &event, it.number),
                code_and_cause(it.outcome),
                rest,
            ]
            .concat(),
        )
    })
}

/// The events behind some judgements of a preview.
pub fn set_aside_table(
    home: &Home,
    judgements: impl Iterator<Item = Result<Judgement>>,
) -> Result<Table> {
    let mut table = Table::new(
        &["at", "event", "number", "carrier", "batch", "code", "cause"],
        [],
    );
    for judgement in judgements {
        let Judgement {
            number,
            seq,
            outcome,
            ..
        } = judgement?;
        let row =
            |it: StoredEvent| [about(home, &it.event, number), code_and_cause(outcome)].concat();
        table.rows.extend(home.store.event(seq)?.map(row));
    }
    Ok(table)
}

pub fn late(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    home.store.late_events(page, |it| {
        let delivery = home.store.delivery(it.delivery)?;
        let arrival = row![delivery.received_at, delivery.source, delivery.actor];
        take([about(home, &it.event, it.event.number), arrival].concat())
    })
}

pub fn waiting(home: &Home, forecast: &Forecast, page: Page, take: TakeRow) -> Result<()> {
    forecast.store.foreseen_events(page, |(it, numbers)| {
        let StoredEvent {
            event,
            seq,
            delivery,
            ..
        } = it.stored;
        let rest = row![
            event.number.is_none().then_some(numbers),
            it.outcome.result.err().map(ResponseCode::as_str),
            effect(it.outcome).0,
            Cell::Event(seq),
            Cell::Delivery(delivery)
        ];
        take([about(home, &event, event.number), rest].concat())
    })
}

pub fn coming(home: &Home, forecast: &Forecast, page: Page, take: TakeRow) -> Result<()> {
    let code = |carrier| home.donor().code(carrier);
    forecast.each_coming(page, |change| {
        take(row![
            change.number,
            change.before.map(|it| code(it.carrier)),
            change.after.and_then(|it| it.holder()).map(code),
            change.after.map(|it| it.indicator),
            forecast.is_approved(&change)?.then_some("yes")
        ])
    })
}

pub fn outside(home: &Home, forecast: &Forecast, page: Page, take: TakeRow) -> Result<()> {
    (forecast.store).each_outside(page, |(number, holder)| {
        take(row![number, home.donor().code(holder)])
    })
}

pub fn deliveries(forecast: &Forecast, page: Page, take: TakeRow) -> Result<()> {
    let store = &forecast.store;
    store.deliveries(page, |it| {
        take(row![
            Cell::Delivery(it.id),
            it.received_at,
            &*it.actor,
            &*it.source,
            it.events(),
            store.count_late_in(&it)?,
            store.count_set_aside_in(&it)?,
            store.count_retracted_in(&it)?
        ])
    })
}

/// A range that came as one row with an id goes out as one, since no two rows may share an id.
pub fn events(home: &Home, delivery: Option<i64>, take: TakeRow) -> Result<()> {
    let delivery = match delivery
        .map(|id| home.store.find_delivery(id))
        .transpose()?
    {
        Some(None) => refuse!("there is no such delivery. `plnr list deliveries` gives their ids"),
        found => found.flatten(),
    };
    let mut range: Option<(StoredEvent, Option<Number>)> = None;
    home.store.events_in_force_of(delivery.as_ref(), |it| {
        if let Some((first, last)) = &mut range
            && continues(&first.event, *last, &it.event)
        {
            *last = it.event.number;
            return Ok(());
        }
        let number = it.event.number;
        let done = range.replace((it, number));
        done.map_or(Ok(()), |(first, last)| take(event_row(home, first, last)?))
    })?;
    range.map_or(Ok(()), |(first, last)| take(event_row(home, first, last)?))
}

fn continues(first: &Event, last: Option<Number>, next: &Event) -> bool {
    let follows = last.zip(next.number).is_some_and(|(last, next)| {
        last.national() + 1 == next.national() && NumberRange::new(last, next).is_some()
    });
    let alike = || {
        *first
            == Event {
                number: first.number,
                ..next.clone()
            }
    };
    first.id.is_some() && follows && alike()
}

fn event_row(home: &Home, first: StoredEvent, last: Option<Number>) -> Result<Vec<Cell>> {
    let it = first.event;
    let code = |carrier| home.donor().code(carrier);
    let numbers = match it.number.zip(last) {
        Some((first, last)) if first != last => Cell::Text(format!("{first}-{last}")),
        _ => it.number.into(),
    };
    // What is left of a range after a part was taken back can be several rows. The first has the id.
    let owner = it
        .id
        .as_deref()
        .map(|id| home.store.first_with_id(id))
        .transpose()?;
    Ok(row![
        exactly(it.at),
        it.name.as_str(),
        numbers,
        it.carrier.map(code),
        it.category.map(Category::as_str),
        it.batch.as_deref(),
        it.id.as_deref().filter(|_| owner == Some(Some(first.seq))),
        it.reference.as_deref(),
        it.disconnected_on,
        it.nuisance.then_some("yes"),
        it.reason.as_deref(),
        it.cutover.map(exactly),
        it.former_carrier.map(code)
    ])
}

/// With its offset and any fraction of a second, so that it reads back as the same instant.
fn exactly(at: Moment) -> String {
    match at.micros() % 1_000_000 {
        0 => at.to_string(),
        _ => at.utc().to_rfc3339_opts(SecondsFormat::Micros, true),
    }
}

/// The changes that events caused, by indicator and carrier.
pub fn totals_table(catalog: &Catalog, totals: &Totals) -> Table {
    let rows = totals.caused.iter();
    let rows = rows
        .map(|(&(indicator, carrier), &count)| row![indicator, catalog.donor.code(carrier), count]);
    Table::new(&["indicator", "carrier", "entries"], rows)
}
