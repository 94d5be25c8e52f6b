//! The rows of the lists that are about mending the past: each list's columns, and a function for its rows.

use super::{Catalog, Cell, explain::effect, rows::TakeRow, table::row};
use crate::{
    home::Home, publish::plan::each_misjudged, register::State, store::Page, support::error::Result,
};

#[rustfmt::skip]
pub const OVERTURNED: &[&str] = &[
    "edition", "number", "at", "event", "until then", "late event", "late event at", "delivery",
];
pub const MISJUDGED: &[&str] = &[
    "number",
    "holder",
    "right holder",
    "open port",
    "right open port",
];
pub const SEND_AGAIN: &[&str] = &["delivery", "received", "sender", "source", "numbers"];

pub fn overturned(home: &Home, catalog: &Catalog, page: Page, take: TakeRow) -> Result<()> {
    let store = &home.store;
    store.each_overturned(page, |it| {
        let Some((stored, late)) = store.event(it.seq)?.zip(store.event(it.late_seq)?) else {
            return Ok(());
        };
        take(row![
            catalog.edition(it.serial).map(|it| it.date),
            it.number,
            stored.event.at,
            stored.event.name.as_str(),
            effect(it.was.into()).0,
            late.event.name.as_str(),
            late.event.at,
            Cell::Delivery(late.delivery)
        ])
    })
}

pub fn misjudged(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    let rules = home.rules();
    let holder = |it: &State| home.donor().code(it.serving_carrier(&rules));
    let port = |it: &State| match it.open_port().map(|it| it.carrier) {
        None => Cell::Empty,
        Some(None) => "imported".into(),
        Some(Some(carrier)) => home.donor().code(carrier).into(),
    };
    let mut place = 0;
    each_misjudged(&home.store, &rules, |it| {
        place += 1;
        match page.has(place) {
            true => take(row![
                it.number,
                holder(&it.stored),
                holder(&it.right),
                port(&it.stored),
                port(&it.right)
            ]),
            false => Ok(()),
        }
    })
}

pub fn send_again(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    let deliveries = home.store.deliveries_to_send_again(&home.settings.ranges)?;
    for (_, (id, numbers)) in (1..).zip(deliveries).filter(|it| page.has(it.0)) {
        let it = home.store.delivery(id)?;
        take(row![
            Cell::Delivery(id),
            it.received_at,
            it.actor,
            it.source,
            numbers
        ])?;
    }
    Ok(())
}
