//! What each edition changed, and so any past edition.

use std::collections::{BTreeMap, btree_map};

use rusqlite::Row;

use super::{Page, Store, amend, first};
use crate::{
    error::Result,
    register::{Carrier, Change, Entry, Indicator, Number, Serial},
};

/// How many changes are in memory at a time while an old edition is rebuilt.
const STRIDE: usize = 100_000;

#[derive(Debug, Clone, Copy, Default)]
pub struct ChangeFilter {
    pub carrier: Option<Carrier>,
    pub indicator: Option<Indicator>,
}

fn change(row: &Row) -> rusqlite::Result<Change> {
    Ok(Change { number: row.get(0)?, before: row.get(1)?, after: row.get(2)?, since: row.get(3)? })
}

impl Store {
    pub fn add_changes(&self, serial: Serial, changes: &[Change]) -> Result<()> {
        let mut insert = self.db.prepare_cached("INSERT INTO change VALUES (?, ?, ?, ?, ?)")?;
        for it in changes {
            insert.execute((serial, it.number, it.before, it.after, it.since))?;
        }
        Ok(())
    }

    pub fn changes(&self, serial: Serial, filter: ChangeFilter, page: Page) -> Result<Vec<Change>> {
        let sql = "SELECT number, before, after, since FROM change
                   WHERE serial = ?1 AND (?2 IS NULL OR ?2 IN (before / 8, after / 8))
                     AND (?3 IS NULL OR after % 8 = ?3)
                   ORDER BY number LIMIT ?4 OFFSET ?5";
        let indicator = filter.indicator.map(|it| it as u8);
        self.all(sql, (serial, filter.carrier, indicator, page.limit, page.offset), change)
    }

    /// Up to `limit` differences between editions `from` and `to`, ascending from beyond `after`.
    /// Fewer than `limit` means that there are no more.
    pub fn net_changes(
        &self,
        from: Serial,
        to: Serial,
        mut after: Option<Number>,
        limit: usize,
    ) -> Result<Vec<Change>> {
        let mut net = Vec::new();
        while net.len() < limit {
            let touched = self.touched(from, to, after, limit)?;
            let more = touched.len() == limit;
            after = touched.last_key_value().map(|(number, _)| *number);
            net.extend(touched.into_values().filter(|change| change.before != change.after));
            if !more {
                break;
            }
        }
        net.truncate(limit);
        Ok(net)
    }

    /// The lowest `limit` numbers that changed at all, each with its first and last entry.
    fn touched(
        &self,
        from: Serial,
        to: Serial,
        after: Option<Number>,
        limit: usize,
    ) -> Result<BTreeMap<Number, Change>> {
        let sql = "SELECT number, before, after, since FROM change
                   WHERE serial = ? AND number > ? ORDER BY number";
        let mut statement = self.db.prepare_cached(sql)?;
        let mut touched: BTreeMap<Number, Change> = BTreeMap::new();
        for serial in from + 1..=to {
            for next in statement.query_map((serial, after.map_or(0, Number::national)), change)? {
                let next = next?;
                if touched.len() == limit && touched.keys().next_back() < Some(&next.number) {
                    break;
                }
                match touched.entry(next.number) {
                    btree_map::Entry::Vacant(place) => drop(place.insert(next)),
                    btree_map::Entry::Occupied(mut place) => {
                        place.insert(Change { before: place.get().before, ..next });
                    }
                }
                if touched.len() > limit {
                    touched.pop_last();
                }
            }
        }
        Ok(touched)
    }

    /// Streams edition `serial`, however old, by undoing the changes since.
    pub fn each_entry_at(
        &self,
        serial: Serial,
        visit: impl FnMut(Number, Entry) -> Result<()>,
    ) -> Result<()> {
        self.read(|| {
            let newest = self.newest_serial()?;
            let (mut stride, mut after) = (Vec::new().into_iter(), None);
            let undo = || {
                if stride.len() == 0 {
                    stride = self.net_changes(serial, newest, after, STRIDE)?.into_iter();
                }
                Ok(stride.next().inspect(|it| after = Some(it.number)).map(|it| (it.number, it.before)))
            };
            amend(|visit| self.each_entry(visit), undo, visit)
        })
    }

    /// Streams the newest edition with `changes` made to it. They must ascend.
    pub fn each_entry_after(
        &self,
        changes: &[Change],
        visit: impl FnMut(Number, Entry) -> Result<()>,
    ) -> Result<()> {
        let mut changes = changes.iter();
        amend(|visit| self.each_entry(visit), || Ok(changes.next().map(|it| (it.number, it.after))), visit)
    }

    /// A number's entry in edition `serial`. Call it within `read`.
    pub fn entry_at(&self, number: Number, serial: Serial) -> Result<Option<Entry>> {
        let sql = "SELECT before FROM edition CROSS JOIN change USING (serial)
                   WHERE edition.serial > ? AND number = ? ORDER BY edition.serial LIMIT 1";
        match self.maybe(sql, (serial, number), first)? {
            Some(before) => Ok(before),
            None => self.entry(number),
        }
    }

    /// A number's changes in the editions from `first` to `last`, newest first.
    pub fn changes_of(&self, number: Number, first: Serial, last: Serial) -> Result<Vec<(Serial, Change)>> {
        let sql = "SELECT number, before, after, since, edition.serial
                   FROM edition CROSS JOIN change USING (serial)
                   WHERE edition.serial BETWEEN ? AND ? AND number = ? ORDER BY edition.serial DESC";
        self.all(sql, (first, last, number), |row| Ok((row.get(4)?, change(row)?)))
    }
}
