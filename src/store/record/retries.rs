//! Which events an operator had judged again.

use super::seqs::Seqs;
use crate::{
    store::{Store, first, pair},
    support::error::Result,
};

impl Store {
    /// `made` is from `add_retraction`.
    pub fn add_retry(&self, seq: i64, delivery: i64, made: i64) -> Result<()> {
        let sql = "INSERT INTO retry VALUES (?, ?, ?, NULL)";
        self.execute(sql, (seq, delivery, made)).map(drop)
    }

    /// When an event was tried again or revived, as of a retraction: each is a row of `retraction`.
    /// Undoing a retry of format 2 revives its event too, but is the opposite of trying it again.
    pub fn readmissions(&self, seq: i64, as_of: i64) -> Result<Vec<i64>> {
        let sql = "SELECT made FROM retry WHERE seq = ?1 AND made <= ?2 AND (undone IS NULL OR undone > ?2)
                   UNION ALL SELECT revival FROM retracted WHERE seq = ?1 AND revival <= ?2
                     AND NOT EXISTS (SELECT 1 FROM retried WHERE original = ?1)";
        self.all(sql, (seq, as_of), first)
    }

    /// Format 2 tried an event again by taking it back and storing a copy. This adds those copies.
    pub fn with_copies(&self, seqs: &Seqs) -> Result<Seqs> {
        let mut all = seqs.clone();
        let sql = "SELECT seq, original FROM retried ORDER BY seq";
        self.each(sql, (), pair, |(copy, original)| {
            if all.contains(original) {
                all.insert(copy);
            }
            Ok(())
        })?;
        Ok(all)
    }

    /// The originals of those of `seqs` that are such copies.
    pub fn originals_of(&self, seqs: &Seqs) -> Result<Seqs> {
        let copies = self
            .all("SELECT seq, original FROM retried", (), pair)?
            .into_iter();
        Ok(copies
            .filter(|it| seqs.contains(it.0))
            .map(|it| it.1)
            .collect())
    }
}
