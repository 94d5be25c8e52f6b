//! Trying writes without making them.

use super::{Store, first};
use crate::support::error::Result;

/// A table that [`Store::supposing`] stands a private one in front of.
#[derive(Clone, Copy)]
pub enum StandIn<'a> {
    CopyOf(&'a str),
    Empty(&'a str),
}

impl StandIn<'static> {
    /// What taking events back, or reviving them, writes to.
    pub const FOR_RETRACTIONS: &'static [Self] =
        &[Self::CopyOf("retraction"), Self::CopyOf("retracted")];

    /// What a forecast writes to.
    pub const FOR_FORECASTS: &'static [Self] = &[
        Self::CopyOf("port"),
        Self::CopyOf("hold"),
        Self::CopyOf("give_back"),
        Self::Empty("foreseen"),
    ];

    /// What storing an edition writes to, and the next one reads.
    pub const FOR_EDITIONS: &'static [Self] = &[
        Self::CopyOf("block"),
        Self::CopyOf("port"),
        Self::CopyOf("hold"),
        Self::CopyOf("give_back"),
        Self::CopyOf("edition"),
        Self::CopyOf("rulebook"),
        Self::Empty("fresh"),
        Self::Empty("change"),
        Self::Empty("outcome"),
        Self::Empty("tally"),
        Self::Empty("arrival"),
    ];
}

impl Store {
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
        let (StandIn::CopyOf(table) | StandIn::Empty(table)) = stand_in;
        let sql = "SELECT sql FROM main.sqlite_schema
                   WHERE tbl_name = ? AND type IN ('table', 'index') AND sql NOTNULL
                   ORDER BY type DESC";
        for sql in self.all::<String>(sql, [table], first)? {
            let temporary = sql
                .replacen("CREATE TABLE ", "CREATE TEMP TABLE ", 1)
                .replacen("INDEX ", "INDEX temp.", 1);
            self.db.execute_batch(&temporary)?;
        }
        if let StandIn::CopyOf(_) = stand_in {
            let copy = format!("INSERT INTO temp.{table} SELECT * FROM main.{table}");
            self.db.execute_batch(&copy)?;
        }
        Ok(())
    }
}
