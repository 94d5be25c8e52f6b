//! Which events were taken back, by whom and why.

use std::ops::RangeInclusive;

use rusqlite::Row;

use super::{
    Store, StoredEvent, first,
    journal::{COLUMNS, STANDS, stored},
};
use crate::{
    register::{Moment, Number, Serial},
    support::error::Result,
};

#[derive(Debug, Clone)]
pub struct Retraction {
    pub at: Moment,
    pub actor: String,
    pub reason: String,
    /// The first edition that passed over its events, once there is one.
    pub serial: Option<Serial>,
}

fn retraction(row: &Row) -> rusqlite::Result<Retraction> {
    Ok(Retraction {
        at: row.get(0)?,
        actor: row.get(1)?,
        reason: row.get(2)?,
        serial: row.get(3)?,
    })
}

impl Store {
    pub fn last_retraction(&self) -> Result<i64> {
        self.one("SELECT coalesce(max(id), 0) FROM retraction", (), first)
    }

    /// Returns its id, under which `retract` then takes back events.
    pub fn add_retraction(&self, at: Moment, actor: &str, reason: &str) -> Result<i64> {
        let sql = "INSERT INTO retraction VALUES (NULL, ?, ?, ?)";
        self.execute(sql, (at, actor, reason))?;
        Ok(self.db.last_insert_rowid())
    }

    /// Passes over those that were taken back before.
    pub fn retract(&self, retraction: i64, seqs: &RangeInclusive<i64>) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO retracted SELECT seq, ?, number FROM event WHERE seq BETWEEN ? AND ?";
        self.execute(sql, (retraction, seqs.start(), seqs.end()))
            .map(drop)
    }

    /// Those that have not been taken back, in order of arrival.
    pub fn standing_events_in(
        &self,
        seqs: &RangeInclusive<i64>,
        visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("SELECT {COLUMNS} FROM event WHERE seq BETWEEN ? AND ? AND {STANDS}");
        self.each(&sql, (seqs.start(), seqs.end()), stored, visit)
    }

    pub fn retraction_of(&self, seq: i64) -> Result<Option<Retraction>> {
        let sql = "SELECT at, actor, reason, (SELECT min(serial) FROM edition WHERE last_retraction >= id)
                   FROM retracted CROSS JOIN retraction ON retraction = id WHERE seq = ?";
        self.maybe(sql, [seq], retraction)
    }

    /// The events taken back that name `number`, and those for the whole of one of `batches`.
    pub fn retracted_events_of(
        &self,
        number: Number,
        batches: &[&str],
    ) -> Result<Vec<StoredEvent>> {
        let sql = format!(
            "SELECT {COLUMNS} FROM retracted CROSS JOIN event USING (seq) WHERE retracted.number = ?1
             UNION ALL
             SELECT {COLUMNS} FROM retracted CROSS JOIN event USING (seq) WHERE retracted.number IS NULL
               AND +batch IN (SELECT value FROM json_each(?2))"
        );
        self.all(
            &sql,
            (number, serde_json::json!(batches).to_string()),
            stored,
        )
    }
}
