//! A part of the journal that can be worked through alone.
//!
//! One number's events bear on another's only through a batch, which is all or none. So some
//! numbers, every batch that they were in, every number of those batches and so on, are a whole in
//! themselves. [`Related`] finds that whole, and copies its events into a scratch database.

use std::path::Path;

use super::{
    Edition, Horizon, Store, first,
    journal::{COLUMNS, between, bounds, stood, stored},
    pair,
};
use crate::{register::Number, support::error::Result};

/// Above this many numbers, one pass over every outcome beats a look-up in each edition for each.
const LOOK_UPS: usize = if cfg!(test) { 3 } else { 20_000 };

/// Each row has the round of the search that found it, so that no round repeats another's work.
const START: &str = "
    CREATE TEMP TABLE IF NOT EXISTS related_number (number INTEGER PRIMARY KEY, round);
    CREATE TEMP TABLE IF NOT EXISTS related_batch (batch TEXT PRIMARY KEY, round) WITHOUT ROWID;
    CREATE TEMP TABLE IF NOT EXISTS related_event (seq INTEGER PRIMARY KEY, round);
    CREATE INDEX IF NOT EXISTS temp.related_number_by_round ON related_number (round);
    CREATE INDEX IF NOT EXISTS temp.related_batch_by_round ON related_batch (round);
    CREATE INDEX IF NOT EXISTS temp.related_event_by_round ON related_event (round);
    DELETE FROM related_number; DELETE FROM related_batch; DELETE FROM related_event";

/// A search of one store's journal. A store has room for one at a time.
pub struct Related<'a> {
    store: &'a Store,
    /// The newest edition's, which divides published events from waiting ones.
    horizon: Horizon,
}

impl Store {
    /// An empty, nameless database, which even a kill does not leave behind.
    pub fn scratch() -> Result<Self> {
        let store = Self::blank(Path::new(""))?;
        (store.db).execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")?;
        Ok(store)
    }

    /// Whether `to` takes back or revives any event within the reach of the edition at `from`.
    pub fn retracts_published(&self, from: Horizon, to: Horizon) -> Result<bool> {
        let sql = format!("SELECT EXISTS (SELECT 1 FROM {NEWLY_RETRACTED})");
        self.one(&sql, newly_retracted(from, to), first)
    }
}

const NEWLY_RETRACTED: &str = "retracted CROSS JOIN event USING (seq)
    WHERE (retraction > ?1 AND retraction <= ?2 OR revival > ?1 AND revival <= ?2) AND +seq <= ?3 AND +at <= ?4";

fn newly_retracted(from: Horizon, to: Horizon) -> impl rusqlite::Params {
    (
        from.last_retraction,
        to.last_retraction,
        from.last_seq,
        from.cutoff,
    )
}

impl<'a> Related<'a> {
    pub fn new(store: &'a Store, horizon: Horizon) -> Result<Self> {
        store.db.execute_batch(START)?;
        Ok(Self { store, horizon })
    }

    pub fn add(&self, number: Option<Number>, batch: Option<&str>) -> Result<()> {
        if let Some(number) = number {
            (self.store).execute(
                "INSERT OR IGNORE INTO related_number VALUES (?, 1)",
                [number],
            )?;
        }
        if let Some(batch) = batch {
            (self.store).execute("INSERT OR IGNORE INTO related_batch VALUES (?, 1)", [batch])?;
        }
        Ok(())
    }

    /// Finds the published events that are related to those that `to` newly takes back.
    pub fn find_published(&self, to: Horizon) -> Result<()> {
        let store = self.store;
        let sql =
            format!("INSERT OR IGNORE INTO related_event SELECT seq, 0 FROM {NEWLY_RETRACTED}");
        store.execute(&sql, newly_retracted(self.horizon, to))?;
        self.search(|round, numbers| {
            let of_numbers = if numbers > LOOK_UPS {
                "INSERT OR IGNORE INTO related_event SELECT seq, ?1
                 FROM outcome CROSS JOIN related_number USING (number) WHERE round = ?1"
            } else {
                // A replay's store lists every edition, but has outcomes only as far as it has got.
                "INSERT OR IGNORE INTO related_event SELECT seq, ?1
                 FROM related_number CROSS JOIN edition CROSS JOIN outcome USING (serial, number)
                 WHERE round = ?1"
            };
            store.execute(of_numbers, [round])?;
            let of_batches = "INSERT OR IGNORE INTO related_event SELECT seq, ?1
                              FROM related_batch CROSS JOIN event USING (batch)
                              WHERE round = ?1 AND +seq <= ?2 AND +at <= ?3";
            let within = (round, self.horizon.last_seq, self.horizon.cutoff);
            store.execute(of_batches, within).map(drop)
        })
    }

    /// Finds the waiting events that are related to the numbers and batches that were added.
    pub fn find_waiting(&self) -> Result<()> {
        let store = self.store;
        let whole = store.whole_horizon()?;
        // A retraction can put any number back into a batch, so then every event may matter.
        let all = store.retracts_published(self.horizon, whole)?;
        let filter = if all {
            "true"
        } else {
            "+number IN (SELECT number FROM related_number)"
        };
        self.search(|round, numbers| {
            for part in between().iter().filter(|_| numbers > 0 || all) {
                let sql = format!(
                    "INSERT OR IGNORE INTO related_event SELECT seq, {round} FROM event WHERE {filter} AND {part}"
                );
                store.db.execute(&sql, bounds(self.horizon, whole))?;
            }
            let of_batches = "INSERT OR IGNORE INTO related_event SELECT seq, ?1
                              FROM related_batch CROSS JOIN event USING (batch)
                              WHERE round = ?1 AND (+seq > ?2 OR +at > ?3)";
            store.execute(of_batches, (round, self.horizon.last_seq, self.horizon.cutoff))?;
            for table in ["port", "hold"] {
                let batches = format!(
                    "INSERT OR IGNORE INTO related_batch SELECT batch, ?1 + 1
                     FROM related_number CROSS JOIN {table} USING (number) WHERE round = ?1 AND batch NOTNULL"
                );
                let numbers = format!(
                    "INSERT OR IGNORE INTO related_number SELECT number, ?1 + 1
                     FROM related_batch CROSS JOIN {table} USING (batch) WHERE round = ?1"
                );
                store.execute(&batches, [round])?;
                store.execute(&numbers, [round])?;
            }
            Ok(())
        })
    }

    /// Goes from events to their numbers and batches, and by `find_events` back to events, until
    /// nothing is new. That is told the round, and how many numbers it has.
    fn search(&self, find_events: impl Fn(i64, usize) -> Result<()>) -> Result<()> {
        let store = self.store;
        for round in 1.. {
            for column in ["number", "batch"] {
                let sql = format!(
                    "INSERT OR IGNORE INTO related_{column} SELECT {column}, ?1
                     FROM related_event CROSS JOIN event USING (seq) WHERE round = ?1 - 1 AND {column} NOTNULL"
                );
                store.execute(&sql, [round])?;
            }
            let sql = "SELECT (SELECT count(*) FROM related_number WHERE round = ?1),
                              EXISTS (SELECT 1 FROM related_batch WHERE round = ?1)";
            let (numbers, has_batches): (usize, bool) = store.one(sql, [round], pair)?;
            if numbers == 0 && !has_batches {
                break;
            }
            find_events(round, numbers)?;
        }
        Ok(())
    }

    /// Copies the events that were found into `excerpt`, but for those taken back by `horizon`.
    pub fn copy_events(&self, excerpt: &Store, horizon: Horizon) -> Result<()> {
        let sql = format!(
            "SELECT {COLUMNS} FROM related_event CROSS JOIN event USING (seq) WHERE {}",
            stood("?1")
        );
        let copy = |event| excerpt.append(&event);
        self.store
            .each(&sql, [horizon.last_retraction], stored, copy)
    }

    /// A register of the related numbers alone, as they were imported, with their events and a list
    /// of `editions` to replay.
    pub fn register(&self, editions: &[Edition], horizon: Horizon) -> Result<Store> {
        let excerpt = Store::scratch()?;
        self.copy_events(&excerpt, horizon)?;
        editions
            .iter()
            .try_for_each(|it| excerpt.add_edition_row(it))?;
        self.each_stride(|numbers| {
            let entries = self.store.imported_entries(numbers)?;
            excerpt.add_imported(numbers.iter().copied().zip(entries))
        })?;
        excerpt.start_from_import(self.store.identity()?.start)?;
        Ok(excerpt)
    }

    /// The related numbers, ascending, a few at a time.
    pub fn each_stride(&self, visit: impl FnMut(&[Number]) -> Result<()>) -> Result<()> {
        self.store
            .each_stride("SELECT number FROM related_number", visit)
    }
}
