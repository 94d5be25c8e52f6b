//! Which events an operator had judged again.

use std::ops::RangeInclusive;

use crate::{
    store::{Store, first},
    support::error::Result,
};

impl Store {
    /// `made` is from `add_retraction`.
    pub fn add_retry(&self, seq: i64, delivery: i64, made: i64) -> Result<()> {
        let sql = "INSERT INTO retry VALUES (?, ?, ?, NULL)";
        self.execute(sql, (seq, delivery, made)).map(drop)
    }

    /// Returns whether it had yet to be undone.
    pub fn undo_retry(&self, delivery: i64, retraction: i64) -> Result<bool> {
        let sql = "UPDATE retry SET undone = ? WHERE delivery = ? AND undone IS NULL";
        Ok(self.execute(sql, (retraction, delivery))? > 0)
    }

    /// When an event was tried again or revived, as of a retraction: each is a row of `retraction`.
    pub fn readmissions(&self, seq: i64, as_of: i64) -> Result<Vec<i64>> {
        let sql = "SELECT made FROM retry WHERE seq = ?1 AND made <= ?2 AND (undone IS NULL OR undone > ?2)
                   UNION ALL SELECT revival FROM retracted WHERE seq = ?1 AND revival <= ?2";
        self.all(sql, (seq, as_of), first)
    }

    /// Format 2 tried an event again by taking it back and storing a copy. These are the copies.
    pub fn copies_of(&self, seqs: &RangeInclusive<i64>) -> Result<Vec<i64>> {
        let sql = "SELECT seq FROM retried WHERE original BETWEEN ? AND ?";
        self.all(sql, (seqs.start(), seqs.end()), first)
    }

    /// Puts back the originals of such copies as are in force, and returns whether there were any.
    pub fn revive_originals(&self, revival: i64, copies: &RangeInclusive<i64>) -> Result<bool> {
        let sql = "UPDATE retracted SET revival = ? WHERE revival IS NULL AND seq IN (
                       SELECT original FROM retried WHERE seq BETWEEN ? AND ?
                       AND seq NOT IN (SELECT seq FROM retracted WHERE revival IS NULL))";
        Ok(self.execute(sql, (revival, copies.start(), copies.end()))? > 0)
    }
}
