//! The monthly report's counts.

use chrono::NaiveDate;

use super::Store;
use crate::{
    register::{Measure, Tally, TallyKey},
    support::error::Result,
};

impl Store {
    pub fn add_tally(&self, tally: &Tally) -> Result<()> {
        let sql = "INSERT INTO tally VALUES (?, coalesce(?, -1), ?, ?, ?, ?)
                   ON CONFLICT DO UPDATE SET amount = amount + excluded.amount";
        for ((key, measure), amount) in &tally.0 {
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
        Ok(Tally(rows.into_iter().collect()))
    }
}
