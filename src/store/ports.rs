//! What is under way: requests, open ports, holds and indicators that have yet to age.

use chrono::NaiveDate;
use rusqlite::{Row, params};

use super::{Store, first};
use crate::{
    register::{Exchange, GiveBack, Hold, Number, Periods, Port, State, Timing},
    support::error::Result,
};

pub(super) const SELECT_PORT: &str = "SELECT number, carrier, stage, category, batch, shown,
    requested_at, cutover_advised_at, retarget_advised_on, lives_until, category_given, replaced,
    asked, asked_at, earlier_cutover_advised_at, proposed_cutover, cutover FROM port";
pub(super) const SELECT_HOLD: &str = "SELECT number, carrier, category, batch, completed_at, until,
    timed_from, category_given, received_on, cutover, due_on FROM hold";
pub(super) const SELECT_GIVE_BACK: &str =
    "SELECT number, at, carrier, disconnected_on, nuisance, release_on FROM give_back";

pub(super) fn port(row: &Row) -> rusqlite::Result<(Number, Port)> {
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

pub(super) fn hold(row: &Row) -> rusqlite::Result<(Number, Hold)> {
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

pub(super) fn give_back(row: &Row) -> rusqlite::Result<(Number, GiveBack)> {
    let give_back = GiveBack {
        at: row.get(1)?,
        carrier: row.get(2)?,
        disconnected_on: row.get(3)?,
        nuisance: row.get(4)?,
        release_on: row.get(5)?,
    };
    Ok((row.get(0)?, give_back))
}

impl Store {
    /// The numbers with a request, an open port or a hold under a batch reference.
    pub fn numbers_in_batch(&self, batch: &str) -> Result<Vec<Number>> {
        let sql = "SELECT number FROM port WHERE batch = ?1
                   UNION SELECT number FROM hold WHERE batch = ?1";
        self.all(sql, [batch], first)
    }

    /// Writes what differs between a number's stored state and its new one.
    ///
    /// It deletes and then inserts. To replace a row that has an index, SQLite would first copy each
    /// page that it touches to a temporary file, which doubles the cost.
    pub fn save_state(&self, number: Number, before: &State, after: &State) -> Result<()> {
        if before.hold != after.hold {
            if before.hold.is_some() {
                self.execute("DELETE FROM hold WHERE number = ?", [number])?;
            }
            after
                .hold
                .iter()
                .try_for_each(|it| self.put_hold(number, it))?;
        }
        if before.give_back != after.give_back {
            if before.give_back.is_some() {
                self.execute("DELETE FROM give_back WHERE number = ?", [number])?;
            }
            after
                .give_back
                .iter()
                .try_for_each(|it| self.put_give_back(number, it))?;
        }
        for place in 0..before.ports.len().max(after.ports.len()) {
            let old = before.ports.get(place);
            let new = after.ports.get(place);
            if old != new {
                if old.is_some() {
                    self.execute(
                        "DELETE FROM port WHERE number = ? AND place = ?",
                        (number, place),
                    )?;
                }
                new.iter()
                    .try_for_each(|it| self.put_port(number, place, it))?;
            }
        }
        Ok(())
    }

    fn put_give_back(&self, number: Number, it: &GiveBack) -> Result<()> {
        let row = (
            number,
            it.at,
            it.carrier,
            it.disconnected_on,
            it.nuisance,
            it.release_on,
        );
        let sql = "INSERT INTO give_back VALUES (?, ?, ?, ?, ?, ?)";
        self.execute(sql, row).map(drop)
    }

    fn put_hold(&self, number: Number, it: &Hold) -> Result<()> {
        let row = params![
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
        ];
        self.execute(
            "INSERT INTO hold VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            row,
        )
        .map(drop)
    }

    fn put_port(&self, number: Number, place: usize, it: &Port) -> Result<()> {
        let row = params![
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
        ];
        self.execute(
            "INSERT INTO port VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            row,
        )
        .map(drop)
    }

    /// Makes the imported register the state that the first edition follows from.
    pub fn start_from_import(&self, start: NaiveDate) -> Result<()> {
        self.reset_entries()?;
        self.db
            .execute_batch("DELETE FROM port; DELETE FROM fresh")?;
        // An imported port's age is unknown, so it gets the longest lifetime. That is the Code's own,
        // not the settings', so that a replay gives the same ports.
        let port = Port::imported(start, Periods::default().transfer_c_days);
        self.each_entry(|number, entry| {
            if entry.indicator.is_fresh() {
                self.execute("INSERT INTO fresh VALUES (?, 0)", [number])?;
            }
            if entry.indicator.is_pending() {
                self.put_port(number, 0, &port)
            } else {
                Ok(())
            }
        })
    }
}
