//! Which events were taken back, by whom and why.

use std::ops::RangeInclusive;

use rusqlite::Row;

use super::{
    deliveries::Delivery,
    editions::Horizon,
    journal::{COLUMNS, IN_FORCE, StoredEvent, WITHIN, stored},
};
use crate::{
    register::{Moment, Number, Serial},
    store::{Store, first},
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
            "INSERT INTO retracted SELECT seq, ?, NULL, number FROM event WHERE seq BETWEEN ? AND ? AND {IN_FORCE}"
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

    /// The events within `from` that `to` takes back, revives, tries again or no longer tries again.
    pub fn each_amended(
        &self,
        from: Horizon,
        to: Horizon,
        visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT {COLUMNS} FROM (
                 SELECT seq FROM retracted WHERE retraction > ?3 AND retraction <= ?4 UNION ALL
                 SELECT seq FROM retracted WHERE revival > ?3 AND revival <= ?4 UNION ALL
                 SELECT seq FROM retry WHERE made > ?3 AND made <= ?4 AND coalesce(undone > ?4, true) UNION ALL
                 SELECT seq FROM retry WHERE undone > ?3 AND undone <= ?4 AND +made <= ?3
             ) CROSS JOIN event USING (seq) WHERE {WITHIN}"
        );
        let bounds = (
            from.last_seq,
            from.cutoff,
            from.last_retraction,
            to.last_retraction,
        );
        self.each(&sql, bounds, stored, visit)
    }

    /// Copies an event into `excerpt`, with each time that it was taken back or tried again.
    pub fn copy_event(&self, it: &StoredEvent, excerpt: &Self) -> Result<()> {
        excerpt.append(it)?;
        for table in ["retracted", "retry"] {
            let read = |row: &Row| (0..4).map(|at| row.get(at)).collect();
            let rows: Vec<Vec<Option<i64>>> = self.all(
                &format!("SELECT * FROM {table} WHERE seq = ?"),
                [it.seq],
                read,
            )?;
            for row in rows {
                let sql = format!("INSERT INTO {table} VALUES (?, ?, ?, ?)");
                excerpt.execute(&sql, rusqlite::params_from_iter(row))?;
            }
        }
        Ok(())
    }

    /// Those that have not been taken back, in order of arrival.
    pub fn events_in_force(
        &self,
        seqs: &RangeInclusive<i64>,
        visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("SELECT {COLUMNS} FROM event WHERE seq BETWEEN ? AND ? AND {IN_FORCE}");
        self.each(&sql, (seqs.start(), seqs.end()), stored, visit)
    }

    /// The same, of a delivery or of all.
    pub fn events_in_force_of(
        &self,
        delivery: Option<&Delivery>,
        visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let (its, first, last) =
            delivery.map_or(("seq BETWEEN ?1 AND ?2", 1, i64::MAX), Delivery::selection);
        let sql = format!("SELECT {COLUMNS} FROM event WHERE {its} AND {IN_FORCE} ORDER BY seq");
        self.each(&sql, (first, last), stored, visit)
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
