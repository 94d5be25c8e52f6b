//! Finding an edition's entries, and deliveries, without knowing their keys.

use std::{cell::Cell, collections::BTreeMap, ops::ControlFlow};

use crate::{
    format::{Visit, amend, one_by_one},
    register::{Carrier, Entry, Indicator, Number, NumberRange, Serial},
    store::{Store, first},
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
            (range.first().national(), range.last().national())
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
            self.stream_blocks(first..=last, |block| match is_done.get() {
                true => Ok(ControlFlow::Break(())),
                false => visit(block).map(ControlFlow::Continue),
            })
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
            let sift = |number: Number, entry| {
                if filter.admits(entry)
                    && (first..=last).contains(&number.national())
                    && !is_done.get()
                {
                    is_done.set(visit(number, entry)?.is_break());
                }
                Ok(())
            };
            amend(newest, undo, one_by_one(sift))
        })
    }

    /// How many entries of edition `serial` list each carrier.
    pub fn entries_by_carrier(&self, serial: Serial) -> Result<BTreeMap<Carrier, u64>> {
        let mut counts = vec![0; usize::from(u16::MAX)];
        self.each_match(serial, EntryFilter::default(), |_, entry| {
            counts[usize::from(entry.carrier.get())] += 1;
            Ok(())
        })?;
        let listed = (0..u16::MAX).zip(counts).filter(|it| it.1 > 0);
        Ok(listed
            .filter_map(|(code, count)| Some((Carrier::new(code)?, count)))
            .collect())
    }

    /// The numbers that `carrier` has any part in, in no order and with repeats.
    pub fn each_number_of(
        &self,
        carrier: Carrier,
        mut visit: impl FnMut(Number) -> Result<()>,
    ) -> Result<()> {
        self.each_entry(|number, entry| match entry.holder() == Some(carrier) {
            true => visit(number),
            false => Ok(()),
        })?;
        let sql = "SELECT number FROM port WHERE ?1 IN (carrier, replaced) UNION ALL
                   SELECT number FROM reversal WHERE carrier = ?1 UNION ALL
                   SELECT number FROM hold WHERE carrier = ?1";
        self.each(sql, [carrier], first, visit)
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

#[cfg(test)]
mod tests {
    use chrono::Days;
    use fastrand::Rng;

    use super::*;
    use crate::testing::{Rig, day};

    #[test]
    fn a_search_of_any_edition_is_that_edition_filtered() {
        let mut rng = Rng::with_seed(540);
        // They straddle the end of a block.
        let number = |rng: &mut Rng| Number::new(255_508_460 + rng.u32(..40)).unwrap();
        let carrier = |rng: &mut Rng| Carrier::new([11, 22, 900][rng.usize(..3)]).unwrap();
        let rig = Rig::new("2026-03-02");
        rig.import("0255508470-0255508489,011,\n");
        for days in 0..5 {
            let date = day("2026-03-02") + Days::new(days);
            rig.set_time(&format!("{date} 18:00"));
            let row = |_| {
                format!(
                    "{date},corrected,{},{},x\n",
                    number(&mut rng),
                    carrier(&mut rng).get()
                )
            };
            let rows: String = (0..8).map(row).collect();
            rig.ingest(format!("at,event,number,carrier,reason\n{rows}"));
            rig.run(date);
        }
        let store = &rig.home.store;
        for _ in 0..300 {
            let serial = rng.u32(0..=5);
            let limit = rng.usize(1..30);
            let filter = EntryFilter {
                carrier: rng.bool().then(|| carrier(&mut rng)),
                range: NumberRange::new(number(&mut rng), number(&mut rng)),
                indicator: Indicator::from_index(rng.usize(..10)),
                after: rng.bool().then(|| number(&mut rng)),
            };
            let mut expected = Vec::new();
            let keep = |number, entry| {
                expected.push((number, entry));
                Ok(())
            };
            store.each_entry_at(serial, keep).unwrap();
            expected.retain(|(number, entry)| {
                filter.admits(*entry)
                    && Some(*number) > filter.after
                    && filter
                        .range
                        .is_none_or(|it| it.numbers().any(|it| it == *number))
            });
            expected.truncate(limit);
            let found = store.first_matches(serial, filter, limit).unwrap();
            assert_eq!(found, expected, "serial {serial}, {filter:?}");
        }
    }
}
