//! What is under way: requests, open ports, holds and indicators that have yet to age.

use chrono::NaiveDate;
use rusqlite::{Row, params};

use super::{Store, first};
use crate::{
    register::{Hold, Number, Periods, Port, State},
    support::error::Result,
};

pub(super) const SELECT_PORT: &str = "SELECT number, carrier, stage, category, batch, shown,
    requested_at, cutover_advised_at, retarget_advised_on, lives_until FROM port";
pub(super) const SELECT_HOLD: &str =
    "SELECT number, carrier, category, batch, completed_at, until, timed_from FROM hold";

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
    };
    Ok((row.get(0)?, hold))
}

impl Store {
    /// The numbers with a request or open port under a batch reference.
    pub fn numbers_in_batch(&self, batch: &str) -> Result<Vec<Number>> {
        self.all("SELECT number FROM port WHERE batch = ?", [batch], first)
    }

    /// Writes what differs between a number's stored state and its new one.
    pub fn save_state(&self, number: Number, before: &State, after: &State) -> Result<()> {
        match &after.hold {
            same if *same == before.hold => {}
            Some(hold) => self.put_hold(number, hold)?,
            None => drop(self.execute("DELETE FROM hold WHERE number = ?", [number])?),
        }
        if before.ports.len() > after.ports.len() {
            let sql = "DELETE FROM port WHERE number = ? AND place >= ?";
            self.execute(sql, (number, after.ports.len()))?;
        }
        for (place, port) in after.ports.iter().enumerate() {
            if before.ports.get(place) != Some(port) {
                self.put_port(number, place, port)?;
            }
        }
        Ok(())
    }

    fn put_hold(&self, number: Number, it: &Hold) -> Result<()> {
        let row = params![
            number,
            it.carrier,
            it.category,
            it.batch,
            it.completed_at,
            it.until,
            it.timed_from
        ];
        self.execute(
            "INSERT OR REPLACE INTO hold VALUES (?, ?, ?, ?, ?, ?, ?)",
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
            it.lives_until
        ];
        self.execute(
            "INSERT OR REPLACE INTO port VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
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
