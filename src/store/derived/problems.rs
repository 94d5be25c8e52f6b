//! The events that an operator should look at: set aside, applied with a warning, or still waiting.

use super::outcomes::{JudgedEvent, as_they_stand, select_taken, taken};
use crate::{
    register::{Carrier, Moment, Number, ResponseCode},
    store::{Delivery, Page, Store, first, pair},
    support::error::Result,
};

/// Narrows the events to review. Each part that is given must match.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ProblemFilter {
    pub code: Option<ResponseCode>,
    pub carrier: Option<Carrier>,
    pub delivery: Option<i64>,
    pub event: Option<i64>,
    /// Leaves out what arrived after this event, and so was not seen.
    pub up_to: Option<i64>,
}

fn with_problems(filter: &str) -> String {
    let filter = format!("(set_aside IS NOT NULL OR warning IS NOT NULL) AND {filter}");
    as_they_stand("outcome INDEXED BY outcome_to_review", &filter)
}

/// An event that was dealt with as a warning is open again once it is set aside.
const OPEN: &str = "NOT EXISTS (SELECT 1 FROM dealt_with WHERE dealt_with.seq = outcome.seq
                                AND (set_aside IS NULL OR NOT only_warned))";

impl Store {
    /// Set-aside events and warnings that nobody has dealt with, newest first. An event that is named
    /// is found even if somebody has.
    pub fn each_problem(
        &self,
        it: ProblemFilter,
        page: Page,
        visit: impl FnMut(JudgedEvent) -> Result<()>,
    ) -> Result<()> {
        let sql = select_taken(&format!(
            "FROM {} CROSS JOIN event USING (seq)
             WHERE (?1 IS NULL OR set_aside = ?1) AND (?2 IS NULL OR carrier = ?2)
               AND (?3 IS NULL OR delivery = ?3) AND (?4 IS NULL OR seq = ?4) AND (?5 IS NULL OR seq <= ?5)
             ORDER BY outcome.seq DESC, outcome.number DESC LIMIT ?6 OFFSET ?7",
            with_problems(&format!("(?4 NOTNULL OR {OPEN})"))
        ));
        let params = (
            it.code,
            it.carrier,
            it.delivery,
            it.event,
            it.up_to,
            page.limit,
            page.offset,
        );
        self.each(&sql, params, taken, visit)
    }

    /// How many of `each_problem` were set aside, and how many applied with a warning.
    pub fn count_problems(&self) -> Result<(u64, u64)> {
        let sql = format!(
            "SELECT count(set_aside), count(warning) FROM {}",
            with_problems(OPEN)
        );
        self.one(&sql, (), pair)
    }

    /// How many of these events were set aside, whether or not they have been dealt with.
    pub fn count_set_aside_in(&self, it: &Delivery) -> Result<u64> {
        let (its, from, to) = it.selection();
        let outcomes = with_problems(its);
        let sql = format!("SELECT count(DISTINCT seq) FROM {outcomes} WHERE set_aside NOTNULL");
        self.one(&sql, (from, to), first)
    }

    /// The set-aside events that quote a carrier's batch, whether or not they have been dealt with.
    pub fn set_aside_in_batch(&self, batch: &str, carrier: Option<Carrier>) -> Result<Vec<i64>> {
        let outcomes = with_problems(
            "seq IN (SELECT seq FROM event WHERE batch = ?1 AND coalesce(carrier = ?2, true))",
        );
        let sql = format!("SELECT DISTINCT seq FROM {outcomes} WHERE set_aside NOTNULL");
        self.all(&sql, (batch, carrier), first)
    }

    /// Each with its number, whether or not it has been dealt with.
    pub fn each_set_aside_as_not_ours(
        &self,
        visit: impl FnMut((i64, Number)) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT seq, number FROM {} WHERE set_aside = ? AND number > 0",
            with_problems("true")
        );
        self.each(&sql, [ResponseCode::NotOurs], pair, visit)
    }

    pub fn dismiss(
        &self,
        seq: i64,
        only_warned: bool,
        at: Moment,
        actor: &str,
        note: &str,
    ) -> Result<()> {
        let sql = "INSERT INTO dealt_with VALUES (?1, ?2, ?3, nullif(?4, ''), ?5)
                   ON CONFLICT DO UPDATE SET (at, actor, note, only_warned) = (?2, ?3, nullif(?4, ''), ?5)
                   WHERE only_warned > ?5";
        self.execute(sql, (seq, at, actor, note, only_warned))
            .map(drop)
    }

    /// Who dealt with an event as it now stands, and their note.
    pub fn dealt_with(
        &self,
        seq: i64,
        is_set_aside: bool,
    ) -> Result<Option<(String, Option<String>)>> {
        let sql = "SELECT actor, note FROM dealt_with WHERE seq = ? AND NOT (only_warned AND ?)";
        self.maybe(sql, (seq, is_set_aside), pair)
    }
}
