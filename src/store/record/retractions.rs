//! Which events were taken back, by whom and why.

use rusqlite::Row;

use super::{
    editions::Horizon,
    journal::{COLUMNS, IN_FORCE, StoredEvent, WITHIN, stored},
    seqs::Seqs,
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

/// One change to which events count.
#[derive(Debug, Default)]
pub struct Amendment {
    pub taken_back: Seqs,
    /// These go back in their places, as if they had never been taken back.
    pub revived: Seqs,
    /// A retry that is undone, and its events.
    pub undone_retry: Option<(i64, Seqs)>,
}

impl Amendment {
    pub fn events(&self) -> Seqs {
        let mut events = &self.taken_back | &self.revived;
        self.undone_retry.iter().for_each(|it| events.add(&it.1));
        events
    }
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

    /// Returns its id, under which `amend` then makes the change.
    pub fn add_retraction(&self, at: Moment, actor: &str, reason: &str) -> Result<i64> {
        let sql = "INSERT INTO retraction VALUES (NULL, ?, ?, ?)";
        self.execute(sql, (at, actor, reason))?;
        Ok(self.db.last_insert_rowid())
    }

    pub fn amend(&self, retraction: i64, it: &Amendment) -> Result<()> {
        let take_back = format!(
            "INSERT INTO retracted SELECT seq, ?, NULL, number FROM json_each(?) CROSS JOIN event ON seq = value
             WHERE {IN_FORCE}"
        );
        let revive = "UPDATE retracted SET revival = ? WHERE seq IN (SELECT value FROM json_each(?)) AND +revival IS NULL";
        for (sql, seqs) in [(&*take_back, &it.taken_back), (revive, &it.revived)] {
            seqs.lists()
                .try_for_each(|list| self.execute(sql, (retraction, list)).map(drop))?;
        }
        if let Some((delivery, _)) = it.undone_retry {
            let sql = "UPDATE retry SET undone = ? WHERE delivery = ? AND undone IS NULL";
            self.execute(sql, (retraction, delivery))?;
        }
        Ok(())
    }

    /// The events that a retraction revived.
    pub fn revived_by(&self, retraction: Option<i64>) -> Result<Seqs> {
        self.seqs("SELECT seq FROM retracted WHERE revival = ?", [retraction])
    }

    /// The events that a retraction took back, and that are still out or whose revival was undone.
    pub fn kept_out_by(&self, retraction: Option<i64>) -> Result<Seqs> {
        let sql =
            "SELECT seq FROM retracted AS it WHERE retraction = ? AND (+revival IS NULL OR EXISTS (
                       SELECT 1 FROM retracted CROSS JOIN delivery ON taken_back = retraction
                       WHERE seq = it.seq AND +revival IS NULL AND amendment = it.revival))";
        self.seqs(sql, [retraction])
    }

    /// Those of `seqs` that have not been taken back.
    pub fn in_force(&self, seqs: &Seqs) -> Result<Seqs> {
        let sql = "SELECT seq FROM retracted WHERE seq BETWEEN ? AND ? AND +revival IS NULL";
        Ok(seqs - &self.seqs(sql, seqs.ends().unwrap_or_default())?)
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

    /// The events within `from` that count otherwise now than they did, or are judged again.
    pub fn repairs(&self, from: Horizon) -> Result<Seqs> {
        let sql = format!(
            "SELECT seq FROM (
                 SELECT seq FROM (SELECT seq FROM retracted WHERE retraction > ?3 UNION ALL
                                  SELECT seq FROM retracted WHERE revival > ?3) GROUP BY seq HAVING count(*) % 2
                 UNION ALL SELECT seq FROM retry WHERE made > ?3 AND +undone IS NULL
                 UNION ALL SELECT seq FROM retry WHERE undone > ?3 AND +made <= ?3
             ) CROSS JOIN event USING (seq) WHERE {WITHIN}"
        );
        self.seqs(&sql, (from.last_seq, from.cutoff, from.last_retraction))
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
    pub fn events_in_force(&self, visit: impl FnMut(StoredEvent) -> Result<()>) -> Result<()> {
        let sql = format!("SELECT {COLUMNS} FROM event WHERE {IN_FORCE} ORDER BY seq");
        self.each(&sql, (), stored, visit)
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
