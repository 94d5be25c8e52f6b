//! A forecast's scratch store.
//!
//! Its ports, holds and give-backs are as the waiting events leave them, so the ordinary queries see
//! those. Its entries are the published ones, and `prospect` says where each is heading.

use rusqlite::{Row, params};

use super::tables::{FORESEEN, STATES};
use crate::{
    register::{Carrier, Change, Entry, Number, Slot},
    store::{
        JudgedEvent, Page, Store,
        derived::outcomes::{select_taken, taken},
        first, pair,
        record::journal::WIDTH,
    },
    support::error::Result,
};

/// A number that has waiting events or a hold, or is outside the ranges.
#[derive(Clone, Copy)]
pub struct Prospect {
    pub number: Number,
    pub holder: Option<Carrier>,
    /// What its entry will come to, if the brake looks at that.
    pub change: Option<Change>,
    /// A hold keeps that for a later edition than the next.
    pub is_later: bool,
    pub is_outside: bool,
}

const SELECT: &str = "SELECT number, holder, before, after, is_later, is_outside FROM prospect";

fn prospect(row: &Row) -> rusqlite::Result<Prospect> {
    let (number, before, after) = (row.get(0)?, row.get(2)?, row.get(3)?);
    Ok(Prospect {
        number,
        holder: row.get(1)?,
        change: (before != after).then_some(Change {
            number,
            before,
            after,
            since: 0,
        }),
        is_later: row.get(4)?,
        is_outside: row.get(5)?,
    })
}

impl Store {
    pub fn for_forecast(&self) -> Result<Self> {
        let store = self.modest(STATES.into_iter().chain(FORESEEN))?;
        // The indexes keep each count as quick as it is small.
        store.db.execute_batch(
            "CREATE TABLE prospect (number INTEGER PRIMARY KEY, holder, before, after, is_later, is_outside);
             CREATE INDEX prospect_outside ON prospect (number) WHERE is_outside;
             CREATE INDEX foreseen_problem ON foreseen (seq) WHERE set_aside IS NOT NULL OR warning IS NOT NULL",
        )?;
        Ok(store)
    }

    /// Returns those that they replace. They must ascend.
    pub fn replace_prospects(&self, prospects: &[Prospect]) -> Result<Vec<Prospect>> {
        let keys: Vec<_> = prospects.iter().map(|it| it.number.national()).collect();
        let mut replaced = Vec::new();
        self.each_among(SELECT, "number", &keys, |_, row| {
            replaced.push(prospect(row)?);
            Ok(())
        })?;
        let mut rows = self.replacing("prospect");
        for it in prospects {
            let [before, after] = it.change.map_or([None; 2], |it| [it.before, it.after]);
            rows.add(params![
                it.number,
                it.holder,
                before,
                after,
                it.is_later,
                it.is_outside
            ])?;
        }
        rows.finish().map(|()| replaced)
    }

    /// The slots of `numbers`, which must ascend, as the waiting events leave them.
    pub fn foreseen_slots(&self, numbers: &[Number]) -> Result<Vec<Slot>> {
        let mut slots = self.slots(numbers)?;
        let keys: Vec<_> = numbers.iter().map(|it| it.national()).collect();
        self.each_among(SELECT, "number", &keys, |at, row| {
            slots[at].state.holder = row.get(1)?;
            Ok(())
        })?;
        Ok(slots)
    }

    pub fn foreseen_holder(&self, number: Number) -> Result<Option<Carrier>> {
        match self.maybe(
            "SELECT holder FROM prospect WHERE number = ?",
            [number],
            first,
        )? {
            Some(holder) => Ok(holder),
            None => Ok(self.entry(number)?.and_then(Entry::holder)),
        }
    }

    /// Those that have a change: of the next edition, and then of later ones.
    pub fn each_coming(&self, page: Page, visit: impl FnMut(Prospect) -> Result<()>) -> Result<()> {
        let sql = format!(
            "{SELECT} WHERE before IS NOT after ORDER BY is_later, number LIMIT ? OFFSET ?"
        );
        self.each(&sql, (page.limit, page.offset), prospect, visit)
    }

    /// The numbers outside the ranges that have a holder.
    pub fn each_outside(
        &self,
        page: Page,
        visit: impl FnMut((Number, Carrier)) -> Result<()>,
    ) -> Result<()> {
        let sql = "SELECT number, holder FROM prospect INDEXED BY prospect_outside
                   WHERE is_outside ORDER BY number LIMIT ? OFFSET ?";
        self.each(sql, (page.limit, page.offset), pair, visit)
    }

    pub fn count_outside(&self) -> Result<u64> {
        self.one("SELECT count(*) FROM prospect WHERE is_outside", (), first)
    }

    /// How many numbers within `bounds` a carrier will hold, or have a port or a hold on.
    pub fn count_numbers_of(
        &self,
        carrier: Carrier,
        bounds: impl Fn(Number) -> bool,
    ) -> Result<usize> {
        let mut numbers = Vec::new();
        self.each_number_of(carrier, |number| {
            numbers.push(number);
            Ok(())
        })?;
        numbers.extend(self.all::<Number>(
            "SELECT number FROM prospect WHERE holder = ?",
            [carrier],
            first,
        )?);
        numbers.retain(|it| bounds(*it));
        numbers.sort_unstable();
        numbers.dedup();
        let count = |numbers| {
            let slots = self.foreseen_slots(numbers)?;
            Ok(slots
                .iter()
                .filter(|it| it.state.carriers().any(|it| it == carrier))
                .count())
        };
        numbers.chunks(self.sizes.stride).map(count).sum()
    }

    /// The numbers with a port, a hold, a waiting event that will apply or a coming change. They come
    /// in no order and with repeats.
    pub fn each_number_under_way(&self, visit: impl FnMut(Number) -> Result<()>) -> Result<()> {
        let sql = "SELECT number FROM port UNION ALL SELECT number FROM hold UNION ALL
                   SELECT number FROM foreseen WHERE effect NOTNULL AND number > 0 UNION ALL
                   SELECT number FROM prospect WHERE before IS NOT after";
        self.each(sql, (), first, visit)
    }

    /// Forgets what was foreseen of an event: for one number, or for all.
    pub fn forget_foreseen(&self, seq: i64, number: Option<Number>) -> Result<()> {
        let sql = "DELETE FROM foreseen WHERE seq = ?1 AND number BETWEEN coalesce(?2, 0) AND coalesce(?2, 999999999)";
        self.execute(sql, (seq, number)).map(drop)
    }

    pub fn forget_overturned(&self, number: Number) -> Result<()> {
        self.execute("DELETE FROM overturned WHERE number = ?", [number])
            .map(drop)
    }

    pub fn foresees_part_of_a_batch(&self) -> Result<bool> {
        let sql = "SELECT EXISTS (SELECT 1 FROM foreseen INDEXED BY foreseen_problem
                   WHERE (set_aside IS NOT NULL OR warning IS NOT NULL) AND warning = 'part-of-batch')";
        self.one(sql, (), first)
    }

    /// The waiting events as foreseen, newest first, each with how many numbers it reaches. The
    /// outcome is that of the number that would set it aside, if one would.
    pub fn foreseen_events(
        &self,
        page: Page,
        visit: impl FnMut((JudgedEvent, u64)) -> Result<()>,
    ) -> Result<()> {
        let sql = select_taken(
            ", count(nullif(outcome.number, 0)), max(coalesce(set_aside, '064') <> '064')
             FROM foreseen AS outcome CROSS JOIN event USING (seq)
             WHERE serial > (SELECT coalesce(max(serial), 0) FROM edition)
             GROUP BY outcome.seq ORDER BY outcome.seq DESC LIMIT ? OFFSET ?",
        );
        let read = |row: &rusqlite::Row| Ok((taken(row)?, row.get(WIDTH + 6)?));
        self.each(&sql, (page.limit, page.offset), read, visit)
    }
}
