//! The queries behind the operators' work lists.

use chrono::NaiveDate;

use super::{
    JudgedEvent, Page, Store, StoredEvent, first,
    journal::{COLUMNS, stored},
    outcomes::{select_taken, taken},
    pair,
    ports::{SELECT_HOLD, SELECT_PORT, hold, port},
};
use crate::{
    register::{Hold, Moment, Number, Port},
    support::error::Result,
};

const TO_REVIEW: &str = "(set_aside IS NOT NULL OR warning IS NOT NULL)
                         AND outcome.seq NOT IN (SELECT seq FROM dealt_with)";
const PAST_LIFETIME: &str =
    "stage <> 'requested' AND lives_until < ? AND number NOT IN (SELECT number FROM hold)";

impl Store {
    /// Set-aside events and warnings that nobody has dealt with, newest first.
    pub fn to_review(
        &self,
        page: Page,
        visit: impl FnMut(JudgedEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = select_taken(&format!(
            "FROM outcome INDEXED BY outcome_to_review CROSS JOIN event USING (seq)
             WHERE {TO_REVIEW} ORDER BY outcome.seq DESC LIMIT ? OFFSET ?"
        ));
        self.each(&sql, (page.limit, page.offset), taken, visit)
    }

    /// How many of `to_review` were set aside, and how many applied with a warning.
    pub fn count_to_review(&self) -> Result<(u64, u64)> {
        let sql = format!(
            "SELECT count(set_aside), count(warning) FROM outcome INDEXED BY outcome_to_review
             WHERE {TO_REVIEW}"
        );
        self.one(&sql, (), pair)
    }

    /// False if the event is not one to review.
    pub fn mark_dealt_with(&self, seq: i64, actor: &str, at: Moment) -> Result<bool> {
        let sql = format!(
            "INSERT INTO dealt_with SELECT seq, ?, ? FROM outcome INDEXED BY outcome_to_review
             WHERE seq = ? AND {TO_REVIEW} LIMIT 1"
        );
        Ok(self.execute(&sql, (at, actor, seq))? == 1)
    }

    /// Newest first.
    pub fn late_events(
        &self,
        page: Page,
        visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let sql =
            format!("SELECT {COLUMNS} FROM event WHERE late ORDER BY seq DESC LIMIT ? OFFSET ?");
        self.each(&sql, (page.limit, page.offset), stored, visit)
    }

    pub fn holds(&self, page: Page, visit: impl FnMut((Number, Hold)) -> Result<()>) -> Result<()> {
        self.each(
            &format!("{SELECT_HOLD} ORDER BY number LIMIT ? OFFSET ?"),
            (page.limit, page.offset),
            hold,
            visit,
        )
    }

    pub fn count_holds(&self) -> Result<u64> {
        self.one("SELECT count(*) FROM hold", (), first)
    }

    pub fn overdue_ports(
        &self,
        today: NaiveDate,
        page: Page,
        visit: impl FnMut((Number, Port)) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "{SELECT_PORT} WHERE {PAST_LIFETIME} ORDER BY lives_until, number LIMIT ? OFFSET ?"
        );
        self.each(&sql, (today, page.limit, page.offset), port, visit)
    }

    pub fn count_overdue_ports(&self, today: NaiveDate) -> Result<u64> {
        self.one(
            &format!("SELECT count(*) FROM port WHERE {PAST_LIFETIME}"),
            [today],
            first,
        )
    }

    /// Numbers that the donor routes in transit, and until when: while pending (10.5.2), or after
    /// an A, B or F (1, 2, 6) that no C or D (3, 4) has followed (10.3.3, 10.5.5, 10.5.10).
    pub fn in_transit(
        &self,
        today: NaiveDate,
        page: Page,
        visit: impl FnMut((Number, Option<NaiveDate>)) -> Result<()>,
    ) -> Result<()> {
        let sql = "SELECT number, NULL FROM port WHERE shown UNION ALL
                   SELECT number, max(transit_until) FILTER (WHERE after % 8 IN (1, 2, 6))
                   FROM edition CROSS JOIN change USING (serial)
                   WHERE transit_until >= ? AND after % 8 IN (1, 2, 3, 4, 6) GROUP BY number
                   HAVING max(serial) = max(serial) FILTER (WHERE after % 8 IN (1, 2, 6))
                   ORDER BY 1 LIMIT ? OFFSET ?";
        self.each(sql, (today, page.limit, page.offset), pair, visit)
    }

    /// Give-backs still in quarantine, soonest release first. A correction releases one (9.1.13).
    pub fn in_quarantine(
        &self,
        today: NaiveDate,
        page: Page,
        visit: impl FnMut(JudgedEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = select_taken(
            "FROM outcome INDEXED BY outcome_quarantine CROSS JOIN event USING (seq)
             WHERE release_on > ? AND NOT EXISTS (
                 SELECT 1 FROM event AS later INDEXED BY event_correction
                 WHERE later.name = 'corrected' AND later.number = outcome.number
                   AND (later.at, later.seq) > (event.at, event.seq))
             ORDER BY release_on LIMIT ? OFFSET ?",
        );
        self.each(&sql, (today, page.limit, page.offset), taken, visit)
    }
}
