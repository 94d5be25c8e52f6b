//! The monthly report's counts.

use chrono::NaiveDate;

use super::{Store, pair};
use crate::{
    register::{Measure, Serial, Tally, TallyKey},
    support::error::Result,
};

impl Store {
    pub fn add_tally(&self, serial: Serial, tally: &Tally) -> Result<()> {
        for ((month, due_on), amount) in &tally.arrivals {
            let sql = "INSERT INTO arrival VALUES (?, ?, ?, ?)
                       ON CONFLICT DO UPDATE SET amount = amount + excluded.amount";
            self.execute(sql, (month, due_on, serial, amount))?;
        }
        let sql = "INSERT INTO tally VALUES (?, coalesce(?, -1), ?, ?, ?, ?)
                   ON CONFLICT DO UPDATE SET amount = amount + excluded.amount";
        for ((key, measure), amount) in &tally.counts {
            self.execute(
                sql,
                (
                    key.month,
                    key.carrier,
                    key.category,
                    key.transfer,
                    measure,
                    amount,
                ),
            )?;
        }
        Ok(())
    }

    pub fn tally(&self, month: NaiveDate) -> Result<Tally> {
        let sql = "SELECT nullif(carrier, -1), category, transfer, measure, amount FROM tally WHERE month = ?";
        let rows = self.all(sql, [month], |row| {
            let key = TallyKey {
                month,
                carrier: row.get(0)?,
                category: row.get(1)?,
                transfer: row.get(2)?,
            };
            Ok(((key, row.get::<_, Measure>(3)?), row.get(4)?))
        })?;
        Ok(Tally {
            counts: rows.into_iter().collect(),
            ..Tally::default()
        })
    }

    /// A month's completions that have reached the register: the last day that each group was due,
    /// the edition that showed it, and how many it has.
    pub fn arrivals(&self, month: NaiveDate) -> Result<Vec<((NaiveDate, Serial), i64)>> {
        let sql = "SELECT due_on, serial, amount FROM arrival WHERE month = ?";
        self.all(sql, [month], |row| Ok((pair(row)?, row.get(2)?)))
    }
}
