//! The monthly report's counts.

use chrono::NaiveDate;

use crate::{
    register::{Measure, Serial, Tally, TallyKey},
    store::{Store, pair},
    support::error::Result,
};

impl Store {
    pub fn add_tally(&self, tally: &Tally) -> Result<()> {
        let sql = "INSERT INTO arrival VALUES (?, ?, ?, ?)
                   ON CONFLICT DO UPDATE SET amount = amount + excluded.amount";
        for ((month, due_on, serial), amount) in &tally.arrivals {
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

    /// Removes the rows of which mending the past has left nothing.
    pub fn prune_tally(&self) -> Result<()> {
        let sql = "DELETE FROM tally WHERE (month, carrier, category, transfer) NOT IN (
                       SELECT month, carrier, category, transfer FROM tally WHERE amount <> 0);
                   DELETE FROM arrival WHERE amount = 0";
        Ok(self.db.execute_batch(sql)?)
    }

    pub fn tally(&self, month: NaiveDate) -> Result<Tally> {
        let sql =
            "SELECT month, nullif(carrier, -1), category, transfer, measure, amount FROM tally
                   WHERE month = ?";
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
