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
        let sql = format!(
            "INSERT INTO retracted SELECT seq, ?, NULL, number FROM event WHERE seq BETWEEN ? AND ? AND {STANDS}"
        );
        self.execute(&sql, (retraction, seqs.start(), seqs.end()))
            .map(drop)
    }

    /// Puts an event back in its place, as if it had never been taken back. `revival` is from
    /// `add_retraction`.
    pub fn revive(&self, revival: i64, seq: i64) -> Result<()> {
        let sql = "UPDATE retracted SET revival = ? WHERE seq = ? AND revival IS NULL";
        self.execute(sql, (revival, seq)).map(drop)
    }

    /// Has `excerpt` pass over the events of a revival until then too, and visits each.
    pub fn copy_revival(
        &self,
        revival: i64,
        excerpt: &Self,
        mut visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT {COLUMNS} FROM retracted CROSS JOIN event USING (seq) WHERE revival = ?"
        );
        self.each(&sql, [revival], stored, |it| {
            excerpt.execute(
                "INSERT INTO retracted VALUES (?, 0, ?, NULL)",
                (it.seq, revival),
            )?;
            visit(it)
        })
    }

    pub fn add_retried(&self, seq: i64, copy_of: i64) -> Result<()> {
        let sql = "INSERT INTO retried VALUES (?1, coalesce((SELECT original FROM retried WHERE seq = ?2), ?2))";
        self.execute(sql, (seq, copy_of)).map(drop)
    }

    /// The events that were stored in order to try these again.
    pub fn copies_of(&self, seqs: &RangeInclusive<i64>) -> Result<Vec<i64>> {
        let sql = "SELECT seq FROM retried WHERE original BETWEEN ? AND ?";
        self.all(sql, (seqs.start(), seqs.end()), first)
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
                   FROM retracted CROSS JOIN retraction ON retraction = id WHERE seq = ? AND revival IS NULL";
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
               AND revival IS NULL
             UNION ALL
             SELECT {COLUMNS} FROM retracted CROSS JOIN event USING (seq) WHERE retracted.number IS NULL
               AND revival IS NULL AND +batch IN (SELECT value FROM json_each(?2))"
        );
        self.all(
            &sql,
            (number, serde_json::json!(batches).to_string()),
            stored,
        )
    }
}
