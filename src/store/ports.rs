//! What is under way: requests, open ports, holds and indicators that have yet to age.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use rusqlite::{Row, params};

use super::{Store, first, pair};
use crate::{
    register::{Hold, Number, Periods, Port, Serial, Slot},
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
    /// The slots of `numbers` and of every number that is held or has yet to age.
    pub fn slots(&self, mut numbers: Vec<Number>) -> Result<BTreeMap<Number, Slot>> {
        let holds = self.all(SELECT_HOLD, (), hold)?;
        let fresh: Vec<(Number, Serial)> = self.all("SELECT number, since FROM fresh", (), pair)?;
        numbers.extend(
            holds
                .iter()
                .map(|it| it.0)
                .chain(fresh.iter().map(|it| it.0)),
        );
        numbers.sort_unstable();
        numbers.dedup();
        let mut holds = holds.into_iter().peekable();
        let mut fresh = fresh.into_iter().peekable();
        let sql = format!("{SELECT_PORT} WHERE number = ? ORDER BY place");
        let mut ports = self.db.prepare_cached(&sql)?;
        let load = |number| {
            let mut slot = Slot::new(self.entry(number)?);
            for found in ports.query_map([number], port)? {
                slot.state.ports.reserve_exact(1);
                slot.state.ports.push(found?.1);
            }
            slot.state.hold = holds.next_if(|it| it.0 == number).map(|it| it.1);
            slot.since = fresh.next_if(|it| it.0 == number).map(|it| it.1);
            Ok((number, slot))
        };
        numbers.into_iter().map(load).collect()
    }

    pub fn slot(&self, number: Number) -> Result<Slot> {
        let mut slot = Slot::new(self.entry(number)?);
        let ports = self.all(
            &format!("{SELECT_PORT} WHERE number = ? ORDER BY place"),
            [number],
            port,
        )?;
        slot.state.ports = ports.into_iter().map(|it| it.1).collect();
        slot.state.hold = self
            .maybe(&format!("{SELECT_HOLD} WHERE number = ?"), [number], hold)?
            .map(|it| it.1);
        slot.since = self.maybe("SELECT since FROM fresh WHERE number = ?", [number], first)?;
        Ok(slot)
    }

    /// The numbers with a request or open port under a batch reference.
    pub fn numbers_in_batch(&self, batch: &str) -> Result<Vec<Number>> {
        self.all("SELECT number FROM port WHERE batch = ?", [batch], first)
    }

    /// Stores what `slots` gave, after a run. `had` holds the ports that each number started with.
    pub fn save_slots(
        &self,
        slots: &BTreeMap<Number, Slot>,
        had: &BTreeMap<Number, Vec<Port>>,
    ) -> Result<()> {
        self.db
            .execute_batch("DELETE FROM hold; DELETE FROM fresh")?;
        let mut add_hold = self
            .db
            .prepare_cached("INSERT INTO hold VALUES (?, ?, ?, ?, ?, ?, ?)")?;
        let mut add_fresh = self.db.prepare_cached("INSERT INTO fresh VALUES (?, ?)")?;
        for (number, Slot { state, since, .. }) in slots {
            if let Some(Hold {
                carrier,
                category,
                batch,
                completed_at,
                until,
                timed_from,
            }) = &state.hold
            {
                add_hold.execute((
                    number,
                    carrier,
                    category,
                    batch,
                    completed_at,
                    until,
                    timed_from,
                ))?;
            }
            if let Some(since) = since {
                add_fresh.execute((number, since))?;
            }
            let had = had.get(number).map_or(&[][..], Vec::as_slice);
            if had.len() > state.ports.len() {
                let sql = "DELETE FROM port WHERE number = ? AND place >= ?";
                self.execute(sql, (number, state.ports.len()))?;
            }
            for (place, port) in state.ports.iter().enumerate() {
                if had.get(place) != Some(port) {
                    self.put_port(*number, place, port)?;
                }
            }
        }
        Ok(())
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
