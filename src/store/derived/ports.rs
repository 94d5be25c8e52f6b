//! The rows of what is under way: requests, open ports and holds.

use rusqlite::{Row, params};

use crate::{
    register::{Exchange, Hold, Number, Port, Timing},
    store::bulk::Inserter,
    support::error::Result,
};

pub(in crate::store) const SELECT_PORT: &str =
    "SELECT number, carrier, stage, category, batch, shown,
    requested_at, cutover_advised_at, retarget_advised_on, lives_until, category_given, replaced,
    asked, asked_at, earlier_cutover_advised_at, proposed_cutover, cutover FROM port";
pub(in crate::store) const SELECT_HOLD: &str =
    "SELECT number, carrier, category, batch, completed_at, until,
    timed_from, category_given, received_on, cutover, due_on FROM hold";

pub(in crate::store) fn port(row: &Row) -> rusqlite::Result<(Number, Port)> {
    let port = Port {
        carrier: row.get(1)?,
        stage: row.get(2)?,
        category: row.get(3)?,
        batch: row.get(4)?,
        shown: row.get(5)?,
        requested_at: row.get(6)?,
        cutover_advised_at: row.get(7)?,
        retarget_advised_on: row.get(8)?,
        lives_until: row.get(9)?,
        category_given: row.get(10)?,
        replaced: row.get(11)?,
        timing: Timing {
            asked: row.get::<_, Option<Exchange>>(12)?.zip(row.get(13)?),
            earlier_cutover_advised_at: row.get(14)?,
            proposed_cutover: row.get(15)?,
            cutover: row.get(16)?,
        },
    };
    Ok((row.get(0)?, port))
}

pub(in crate::store) fn hold(row: &Row) -> rusqlite::Result<(Number, Hold)> {
    let hold = Hold {
        carrier: row.get(1)?,
        category: row.get(2)?,
        batch: row.get(3)?,
        completed_at: row.get(4)?,
        until: row.get(5)?,
        timed_from: row.get(6)?,
        category_given: row.get(7)?,
        received_on: row.get(8)?,
        cutover: row.get(9)?,
        due_on: row.get(10)?,
    };
    Ok((row.get(0)?, hold))
}

pub(in crate::store) fn add_port(
    rows: &mut Inserter,
    number: Number,
    place: u32,
    it: &Port,
) -> Result<()> {
    rows.add(params![
        number,
        place,
        it.carrier,
        it.stage,
        it.category,
        it.batch,
        it.shown,
        it.requested_at,
        it.cutover_advised_at,
        it.retarget_advised_on,
        it.lives_until,
        it.category_given,
        it.replaced,
        it.timing.asked.map(|(exchange, _)| exchange),
        it.timing.asked.map(|(_, at)| at),
        it.timing.earlier_cutover_advised_at,
        it.timing.proposed_cutover,
        it.timing.cutover
    ])
}

pub(in crate::store) fn add_hold(rows: &mut Inserter, number: Number, it: &Hold) -> Result<()> {
    rows.add(params![
        number,
        it.carrier,
        it.category,
        it.batch,
        it.completed_at,
        it.until,
        it.timed_from,
        it.category_given,
        it.received_on,
        it.cutover,
        it.due_on
    ])
}
