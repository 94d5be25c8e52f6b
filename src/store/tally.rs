//! The monthly report's counts.

use chrono::NaiveDate;

use super::{Store, pair};
use crate::{
    register::{Measure, Serial, Tally, TallyKey},
    support::error::Result,
};

/// A completion's month, the day that it was due on the register, and the edition that showed it.
pub type ArrivalKey = (NaiveDate, NaiveDate, Serial);

impl Store {
    pub fn add_tally(&self, serial: Serial, tally: &Tally) -> Result<()> {
        for (&(month, due_on), &amount) in &tally.arrivals {
            self.add_arrivals((month, due_on, serial), amount)?;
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

    pub fn add_arrivals(&self, (month, due_on, serial): ArrivalKey, amount: i64) -> Result<()> {
        let sql = "INSERT INTO arrival VALUES (?, ?, ?, ?)
                   ON CONFLICT DO UPDATE SET amount = amount + excluded.amount";
        self.execute(sql, (month, due_on, serial, amount)).map(drop)
    }

    pub fn all_arrivals(&self) -> Result<Vec<(ArrivalKey, i64)>> {
        self.all(
            "SELECT month, due_on, serial, amount FROM arrival",
            (),
            |row| Ok(((row.get(0)?, row.get(1)?, row.get(2)?), row.get(3)?)),
        )
    }

    pub fn tally(&self, month: NaiveDate) -> Result<Tally> {
        self.tally_of(Some(month))
    }

    pub fn whole_tally(&self) -> Result<Tally> {
        self.tally_of(None)
    }

    /// Removes the rows of which a retraction has left nothing.
    pub fn prune_tally(&self) -> Result<()> {
        let sql = "DELETE FROM tally WHERE (month, carrier, category, transfer) NOT IN (
                       SELECT month, carrier, category, transfer FROM tally WHERE amount <> 0);
                   DELETE FROM arrival WHERE amount = 0";
        Ok(self.db.execute_batch(sql)?)
    }

    fn tally_of(&self, month: Option<NaiveDate>) -> Result<Tally> {
        let sql =
            "SELECT month, nullif(carrier, -1), category, transfer, measure, amount FROM tally
                   WHERE month BETWEEN coalesce(?1, '0') AND coalesce(?1, '9')";
        let rows = self.all(sql, [month], |row| {
            let key = TallyKey {
                month: row.get(0)?,
                carrier: row.get(1)?,
                category: row.get(2)?,
                transfer: row.get(3)?,
            };
            Ok(((key, row.get::<_, Measure>(4)?), row.get(5)?))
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
