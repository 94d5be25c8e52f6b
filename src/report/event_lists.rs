//! The rows of the lists that are about the journal: each list's columns, and a function for its rows.

use super::{Catalog, Cell, Table, explain::effect, rows::TakeRow, table::row};
use crate::{
    home::Home,
    publish::Totals,
    register::{Event, Judgement, Number, Outcome, ResponseCode},
    review::Forecast,
    store::{Page, ProblemFilter, StoredEvent},
    support::error::Result,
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
    "id", "received", "sender", "source", "events", "late", "set aside", "taken back", "repeated", "replaces",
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
    let repairs = &forecast.repairs;
    let on_page = repairs
        .iter()
        .skip(page.offset as usize)
        .take(page.limit as usize);
    forecast.store.each_event_at(&on_page.collect(), |it| {
        let (effect, seq) = match forecast.store.retraction_of(it.seq)? {
            Some(_) => (
                "a repair: it was taken back, and the next edition undoes it",
                row![it.seq as u64],
            ),
            None => (
                "a repair: the next edition judges it again",
                row![Cell::Event(it.seq)],
            ),
        };
        let rest = [
            row![Cell::Empty, Cell::Empty, effect],
            seq,
            row![Cell::Delivery(it.delivery)],
        ];
        take([about(home, &it.event, it.event.number), rest.concat()].concat())
    })?;
    forecast
        .store
        .foreseen_events(page.after(repairs.len()), |(it, numbers)| {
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
            store.count_retracted_in(&it)?,
            it.repeated,
            it.replaces.map(Cell::Delivery)
        ])
    })
}

/// The changes that events caused, by indicator and carrier.
pub fn totals_table(catalog: &Catalog, totals: &Totals) -> Table {
    let rows = totals.caused.iter();
    let rows = rows
        .map(|(&(indicator, carrier), &count)| row![indicator, catalog.donor.code(carrier), count]);
    Table::new(&["indicator", "carrier", "entries"], rows)
}
