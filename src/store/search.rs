//! Finding an edition's entries, and deliveries, without knowing their keys.

use std::{cell::Cell, ops::ControlFlow};

use super::{Store, entries::decode, first};
use crate::{
    format::{Visit, amend},
    register::{Carrier, Entry, Indicator, Number, NumberRange, Serial},
    support::error::Result,
};

/// Each part that is given narrows the edition.
#[derive(Debug, Clone, Copy, Default)]
pub struct EntryFilter {
    /// The listed carrier, which on a C entry is the one that the number has left.
    pub carrier: Option<Carrier>,
    pub range: Option<NumberRange>,
    pub indicator: Option<Indicator>,
    /// The last number of the part before.
    pub after: Option<Number>,
}

impl EntryFilter {
    /// The first and last numbers that can match, without their leading zero.
    fn bounds(self) -> (u32, u32) {
        let (first, last) = self.range.map_or((0, u32::MAX), |range| {
            let first = range.first().national();
            (first, first + range.width() - 1)
        });
        let beyond = self.after.map_or(0, |it| it.national() + 1);
        (first.max(beyond), last)
    }

    fn admits(self, entry: Entry) -> bool {
        self.carrier.is_none_or(|it| it == entry.carrier)
            && self.indicator.is_none_or(|it| it == entry.indicator)
    }
}

impl Store {
    /// Streams the entries of edition `serial` that match, ascending.
    pub fn each_match(
        &self,
        serial: Serial,
        filter: EntryFilter,
        mut visit: impl FnMut(Number, Entry) -> Result<()>,
    ) -> Result<()> {
        self.search(serial, filter, |number, entry| {
            visit(number, entry).map(ControlFlow::Continue)
        })
    }

    /// The first entries that match. It reads no further than it must.
    pub fn first_matches(
        &self,
        serial: Serial,
        filter: EntryFilter,
        limit: usize,
    ) -> Result<Vec<(Number, Entry)>> {
        let mut found = Vec::new();
        self.search(serial, filter, |number, entry| {
            if found.len() == limit {
                return Ok(ControlFlow::Break(()));
            }
            found.push((number, entry));
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(found)
    }

    /// Reads only the blocks within the filter's bounds, and undoes the changes since `serial`.
    /// No index by carrier is kept: every run would pay for it, and a scan is quick.
    fn search(
        &self,
        serial: Serial,
        filter: EntryFilter,
        mut visit: impl FnMut(Number, Entry) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (first, last) = filter.bounds();
        let is_done = Cell::new(false);
        let newest = |visit: Visit| {
            let mut statement = self.db.prepare_cached(
                "SELECT prefix, entries FROM block
                 WHERE prefix BETWEEN ? / 1000 AND ? / 1000 ORDER BY prefix",
            )?;
            let mut rows = statement.query((first, last))?;
            while !is_done.get()
                && let Some(row) = rows.next()?
            {
                for decoded in decode(row.get(0)?, row.get_ref(1)?.as_blob().unwrap_or_default()) {
                    let (number, entry) = decoded?;
                    visit(number, entry)?;
                }
            }
            Ok(())
        };
        self.read(|| {
            let before = Number::new(first.saturating_sub(1));
            let mut since = self
                .net_changes(serial, self.newest_serial()?, before)?
                .take_while(|_| !is_done.get());
            let undo = || {
                let change = since.next().transpose()?;
                let change = change.filter(|it| it.number.national() <= last);
                Ok(change.map(|it| (it.number, it.before)))
            };
            amend(newest, undo, |number, entry| {
                if filter.admits(entry)
                    && (first..=last).contains(&number.national())
                    && !is_done.get()
                {
                    is_done.set(visit(number, entry)?.is_break());
                }
                Ok(())
            })
        })
    }

    /// The newest deliveries that have this id, or whose source has this text in its name.
    pub fn find_deliveries(
        &self,
        id: Option<i64>,
        name: Option<&str>,
        limit: u32,
    ) -> Result<Vec<i64>> {
        let sql = "SELECT id FROM delivery WHERE id = ? OR instr(lower(source), lower(?))
                   ORDER BY id DESC LIMIT ?";
        self.all(sql, (id, name, limit), first)
    }
}
