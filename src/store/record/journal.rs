//! The append-only journal of events.

use std::sync::LazyLock;

use rusqlite::{Row, params};

use super::{editions::Horizon, seqs::Seqs};
use crate::{
    register::{Event, Moment, Number},
    store::{Page, Store, bulk::json_list, first, pair},
    support::error::Result,
};

#[derive(Debug, Clone)]
pub struct StoredEvent {
    pub seq: i64,
    pub event: Event,
    pub late: bool,
    pub delivery: i64,
}

impl StoredEvent {
    pub fn is_within(&self, horizon: Horizon) -> bool {
        self.seq <= horizon.last_seq && self.event.at <= horizon.cutoff
    }
}

/// Whether the journal already has an event. A later variant outranks an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Known {
    No,
    TakenBack { seq: i64, retraction: i64 },
    Yes { seq: i64 },
}

/// The events of one delivery that share an id: those of one row, for one number or a range.
pub struct IdUse {
    pub first: StoredEvent,
    pub width: u32,
    /// How many of them have not been taken back.
    pub in_force: u32,
}

impl IdUse {
    pub fn seqs(&self) -> Seqs {
        (self.first.seq..=self.first.seq + i64::from(self.width) - 1).into()
    }
}

pub(in crate::store) const COLUMNS: &str =
    "event.seq, event.at, event.name, event.number, event.carrier,
    event.category, event.batch, event.id, event.reference, event.disconnected_on, event.nuisance,
    event.reason, event.late, event.delivery, event.cutover, event.former_carrier";
pub(in crate::store) const WIDTH: usize = 16;

/// How many numbers' events one query asks for.
const AT_A_TIME: usize = 1 << 14;
/// `event_by_number` indexes the journal in parts, of this many bits of `seq`.
const PART_BITS: u32 = 20;

/// The event is within the horizon of ?1 and ?2. This must not choose the index.
pub(in crate::store) const WITHIN: &str = "+seq <= ?1 AND +at <= ?2";

/// The event has not been taken back.
pub(in crate::store) const IN_FORCE: &str =
    "NOT EXISTS (SELECT 1 FROM retracted WHERE retracted.seq = event.seq AND revival IS NULL)";

/// The same, as of the retraction whose id is in `parameter`.
fn was_in_force(parameter: &str) -> String {
    format!(
        "NOT EXISTS (SELECT 1 FROM retracted WHERE retracted.seq = event.seq
                     AND retraction <= {parameter} AND (revival IS NULL OR revival > {parameter}))"
    )
}

pub(in crate::store) fn stored(row: &Row) -> rusqlite::Result<StoredEvent> {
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

/// The events beyond one horizon (?1, ?2) and within another (?3, ?4, ?5), in two parts: late ones,
/// and then those that are due only now. Each is one stretch of an index.
fn between() -> [String; 2] {
    let stands = was_in_force("?5");
    [
        format!("seq > ?2 AND seq <= ?4 AND +at <= ?1 AND {stands}"),
        format!("at > ?1 AND at <= ?3 AND +seq <= ?4 AND {stands}"),
    ]
}

fn bounds(from: Horizon, to: Horizon) -> (Moment, i64, Moment, i64, i64) {
    (
        from.cutoff,
        from.last_seq,
        to.cutoff,
        to.last_seq,
        to.last_retraction,
    )
}

impl Store {
    /// Not through an `Inserter`, since ids and times can fall all over their indexes.
    pub fn append(&self, it: &StoredEvent) -> Result<()> {
        let sql = "INSERT INTO event VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        let event = &it.event;
        let row = params![
            it.seq,
            event.at,
            event.name,
            event.number,
            event.carrier,
            event.category,
            event.batch,
            event.id,
            event.reference,
            event.disconnected_on,
            event.nuisance,
            event.reason,
            it.late,
            it.delivery,
            event.cutover,
            event.former_carrier
        ];
        self.execute(sql, row).map(drop)
    }

    /// An event with no id repeats one that is like it in all else.
    pub fn knows(&self, event: &Event) -> Result<Known> {
        static SQL: LazyLock<String> = LazyLock::new(|| {
            format!(
                "SELECT {COLUMNS}, (SELECT retraction FROM retracted WHERE retracted.seq = event.seq AND revival IS NULL)
                 FROM event WHERE at = ?1 AND number IS ?2 AND +batch IS ?3 AND (?4 IS NULL OR +id = ?4)"
            )
        });
        let key = (event.at, event.number, &event.batch, &event.id);
        let mut known = Known::No;
        let read = |row: &Row| Ok((stored(row)?, row.get(WIDTH)?));
        for (
            StoredEvent {
                seq, event: found, ..
            },
            retraction,
        ) in self.all(&SQL, key, read)?
        {
            if event.repeats(&Event {
                id: event.id.clone(),
                ..found
            }) {
                known = known.max(match retraction {
                    Some(retraction) => Known::TakenBack { seq, retraction },
                    None => Known::Yes { seq },
                });
            }
        }
        Ok(known)
    }

    pub fn uses_of_id(&self, id: &str) -> Result<Vec<IdUse>> {
        static SQL: LazyLock<String> = LazyLock::new(|| {
            format!(
                "SELECT {COLUMNS}, count(*), sum({IN_FORCE}), min(seq) FROM event WHERE id = ? GROUP BY delivery"
            )
        });
        self.all(&SQL, [id], |row| {
            Ok(IdUse {
                first: stored(row)?,
                width: row.get(WIDTH)?,
                in_force: row.get(WIDTH + 1)?,
            })
        })
    }

    pub fn last_seq(&self) -> Result<i64> {
        self.one("SELECT coalesce(max(seq), 0) FROM event", (), first)
    }

    pub fn time_of_last_event(&self) -> Result<Option<Moment>> {
        self.one("SELECT max(at) FROM event", (), first)
    }

    /// Corrections aside.
    pub fn time_of_first_event(&self) -> Result<Option<Moment>> {
        let sql = "SELECT at FROM event WHERE name <> 'corrected' ORDER BY at LIMIT 1";
        self.maybe(sql, (), first)
    }

    /// The last event to arrive of those that happened by `cutoff`, or 0.
    pub fn last_seq_by(&self, cutoff: Moment) -> Result<i64> {
        let sql = "SELECT seq FROM event WHERE +at <= ? ORDER BY seq DESC LIMIT 1";
        Ok(self.maybe(sql, [cutoff], first)?.unwrap_or(0))
    }

    pub fn event(&self, seq: i64) -> Result<Option<StoredEvent>> {
        let sql = format!("SELECT {COLUMNS} FROM event WHERE seq = ?");
        self.maybe(&sql, [seq], stored)
    }

    /// In order of arrival.
    pub fn each_event_at(
        &self,
        seqs: &Seqs,
        mut visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("SELECT {COLUMNS} FROM json_each(?) CROSS JOIN event ON seq = value");
        seqs.lists()
            .try_for_each(|list| self.each(&sql, [list], stored, &mut visit))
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
        for part in between() {
            // The inner query sorts only the keys, which is far quicker. Its limit keeps it apart.
            let keys = format!("SELECT at, seq FROM event WHERE {part} ORDER BY at, seq LIMIT -1");
            let sql = format!(
                "SELECT {columns} FROM ({keys}) AS key CROSS JOIN event USING (seq) ORDER BY key.at, key.seq"
            );
            self.each(&sql, bounds(from, to), stored, &mut visit)?;
        }
        Ok(())
    }

    /// How many events wait beyond `horizon`, and how many of them are late.
    pub fn count_waiting(&self, horizon: Horizon) -> Result<(u64, u64)> {
        let [late, due] = between();
        let sql = format!(
            "SELECT late + due, late FROM (SELECT count(*) AS late FROM event WHERE {late}),
                                          (SELECT count(*) AS due FROM event WHERE {due})"
        );
        self.one(&sql, bounds(horizon, self.whole_horizon()?), pair)
    }

    /// Whether an event was in force as of a retraction.
    pub fn was_in_force(&self, seq: i64, retraction: i64) -> Result<bool> {
        static SQL: LazyLock<String> = LazyLock::new(|| {
            format!(
                "SELECT {} FROM (SELECT ?1 AS seq) AS event",
                was_in_force("?2")
            )
        });
        self.one(&SQL, (seq, retraction), first)
    }

    /// The events that name `numbers`, in no order, with those that were taken back.
    pub fn each_event_of(
        &self,
        numbers: &[Number],
        within: Horizon,
        mut visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT {COLUMNS} FROM json_each(?3) CROSS JOIN event INDEXED BY event_by_number
             WHERE seq >> {PART_BITS} = ?4 AND number = value AND {WITHIN}"
        );
        for numbers in numbers.chunks(AT_A_TIME) {
            let list = json_list(numbers);
            for part in 0..=self.last_seq()?.min(within.last_seq) >> PART_BITS {
                self.each(
                    &sql,
                    (within.last_seq, within.cutoff, &list, part),
                    stored,
                    &mut visit,
                )?;
            }
        }
        Ok(())
    }

    /// The time of the newest event for the whole of a batch.
    pub fn last_event_for(&self, batch: &str, within: Horizon) -> Result<Option<Moment>> {
        let sql = format!(
            "SELECT max(at) FROM event INDEXED BY event_for_batch WHERE batch = ?3 AND number IS NULL AND {WITHIN}"
        );
        self.one(&sql, (within.last_seq, within.cutoff, batch), first)
    }

    /// In order, with those that were taken back.
    pub fn mergers(&self, within: Horizon) -> Result<Vec<StoredEvent>> {
        let sql = format!(
            "SELECT {COLUMNS} FROM event INDEXED BY event_merger
             WHERE number IS NULL AND name = 'merged' AND {WITHIN} ORDER BY at, seq"
        );
        self.all(&sql, (within.last_seq, within.cutoff), stored)
    }

    /// With those that were taken back.
    pub fn every_event(&self, visit: impl FnMut(StoredEvent) -> Result<()>) -> Result<()> {
        self.each(&format!("SELECT {COLUMNS} FROM event"), (), stored, visit)
    }

    /// The first event with this id that has not been taken back.
    pub fn first_with_id(&self, id: &str) -> Result<Option<i64>> {
        let sql = format!("SELECT seq FROM event WHERE id = ? AND {IN_FORCE} ORDER BY seq LIMIT 1");
        self.maybe(&sql, [id], first)
    }

    /// Newest first.
    pub fn late_events(
        &self,
        page: Page,
        visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT {COLUMNS} FROM event WHERE late AND {IN_FORCE} ORDER BY seq DESC LIMIT ? OFFSET ?"
        );
        self.each(&sql, (page.limit, page.offset), stored, visit)
    }

    /// The events that name a batch reference, in order.
    pub fn events_of_batch(&self, batch: &str, limit: u32) -> Result<Vec<StoredEvent>> {
        let sql = format!(
            "SELECT {COLUMNS} FROM event WHERE batch = ? AND (number NOTNULL OR name <> 'merged') ORDER BY at, seq LIMIT ?"
        );
        self.all(&sql, (batch, limit), stored)
    }
}
