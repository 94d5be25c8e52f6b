//! Any past edition, and its difference from a later one.

use std::{cmp::Reverse, collections::BinaryHeap, io::Write, vec};

use crate::{
    format::{Visit, amend, csv, one_by_one},
    register::{Change, Entry, Number, Serial},
    store::{Store, first},
    support::error::Result,
};

/// The changes of several editions, merged by number, so that each is read once.
pub struct NetChanges<'a> {
    store: &'a Store,
    from: Serial,
    /// For each edition after `from`, what has been read and not yet merged.
    strides: Vec<vec::IntoIter<Change>>,
    /// The next number of each stride that has one. Older editions come first.
    heads: BinaryHeap<Reverse<(Number, usize)>>,
}

impl NetChanges<'_> {
    /// Puts an edition's first change beyond `after` in line.
    fn advance(&mut self, at: usize, after: Option<Number>) -> Result<()> {
        if self.strides[at].len() == 0 {
            let serial = self.from + 1 + at as Serial;
            self.strides[at] = self
                .store
                .changes_beyond(serial, after, self.store.sizes.stride as u32 / 2)?
                .into_iter();
        }
        self.heads.extend(
            self.strides[at]
                .as_slice()
                .first()
                .map(|it| Reverse((it.number, at))),
        );
        Ok(())
    }

    /// The next number whose last entry differs from its first.
    fn merge(&mut self) -> Result<Option<Change>> {
        let mut net: Option<Change> = None;
        while let Some(Reverse((number, at))) = self.heads.pop() {
            let next = self.strides[at].next();
            net = next.map(|next| Change {
                before: net.map_or(next.before, |it| it.before),
                ..next
            });
            self.advance(at, Some(number))?;
            if self
                .heads
                .peek()
                .is_none_or(|Reverse(head)| head.0 != number)
                && let Some(net) = net.take().filter(|it| it.before != it.after)
            {
                return Ok(Some(net));
            }
        }
        Ok(None)
    }
}

impl Iterator for NetChanges<'_> {
    type Item = Result<Change>;

    fn next(&mut self) -> Option<Self::Item> {
        self.merge().transpose()
    }
}

impl Store {
    /// The differences between editions `from` and `to`, ascending from beyond `after`.
    pub fn net_changes(
        &self,
        from: Serial,
        to: Serial,
        after: Option<Number>,
    ) -> Result<NetChanges<'_>> {
        let strides = (from..to).map(|_| vec::IntoIter::default()).collect();
        let mut net = NetChanges {
            store: self,
            from,
            strides,
            heads: BinaryHeap::new(),
        };
        (0..net.strides.len()).try_for_each(|at| net.advance(at, after))?;
        Ok(net)
    }

    /// Streams edition `serial`, however old, by undoing the changes since.
    pub fn stream_edition(&self, serial: Serial, visit: Visit) -> Result<()> {
        self.read(|| {
            let mut since = self.net_changes(serial, self.newest_serial()?, None)?;
            let undo = || Ok(since.merge()?.map(|it| (it.number, it.before)));
            amend(|visit| self.stream_entries(visit), undo, visit)
        })
    }

    pub fn each_entry_at(
        &self,
        serial: Serial,
        visit: impl FnMut(Number, Entry) -> Result<()>,
    ) -> Result<()> {
        self.stream_edition(serial, &mut one_by_one(visit))
    }

    /// Streams edition `serial` as CSV, byte for byte as it was published.
    pub fn write_edition(&self, serial: Serial, out: &mut impl Write) -> Result<()> {
        csv::write_register(
            self.identity()?.donor,
            |visit| self.stream_edition(serial, visit),
            out,
        )
    }

    /// Streams the delta that led to edition `serial`, byte for byte as it was published.
    pub fn write_delta(&self, serial: Serial, out: &mut impl Write) -> Result<()> {
        csv::write_delta(self.identity()?.donor, self.changes_in(serial)?, out)
    }

    /// The changes that edition `serial` made, ascending.
    pub fn changes_in(&self, serial: Serial) -> Result<NetChanges<'_>> {
        self.net_changes(serial - 1, serial, None)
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
}
