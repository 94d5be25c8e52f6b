//! The records that deliveries passed over, in case the ranges were too narrow.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    register::{Number, Ranges},
    store::{Store, bulk::json_list, pair},
    support::error::Result,
};

impl Store {
    pub fn add_not_ours(&self, delivery: i64, number: Number) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO not_ours VALUES (?, ?)";
        self.execute(sql, (number, delivery)).map(drop)
    }

    /// The deliveries that passed over numbers which are in `ranges`, each with how many.
    pub fn deliveries_to_send_again(&self, ranges: &Ranges) -> Result<BTreeMap<i64, u64>> {
        let sql = "SELECT delivery, count(*) FROM not_ours WHERE number BETWEEN ? AND ? GROUP BY 1";
        let mut deliveries = BTreeMap::new();
        for range in ranges.as_slice() {
            self.each(
                sql,
                (range.first(), range.last()),
                pair,
                |(id, count): (i64, u64)| {
                    *deliveries.entry(id).or_default() += count;
                    Ok(())
                },
            )?;
        }
        Ok(deliveries)
    }

    /// Forgets what a delivery passed over within `ranges`, and returns how many numbers that was.
    pub fn forget_not_ours(&self, delivery: i64, ranges: &Ranges) -> Result<usize> {
        let sql = "DELETE FROM not_ours WHERE number BETWEEN ? AND ? AND delivery = ?";
        let each = ranges.as_slice().iter();
        each.map(|it| self.execute(sql, (it.first(), it.last(), delivery)))
            .sum()
    }

    /// Records have come again: forgets what they passed over before and no longer do. Returns whether
    /// they really have come before.
    pub fn forget_not_ours_but(&self, fingerprint: &str, still: &BTreeSet<Number>) -> Result<bool> {
        if self.time_of_records(fingerprint)?.is_none() {
            return Ok(false);
        }
        let sql =
            "DELETE FROM not_ours WHERE delivery IN (SELECT id FROM delivery WHERE fingerprint = ?)
                   AND number NOT IN (SELECT value FROM json_each(?))";

        self.execute(sql, (fingerprint, json_list(still)))
            .map(|_| true)
    }
}
