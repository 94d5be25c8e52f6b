//! Lists of events in the form that `ingest` reads.

use chrono::SecondsFormat;

use super::{Cell, rows::TakeRow, table::row};
use crate::{
    home::Home,
    register::{Category, Event, Moment, Number, NumberRange},
    store::{Page, Seqs, StoredEvent},
    support::error::{Result, refuse},
};

#[rustfmt::skip]
pub const CAME_AGAIN: &[&str] = &[
    "at", "event", "number", "carrier", "category", "batch", "id", "reference", "disconnected_on",
    "nuisance", "reason", "cutover", "merged_from", "came in",
];
pub const EVENTS: &[&str] = CAME_AGAIN.split_at(CAME_AGAIN.len() - 1).0;

/// Those in force: all of them, or all that a delivery brought.
pub fn events(home: &Home, delivery: Option<i64>, take: TakeRow) -> Result<()> {
    let store = &home.store;
    let seqs = match delivery.map(|id| store.find_delivery(id)).transpose()? {
        None => (1..=store.last_seq()?).into(),
        Some(Some(it)) => store.brought_by(&it)?,
        Some(None) => refuse!("there is no such delivery. `plnr list deliveries` gives their ids"),
    };
    each_row(home, &store.in_force(&seqs)?, |first, last| {
        // What is left of a range after a part was taken back can be several rows. The first has the id.
        let owner = first.event.id.as_deref().map(|id| store.first_with_id(id));
        let has_id = owner.transpose()? == Some(Some(first.seq));
        take(event_row(home, &first.event, last, has_id))
    })
}

pub fn came_again(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    let mut place = 0;
    each_row(
        home,
        &home.store.came_again(Moment::LATEST)?,
        |first, last| {
            place += 1;
            if !page.has(place) {
                return Ok(());
            }
            let delivery = home.store.came_again_in(first.seq)?;
            let mut row = event_row(home, &first.event, last, true);
            row.push(Cell::Link {
                text: format!("delivery {}, {}", delivery.id, delivery.source),
                href: format!("/console/deliveries/{}", delivery.id),
            });
            take(row)
        },
    )
}

/// Gives each row's first event and last number. A range that came as one row with an id goes out as
/// one, since no two rows may share an id.
fn each_row(
    home: &Home,
    seqs: &Seqs,
    mut visit: impl FnMut(StoredEvent, Option<Number>) -> Result<()>,
) -> Result<()> {
    let mut range: Option<(StoredEvent, Option<Number>)> = None;
    home.store.each_event_at(seqs, |it| {
        if let Some((first, last)) = &mut range
            && continues(&first.event, *last, &it.event)
        {
            *last = it.event.number;
            return Ok(());
        }
        let number = it.event.number;
        range
            .replace((it, number))
            .map_or(Ok(()), |(first, last)| visit(first, last))
    })?;
    range.map_or(Ok(()), |(first, last)| visit(first, last))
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

fn event_row(home: &Home, it: &Event, last: Option<Number>, has_id: bool) -> Vec<Cell> {
    let code = |carrier| home.donor().code(carrier);
    let numbers = match it.number.zip(last) {
        Some((first, last)) if first != last => Cell::Text(format!("{first}-{last}")),
        _ => it.number.into(),
    };
    row![
        exactly(it.at),
        it.name.as_str(),
        numbers,
        it.carrier.map(code),
        it.category.map(Category::as_str),
        it.batch.as_deref(),
        it.id.as_deref().filter(|_| has_id),
        it.reference.as_deref(),
        it.disconnected_on,
        it.nuisance.then_some("yes"),
        it.reason.as_deref(),
        it.cutover.map(exactly),
        it.former_carrier.map(code)
    ]
}

/// With its offset and any fraction of a second, so that it reads back as the same instant.
fn exactly(at: Moment) -> String {
    match at.micros() % 1_000_000 {
        0 => at.to_string(),
        _ => at.utc().to_rfc3339_opts(SecondsFormat::Micros, true),
    }
}
