//! What judging the past again has left on record.

use chrono::NaiveDate;
use rusqlite::{Row, params};
use serde::{Deserialize, Serialize};

use super::outcomes::result;
use crate::{
    register::{Effect, Name, Number, ResponseCode, Serial},
    store::{Horizon, Page, Store, first, pair, record::journal::WITHIN},
    support::error::Result,
};

/// An event that an edition had taken in, and that a late one has cancelled or had judged otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Overturned {
    pub number: Number,
    pub seq: i64,
    /// The edition that took in the late event.
    pub serial: Serial,
    pub late_seq: i64,
    /// What it had come to.
    pub was: Result<Effect, ResponseCode>,
}

const SELECT: &str = "SELECT number, seq, serial, late_seq, effect, set_aside FROM overturned";

fn overturned(row: &Row) -> rusqlite::Result<Overturned> {
    Ok(Overturned {
        number: row.get(0)?,
        seq: row.get(1)?,
        serial: row.get(2)?,
        late_seq: row.get(3)?,
        was: result(row, 4)?,
    })
}

impl Store {
    pub fn add_overturned(&self, all: impl Iterator<Item = Result<Overturned>>) -> Result<()> {
        let mut rows = self.inserting("overturned");
        for it in all {
            let it = it?;
            rows.add(params![
                it.number,
                it.seq,
                it.serial,
                it.late_seq,
                it.was.ok(),
                it.was.err()
            ])?;
        }
        rows.finish()
    }

    pub fn overturned_of(&self, number: Number) -> Result<Vec<Overturned>> {
        let sql = format!("{SELECT} WHERE number = ? ORDER BY serial, seq");
        self.all(&sql, [number], overturned)
    }

    /// Newest first.
    pub fn each_overturned(
        &self,
        page: Page,
        visit: impl FnMut(Overturned) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("{SELECT} ORDER BY serial DESC, number, seq LIMIT ? OFFSET ?");
        self.each(&sql, (page.limit, page.offset), overturned, visit)
    }

    /// How often the editions of a month had a late event of one name overturn one of another.
    pub fn count_overturned(&self, month: NaiveDate) -> Result<Vec<((Name, Name), u64)>> {
        let sql = "SELECT late.name, event.name, count(*) FROM overturned
                   CROSS JOIN event USING (seq) CROSS JOIN event AS late ON late.seq = late_seq
                   WHERE serial IN (SELECT serial FROM edition WHERE date(date, 'start of month') = ?)
                   GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2";
        self.all(sql, [month], |row| Ok((pair(row)?, row.get(2)?)))
    }

    pub fn is_rejudged(&self, seq: i64) -> Result<bool> {
        self.one("SELECT count(*) FROM rejudged WHERE seq = ?", [seq], first)
    }

    pub fn add_rejudged(&self, seqs: impl Iterator<Item = Result<i64>>) -> Result<()> {
        let mut rows = self.replacing("rejudged");
        for seq in seqs {
            rows.add(params![seq?])?;
        }
        rows.finish()
    }

    /// Each number with an event within a horizon that has not been judged again, ascending, and one
    /// such event.
    pub fn each_not_rejudged(
        &self,
        within: Horizon,
        visit: impl FnMut((Number, i64)) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT number, min(seq) FROM event WHERE {WITHIN} AND number NOTNULL
               AND seq NOT IN rejudged AND seq NOT IN (SELECT seq FROM retracted WHERE revival IS NULL)
             GROUP BY number ORDER BY number"
        );
        self.each(&sql, (within.last_seq, within.cutoff), pair, visit)
    }
}
