//! What each edition changed.

use rusqlite::{Row, params};

use crate::{
    format::{Visit, amend},
    register::{Carrier, Change, Indicator, Number, Serial},
    store::{Page, Store},
    support::error::Result,
};

#[derive(Debug, Clone, Copy, Default)]
pub struct ChangeFilter {
    pub carrier: Option<Carrier>,
    pub indicator: Option<Indicator>,
}

fn change(row: &Row) -> rusqlite::Result<Change> {
    Ok(Change {
        number: row.get(0)?,
        before: row.get(1)?,
        after: row.get(2)?,
        since: row.get(3)?,
    })
}

impl Store {
    pub fn add_changes(
        &self,
        serial: Serial,
        changes: impl Iterator<Item = Result<Change>>,
    ) -> Result<()> {
        let mut rows = self.inserting("change");
        for change in changes {
            let it = change?;
            rows.add(params![serial, it.number, it.before, it.after, it.since])?;
        }
        rows.finish()
    }

    pub fn changes(&self, serial: Serial, filter: ChangeFilter, page: Page) -> Result<Vec<Change>> {
        let sql = "SELECT number, before, after, since FROM change
                   WHERE serial = ?1 AND (?2 IS NULL OR ?2 IN (before / 8, after / 8))
                     AND (?3 IS NULL OR after % 8 = ?3)
                   ORDER BY number LIMIT ?4 OFFSET ?5";
        let indicator = filter.indicator.map(Indicator::index);
        self.all(
            sql,
            (serial, filter.carrier, indicator, page.limit, page.offset),
            change,
        )
    }

    pub(in crate::store) fn changes_beyond(
        &self,
        serial: Serial,
        after: Option<Number>,
        limit: u32,
    ) -> Result<Vec<Change>> {
        let sql = "SELECT number, before, after, since FROM change
                   WHERE serial = ? AND number > ? ORDER BY number LIMIT ?";
        self.all(
            sql,
            (serial, after.map_or(0, Number::national), limit),
            change,
        )
    }

    /// Streams the newest edition with `changes` made to it. They must ascend.
    pub fn stream_after(
        &self,
        mut changes: impl Iterator<Item = Result<Change>>,
        visit: Visit,
    ) -> Result<()> {
        amend(
            |visit| self.stream_entries(visit),
            || Ok(changes.next().transpose()?.map(|it| (it.number, it.after))),
            visit,
        )
    }

    /// A number's changes in the editions from `first` to `last`, newest first.
    pub fn changes_of(
        &self,
        number: Number,
        first: Serial,
        last: Serial,
    ) -> Result<Vec<(Serial, Change)>> {
        let sql = "SELECT number, before, after, since, edition.serial
                   FROM edition CROSS JOIN change USING (serial)
                   WHERE edition.serial BETWEEN ? AND ? AND number = ? ORDER BY edition.serial DESC";
        self.all(sql, (first, last, number), |row| {
            Ok((row.get(4)?, change(row)?))
        })
    }
}
