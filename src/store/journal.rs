//! The append-only journal of events.

use rusqlite::{Row, params};

use super::{Horizon, Store, first, pair};
use crate::{
    register::{Event, Moment, Number},
    support::error::Result,
};

#[derive(Debug, Clone)]
pub struct StoredEvent {
    pub seq: i64,
    pub event: Event,
    pub late: bool,
    pub delivery: i64,
}

#[derive(Debug, Clone)]
pub struct Delivery {
    pub received_at: Moment,
    pub actor: String,
    pub source: String,
    /// For records: what identifies the file, and the time that its events were given.
    pub records_file: Option<(String, Moment)>,
}

pub(super) const COLUMNS: &str = "event.seq, event.at, event.name, event.number, event.carrier,
    event.category, event.batch, event.id, event.reference, event.disconnected_on, event.nuisance,
    event.reason, event.late, event.delivery, event.cutover, event.former_carrier";
pub(super) const WIDTH: usize = 16;

pub(super) fn stored(row: &Row) -> rusqlite::Result<StoredEvent> {
    let event = Event {
        at: row.get(1)?,
        name: row.get(2)?,
        number: row.get(3)?,
        carrier: row.get(4)?,
        category: row.get(5)?,
        batch: row.get(6)?,
        id: row.get(7)?,
        reference: row.get(8)?,
        disconnected_on: row.get(9)?,
        nuisance: row.get(10)?,
        reason: row.get(11)?,
        cutover: row.get(14)?,
        former_carrier: row.get(15)?,
    };
    Ok(StoredEvent {
        seq: row.get(0)?,
        event,
        late: row.get(12)?,
        delivery: row.get(13)?,
    })
}

/// The events beyond the horizon (?1, ?2) and within (?3, ?4) are late ones, and then those that
/// are due only now. Each kind is one stretch of an index.
const LATE: &str = "seq > ?2 AND seq <= ?4 AND +at <= ?1";
const DUE: &str = "at > ?1 AND at <= ?3 AND +seq <= ?4";

fn between(columns: &str, filter: &str) -> String {
    format!(
        "SELECT {columns} FROM event WHERE {LATE} AND {filter} UNION ALL
         SELECT {columns} FROM event WHERE {DUE} AND {filter}"
    )
}

impl Store {
    pub fn append(&self, it: &Event, late: bool, delivery: i64) -> Result<()> {
        let sql = "INSERT INTO event VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        let row = params![
            it.at,
            it.name,
            it.number,
            it.carrier,
            it.category,
            it.batch,
            it.id,
            it.reference,
            it.disconnected_on,
            it.nuisance,
            it.reason,
            late,
            delivery,
            it.cutover,
            it.former_carrier
        ];
        self.execute(sql, row).map(drop)
    }

    pub fn has_event(&self, event: &Event) -> Result<bool> {
        static SQL: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
            format!(
                "SELECT {COLUMNS} FROM event WHERE at = ? AND number IS ? AND +batch IS ? AND +id IS ?"
            )
        });
        let alike = self.all(
            &SQL,
            (event.at, event.number, &event.batch, &event.id),
            stored,
        )?;
        Ok(alike.iter().any(|stored| stored.event == *event))
    }

    /// The event stored under `id`, with its first number, and how many numbers it covers.
    pub fn event_with_id(&self, id: &str) -> Result<Option<(Event, u32)>> {
        let sql =
            format!("SELECT {COLUMNS}, count(*), min(seq) FROM event WHERE id = ? GROUP BY id");
        self.maybe(&sql, [id], |row| Ok((stored(row)?.event, row.get(WIDTH)?)))
    }

    pub fn last_seq(&self) -> Result<i64> {
        self.one("SELECT coalesce(max(seq), 0) FROM event", (), first)
    }

    /// What an edition that reaches to `to` takes in after one that reached to `from`, in order of
    /// `at` and then of arrival. The events lack the texts that no rule reads, which can be long.
    pub fn each_event_between(
        &self,
        from: Horizon,
        to: Horizon,
        mut visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let columns = COLUMNS
            .replace("event.id", "NULL")
            .replace("event.reference", "NULL")
            .replace("event.reason", "NULL");
        let bounds = (from.cutoff, from.last_seq, to.cutoff, to.last_seq);
        for stretch in [LATE, DUE] {
            let sql = format!("SELECT {columns} FROM event WHERE {stretch} ORDER BY at, seq");
            self.each(&sql, bounds, stored, &mut visit)?;
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn all_events(&self) -> Result<Vec<StoredEvent>> {
        self.all(&format!("SELECT {COLUMNS} FROM event"), (), stored)
    }

    /// How many events wait beyond `horizon`, and how many of them are late.
    pub fn count_waiting(&self, horizon: Horizon) -> Result<(u64, u64)> {
        let sql = format!(
            "SELECT count(*), coalesce(sum(late), 0) FROM ({})",
            between("late", "true")
        );
        self.one(
            &sql,
            (horizon.cutoff, horizon.last_seq, i64::MAX, i64::MAX),
            pair,
        )
    }

    /// The waiting events that may bear on `number`: its own and those for batches, in order.
    pub fn waiting_for(&self, number: Number, horizon: Horizon) -> Result<Vec<StoredEvent>> {
        let sql = between(COLUMNS, "(+number = ?5 OR +number IS NULL)") + " ORDER BY 2, 1";
        self.all(
            &sql,
            (horizon.cutoff, horizon.last_seq, i64::MAX, i64::MAX, number),
            stored,
        )
    }

    pub fn next_delivery(&self) -> Result<i64> {
        self.one("SELECT coalesce(max(id), 0) + 1 FROM delivery", (), first)
    }

    pub fn add_delivery(&self, id: i64, it: &Delivery) -> Result<()> {
        let (fingerprint, time_of_records) = it.records_file.clone().unzip();
        let row = (
            id,
            it.received_at,
            &it.actor,
            &it.source,
            fingerprint,
            time_of_records,
        );
        self.execute("INSERT INTO delivery VALUES (?, ?, ?, ?, ?, ?)", row)
            .map(drop)
    }

    pub fn delivery(&self, id: i64) -> Result<Delivery> {
        self.one(
            "SELECT received_at, actor, source FROM delivery WHERE id = ?",
            [id],
            |row| {
                Ok(Delivery {
                    received_at: row.get(0)?,
                    actor: row.get(1)?,
                    source: row.get(2)?,
                    records_file: None,
                })
            },
        )
    }

    /// The time that the records of an identical file were last given.
    pub fn time_of_records(&self, fingerprint: &str) -> Result<Option<Moment>> {
        let sql = "SELECT stamped_at FROM delivery WHERE fingerprint = ? ORDER BY id DESC LIMIT 1";
        self.maybe(sql, [fingerprint], first)
    }
}
