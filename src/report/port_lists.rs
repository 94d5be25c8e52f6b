//! The rows of the work lists that are about ports: each list's columns, and a function for its rows.

use super::{Cell, rows::TakeRow, table::row};
use crate::{
    home::Home,
    register::{Carrier, Category, Code},
    review::Forecast,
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

pub fn held(
    home: &Home,
    Forecast { store, .. }: &Forecast,
    page: Page,
    take: TakeRow,
) -> Result<()> {
    store.holds(page, |(number, hold)| {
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

pub fn overdue(
    home: &Home,
    Forecast { store, .. }: &Forecast,
    page: Page,
    take: TakeRow,
) -> Result<()> {
    let today = home.clock.now().day();
    store.overdue_ports(today, page, |(number, port)| {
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

pub fn cutovers(
    home: &Home,
    Forecast { store, .. }: &Forecast,
    page: Page,
    take: TakeRow,
) -> Result<()> {
    let now = home.clock.now();
    store.passed_cutovers(now, page, |(number, port)| {
        take(row![
            number,
            code(home, port.carrier),
            port.category.map(Category::as_str),
            batch(port.batch),
            port.timing.cutover
        ])
    })
}

/// Some of the store's rows are left out, so the page is cut here. A short one would pass for the last.
pub fn transit(
    home: &Home,
    Forecast { store, .. }: &Forecast,
    page: Page,
    take: TakeRow,
) -> Result<()> {
    let mut place = 0;
    store.in_transit(home.clock.now().day(), |it| {
        if place == page.offset.saturating_add(page.limit) {
            return Ok(());
        }
        let holder = match it.held_for {
            None => store.foreseen_holder(it.number)?,
            held_for => held_for,
        };
        // A waiting event has brought it back to the donor.
        if holder.is_none() {
            return Ok(());
        }
        place += 1;
        if place <= page.offset {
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

pub fn quarantine(
    home: &Home,
    Forecast { store, .. }: &Forecast,
    page: Page,
    take: TakeRow,
) -> Result<()> {
    let today = home.clock.now().day();
    store.in_quarantine(today, page, |(number, it)| {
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
    carrier.map(|it| home.donor().code(it))
}

fn batch(batch: Option<Box<str>>) -> Option<Cell> {
    batch.map(|it| Cell::Batch(it.into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        report::{List, health},
        testing::{Rig, day},
    };

    #[test]
    fn a_number_that_is_left_out_of_transit_shortens_no_page() {
        let rig = Rig::new("2026-03-02");
        rig.set_time("2026-03-02 18:00");
        rig.ingest("at,event,number,carrier\n2026-03-02 09:00,completed,0255501001-0255501004,022");
        rig.run(day("2026-03-02"));
        rig.run(day("2026-03-03"));
        rig.set_time("2026-03-04 12:00");
        rig.ingest("at,event,number,carrier\n2026-03-04 09:00,given-back,0255501001,022");
        let catalog = health::catalog(&rig.home).unwrap();
        let numbers = |offset| {
            let list = List::Transit.of(&rig.home, &rig.forecaster, &catalog);
            let rows = list.page(Page { offset, limit: 2 }).unwrap().rows;
            Vec::from_iter(rows.iter().map(|row| row[0].to_string()))
        };
        assert_eq!(numbers(0), ["0255501002", "0255501003"]);
        assert_eq!(numbers(2), ["0255501004"]);
    }
}
