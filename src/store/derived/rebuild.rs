//! Emptying what is derived, so that a replay can fill it again in place. Every table that is not
//! named as derived is left as it is.

use super::differences::DERIVED;
use crate::{
    register::Serial,
    store::{Counts, Horizon, Store, first},
    support::error::Result,
};

fn derived_tables() -> impl Iterator<Item = &'static str> {
    DERIVED.iter().map(|it| it.0).chain(["block"])
}

/// The tables whose pages are damaged.
pub struct Damage {
    derived: Vec<String>,
    /// No replay can make these again.
    pub records: Vec<String>,
}

impl Store {
    /// Ask before writing: a transaction that has met a damaged page can write no more.
    pub fn damage(&self) -> Result<Damage> {
        let sql =
            "SELECT name FROM sqlite_schema WHERE type = 'table' UNION SELECT 'sqlite_schema'";
        let tables: Vec<String> = self.all(sql, (), first)?;
        let damaged = tables.into_iter().filter(|table| !self.is_sound(table));
        let (derived, records) = damaged.partition(|table| derived_tables().any(|it| it == table));
        Ok(Damage { derived, records })
    }

    fn is_sound(&self, table: &str) -> bool {
        let sql = format!("PRAGMA integrity_check('{table}')");
        self.all::<String>(&sql, (), first)
            .is_ok_and(|findings| findings == ["ok"])
    }

    pub fn empty_derived_tables(&self, damage: &Damage) -> Result<()> {
        damage
            .derived
            .iter()
            .try_for_each(|table| self.abandon(table))?;
        derived_tables()
            .try_for_each(|table| Ok(self.db.execute_batch(&format!("DELETE FROM {table}"))?))
    }

    /// Makes a table anew without reading its pages, as deleting or dropping it would.
    fn abandon(&self, table: &str) -> Result<()> {
        let sql = "SELECT sql FROM sqlite_schema WHERE tbl_name = ? AND sql IS NOT NULL
                   ORDER BY type <> 'table'";
        let definitions: Vec<String> = self.all(sql, [table], first)?;
        Ok(self.db.execute_batch(&format!(
            "PRAGMA writable_schema = ON; DELETE FROM sqlite_schema WHERE tbl_name = '{table}';
             PRAGMA writable_schema = RESET; {}",
            definitions.join(";")
        ))?)
    }

    /// Drops the pages of abandoned tables from the file, if it has any.
    pub fn drop_abandoned_pages(&self) -> Result<()> {
        if !self.corruption().is_ok_and(|it| it.is_empty()) {
            self.db.execute_batch("VACUUM")?;
        }
        Ok(())
    }

    /// Removes the editions from `serial` on, so that their events wait again.
    pub fn discard_editions(&self, serial: Serial) -> Result<()> {
        for table in ["edition", "file", "fetch"] {
            self.execute(&format!("DELETE FROM {table} WHERE serial >= ?"), [serial])?;
        }
        // `late` is the one column of the journal that tells of editions, not of the event.
        let horizon = self
            .newest_edition()?
            .map_or(Horizon::NOTHING, |it| it.horizon);
        let sql = "SELECT sql FROM sqlite_schema WHERE name = 'event_is_never_changed'";
        let guard: String = self.one(sql, (), first)?;
        self.db
            .execute_batch("DROP TRIGGER event_is_never_changed")?;
        let sql = "UPDATE event SET late = 0 WHERE late AND seq > ? AND at > ?";
        self.execute(sql, (horizon.last_seq, horizon.cutoff))?;
        Ok(self.db.execute_batch(&guard)?)
    }

    /// Leaves it to retention alone which files are kept. A false edition expires some too soon.
    pub fn keep_every_file(&self) -> Result<()> {
        self.execute("UPDATE file SET kept = 1", ()).map(drop)
    }

    pub fn set_counts(&self, serial: Serial, counts: Counts, changes: u64) -> Result<()> {
        let sql = "UPDATE edition SET counts = ?, changes = ? WHERE serial = ?";
        self.execute(sql, (counts, changes, serial)).map(drop)
    }
}
