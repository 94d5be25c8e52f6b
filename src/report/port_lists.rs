//! The rows of the work lists that are about ports: each list's columns, and a function for its rows.

use super::{Cell, rows::TakeRow, table::row};
use crate::{
    home::Home,
    register::{Carrier, Category, Code, Entry},
    store::Page,
    support::error::Result,
};

#[rustfmt::skip]
pub const HELD: &[&str] = &["number", "carrier", "category", "batch", "completed", "held until"];
#[rustfmt::skip]
pub const OVERDUE: &[&str] = &["number", "carrier", "category", "batch", "requested", "lifetime ended"];
pub const CUTOVERS: &[&str] = &["number", "carrier", "category", "batch", "cutover"];
pub const TRANSIT: &[&str] = &["number", "holder", "until"];
#[rustfmt::skip]
pub const QUARANTINE: &[&str] = &["number", "given back", "by", "disconnected on", "nuisance", "release on"];

pub fn held(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    home.store.holds(page, |(number, hold)| {
        take(row![
            number,
            code(home, Some(hold.carrier)),
            hold.category.as_str(),
            batch(hold.batch),
            hold.completed_at,
            hold.until
        ])
    })
}

pub fn overdue(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    let today = home.clock.now().day();
    home.store.overdue_ports(today, page, |(number, port)| {
        take(row![
            number,
            code(home, port.carrier),
            port.category.map(Category::as_str),
            batch(port.batch),
            port.requested_at,
            port.lives_until
        ])
    })
}

pub fn cutovers(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    let now = home.clock.now();
    home.store.passed_cutovers(now, page, |(number, port)| {
        take(row![
            number,
            code(home, port.carrier),
            port.category.map(Category::as_str),
            batch(port.batch),
            port.timing.cutover
        ])
    })
}

pub fn transit(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    let store = &home.store;
    store.in_transit(home.clock.now().day(), page, |it| {
        let holder = match it.held_for {
            None => store.entry(it.number)?.and_then(Entry::holder),
            held_for => held_for,
        };
        // A waiting event has brought it back to the donor.
        if holder.is_none() {
            return Ok(());
        }
        let until = match it.last_day.filter(|_| it.held_for.is_none()) {
            _ if it.is_pending => Cell::from("while pending"),
            Some(last_day) => Cell::from(last_day),
            None => Cell::from("while held"),
        };
        take(row![it.number, code(home, holder), until])
    })
}

pub fn quarantine(home: &Home, page: Page, take: TakeRow) -> Result<()> {
    let today = home.clock.now().day();
    home.store.in_quarantine(today, page, |(number, it)| {
        take(row![
            number,
            it.at,
            code(home, it.carrier),
            it.disconnected_on,
            it.nuisance.then_some("yes"),
            it.release_on
        ])
    })
}

fn code(home: &Home, carrier: Option<Carrier>) -> Option<Code> {
    carrier.map(|it| home.identity.donor.code(it))
}

fn batch(batch: Option<Box<str>>) -> Option<Cell> {
    batch.map(|it| Cell::Batch(it.into()))
}
