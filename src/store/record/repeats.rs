//! Events that came more than once: which deliveries brought them, and whether they were out by then.

use super::{deliveries::Delivery, seqs::Seqs};
use crate::{
    register::Moment,
    store::{Store, first, pair},
    support::error::Result,
};

/// How many later deliveries are named.
const NAMED: usize = 10;

/// Which of a delivery's events were also brought by others that have not been taken back.
#[derive(Default)]
pub struct Shared {
    pub with_earlier: Seqs,
    pub with_later: Seqs,
    /// The first few of those later ones.
    pub later: Vec<i64>,
}

/// The events that came again, are still out, and that nobody has confirmed.
const TO_REVIEW: &str = "came_again INDEXED BY came_again_to_review
    CROSS JOIN retracted USING (seq, retraction) CROSS JOIN delivery ON delivery.id = came_again.delivery
    WHERE NOT confirmed AND revival IS NULL AND taken_back IS NULL";

impl Store {
    pub fn add_repeats(&self, delivery: i64, seqs: &Seqs) -> Result<()> {
        let Some((lowest, highest)) = seqs.ends() else {
            return Ok(());
        };
        let row = (delivery, lowest, highest, seqs.len(), seqs.to_bytes()?);
        self.execute("INSERT INTO repeats VALUES (?, ?, ?, ?, ?)", row)
            .map(drop)
    }

    /// Its new events and its repeats, or those that it tried again.
    pub fn brought_by(&self, it: &Delivery) -> Result<Seqs> {
        let mut seqs = self.seqs("SELECT seq FROM retry WHERE delivery = ?", [it.id])?;
        seqs.add(&it.seqs.clone().into());
        let repeats = self.maybe(
            "SELECT seqs FROM repeats WHERE delivery = ?",
            [it.id],
            first,
        )?;
        seqs.add(&repeats.unwrap_or_default());
        Ok(seqs)
    }

    /// Of `seqs`. A delivery that this one replaced counts as standing.
    pub fn shared_by(&self, it: &Delivery, seqs: &Seqs) -> Result<Shared> {
        let mut shared = Shared::default();
        let Some((lowest, highest)) = seqs.ends() else {
            return Ok(shared);
        };
        let sql = "SELECT id, first_seq, last_seq, seqs FROM delivery LEFT JOIN repeats ON delivery = id
                   WHERE id IN (SELECT id FROM delivery WHERE id BETWEEN (SELECT delivery FROM event WHERE seq = ?1)
                                                                     AND (SELECT delivery FROM event WHERE seq = ?2)
                                UNION SELECT delivery FROM repeats WHERE highest >= ?1 AND lowest <= ?2)
                     AND id <> ?3 AND (taken_back IS NULL OR taken_back = ?4) ORDER BY id";
        let read = |row: &rusqlite::Row| {
            let repeats: Option<Seqs> = row.get(3)?;
            let brought = &Seqs::from(row.get(1)?..=row.get(2)?) | &repeats.unwrap_or_default();
            Ok((row.get::<_, i64>(0)?, &brought & seqs))
        };
        self.each(
            sql,
            (lowest, highest, it.id, it.amendment),
            read,
            |(id, both)| {
                if id < it.id {
                    shared.with_earlier.add(&both);
                } else if !both.is_empty() {
                    shared.with_later.add(&both);
                    shared
                        .later
                        .extend((shared.later.len() < NAMED).then_some(id));
                }
                Ok(())
            },
        )?;
        Ok(shared)
    }

    /// The first few deliveries of format 2 that repeated some of this one's events.
    pub fn overlapping(&self, id: i64) -> Result<Vec<i64>> {
        let sql = "SELECT delivery FROM overlap CROSS JOIN delivery ON id = overlap.delivery
                   WHERE earlier = ? AND taken_back IS NULL LIMIT ?";
        self.all(sql, (id, NAMED), first)
    }

    /// Whether a file of that name has brought just these events before.
    pub fn has_delivered(&self, source: &str, seqs: &Seqs) -> Result<bool> {
        let sql = "SELECT id FROM delivery WHERE +source = ?1 AND id IN (
                       SELECT delivery FROM event WHERE seq = ?2 UNION SELECT delivery FROM repeats WHERE highest = ?2)";
        for id in self.all(sql, (source, seqs.ends().map(|it| it.1)), first)? {
            if self.brought_by(&self.delivery(id)?)? == *seqs {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn note_came_again(&self, delivery: i64, seqs: &Seqs) -> Result<()> {
        let sql = "INSERT INTO came_again SELECT seq, retraction, ?1, false
                   FROM json_each(?2) CROSS JOIN retracted ON seq = value WHERE revival IS NULL
                   ON CONFLICT DO UPDATE SET delivery = ?1 WHERE NOT confirmed";
        seqs.lists()
            .try_for_each(|list| self.execute(sql, (delivery, list)).map(drop))
    }

    /// Those that need attention, and had come by a time.
    pub fn came_again(&self, by: Moment) -> Result<Seqs> {
        self.seqs(
            &format!("SELECT seq FROM {TO_REVIEW} AND received_at <= ?"),
            [by],
        )
    }

    /// How many need attention, and the newest delivery that brought any.
    pub fn count_came_again(&self) -> Result<(u64, Option<i64>)> {
        self.one(
            &format!("SELECT count(*), max(delivery.id) FROM {TO_REVIEW}"),
            (),
            pair,
        )
    }

    /// The newest delivery that brought an event while it was out.
    pub fn came_again_in(&self, seq: i64) -> Result<Delivery> {
        let sql = "SELECT max(delivery) FROM came_again WHERE seq = ?";
        self.delivery(self.one(sql, [seq], first)?)
    }

    pub fn confirm_that_they_stay_out(&self, seqs: &Seqs) -> Result<()> {
        let sql =
            "UPDATE came_again SET confirmed = true WHERE seq IN (SELECT value FROM json_each(?))";
        seqs.lists()
            .try_for_each(|list| self.execute(sql, [list]).map(drop))
    }
}
