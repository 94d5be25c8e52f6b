//! Trying writes without making them.

use std::path::Path;

use super::{Store, first, pair};
use crate::support::error::Result;

/// A table that [`Store::supposing`] stands a private one in front of.
#[derive(Clone, Copy)]
pub enum StandIn<'a> {
    CopyOf(&'a str),
    /// Acts as a copy, at no cost for each row. It is for a large table with one row to a number.
    LayerOver(&'a str),
    Empty(&'a str),
}

impl StandIn<'static> {
    /// What taking events back, or reviving them, writes to.
    pub const FOR_RETRACTIONS: &'static [Self] = &[
        Self::CopyOf("retraction"),
        Self::CopyOf("retracted"),
        Self::CopyOf("retry"),
    ];

    /// What a forecast writes to.
    pub const FOR_FORECASTS: &'static [Self] = &[
        Self::CopyOf("port"),
        Self::CopyOf("hold"),
        Self::LayerOver("give_back"),
        Self::CopyOf("give_back_block"),
        Self::CopyOf("reversal"),
        Self::Empty("foreseen"),
    ];

    /// What storing an edition writes to, and the next one reads.
    pub const FOR_EDITIONS: &'static [Self] = &[
        Self::CopyOf("block"),
        Self::CopyOf("port"),
        Self::CopyOf("hold"),
        Self::LayerOver("give_back"),
        Self::CopyOf("give_back_block"),
        Self::CopyOf("edition"),
        Self::CopyOf("rulebook"),
        Self::CopyOf("reversal"),
        Self::Empty("rejudged"),
        Self::Empty("overturned"),
        Self::Empty("fresh"),
        Self::Empty("change"),
        Self::Empty("outcome"),
        Self::Empty("tally"),
        Self::Empty("arrival"),
    ];
}

impl Store {
    /// An empty, nameless database, which even a kill does not leave behind.
    pub fn scratch() -> Result<Self> {
        let store = Self::blank(Path::new(""))?;
        (store.db).execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")?;
        Ok(store)
    }

    /// Does `work` on one view of the database, in which it may write to `tables`. Its writes go to
    /// temporary tables of the same names, so they hold up no writer and are forgotten afterwards.
    pub fn supposing<T>(&self, tables: &[StandIn], work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.read(|| {
            self.execute("SAVEPOINT supposing", ())?;
            let made = tables.iter().try_for_each(|it| self.stand_in(*it));
            // A prepared statement keeps the table that its name meant when it was prepared.
            self.db.flush_prepared_statement_cache();
            let done = made.and_then(|()| work());
            self.db.flush_prepared_statement_cache();
            let undone = self
                .db
                .execute_batch("ROLLBACK TO supposing; RELEASE supposing");
            done.and_then(|done| Ok(undone.map(|()| done)?))
        })
    }

    fn stand_in(&self, stand_in: StandIn) -> Result<()> {
        match stand_in {
            StandIn::Empty(table) => self.make_temporary(table),
            StandIn::CopyOf(table) => {
                self.make_temporary(table)?;
                let copy = format!("INSERT INTO temp.{table} SELECT * FROM main.{table}");
                Ok(self.db.execute_batch(&copy)?)
            }
            StandIn::LayerOver(table) => self.layer_over(table),
        }
    }

    /// A view of the real rows that have not been removed, and of those that have been added.
    fn layer_over(&self, table: &str) -> Result<()> {
        let sql = "SELECT sql FROM main.sqlite_schema WHERE name = ?";
        let added =
            self.one::<String>(sql, [table], first)?
                .replacen("TABLE ", "TEMP TABLE added_", 1);
        let sql = "SELECT group_concat('new.' || name ORDER BY cid),
                          group_concat(name || ' = old.' || name, ' AND ') FILTER (WHERE pk)
                   FROM pragma_table_info(?)";
        let (new_row, old_key): (String, String) = self.one(sql, [table], pair)?;
        Ok(self.db.execute_batch(&format!(
            "{added}; CREATE TEMP TABLE removed_{table} (number INTEGER PRIMARY KEY);
             CREATE TEMP VIEW {table} AS
                 SELECT * FROM main.{table} WHERE number NOT IN removed_{table}
                 UNION ALL SELECT * FROM added_{table};
             CREATE TEMP TRIGGER add_{table} INSTEAD OF INSERT ON {table} BEGIN
                 INSERT INTO added_{table} VALUES ({new_row});
             END;
             CREATE TEMP TRIGGER remove_{table} INSTEAD OF DELETE ON {table} BEGIN
                 INSERT OR IGNORE INTO removed_{table} VALUES (old.number);
                 DELETE FROM added_{table} WHERE {old_key};
             END"
        ))?)
    }

    fn make_temporary(&self, table: &str) -> Result<()> {
        let sql = "SELECT sql FROM main.sqlite_schema
                   WHERE tbl_name = ? AND type IN ('table', 'index') AND sql NOTNULL
                   ORDER BY type DESC";
        for sql in self.all::<String>(sql, [table], first)? {
            let temporary = sql
                .replacen("CREATE TABLE ", "CREATE TEMP TABLE ", 1)
                .replacen("INDEX ", "INDEX temp.", 1);
            self.db.execute_batch(&temporary)?;
        }
        Ok(())
    }
}
