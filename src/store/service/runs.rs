//! The record of runs.

use chrono::NaiveDate;
use serde::Serialize;

use crate::{
    register::{Moment, string_enum},
    store::{Page, Store, first, pair},
    support::error::Result,
};

string_enum! {
    RunResult {
        Running = "running",
        Published = "published",
        Unchanged = "unchanged",
        Braked = "braked",
        Failed = "failed",
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Run {
    pub actor: String,
    pub date: NaiveDate,
    pub started_at: Moment,
    pub milliseconds: Option<u64>,
    pub result: RunResult,
    pub detail: String,
}

impl Run {
    const INTERRUPTED: &str = "it was interrupted";

    /// What a run that is marked as running has become, once its process is known to be gone.
    pub fn interrupt(&mut self) {
        self.result = RunResult::Failed;
        self.detail = Self::INTERRUPTED.into();
    }

    pub fn was_interrupted(&self) -> bool {
        self.result == RunResult::Failed && self.milliseconds.is_none()
    }
}

impl Store {
    /// Runs take turns, so one still marked as running was cut off.
    pub fn fail_unfinished_run(&self) -> Result<()> {
        let sql = "UPDATE run SET result = 'failed', detail = ?
                   WHERE id = (SELECT max(id) FROM run) AND result = 'running'";
        self.execute(sql, [Run::INTERRUPTED]).map(drop)
    }

    /// When a run after the end of `date` first found nothing to add to its edition. That completes
    /// a day that was closed early, as a revision would.
    pub fn found_unchanged_at(&self, date: NaiveDate) -> Result<Option<Moment>> {
        let sql = "SELECT min(started_at) FROM run
                   WHERE date = ? AND started_at > ? AND result = 'unchanged'";
        self.one(sql, (date, Moment::end_of(date)), first)
    }

    pub fn start_run(&self, actor: &str, date: NaiveDate, at: Moment) -> Result<()> {
        let sql = "INSERT INTO run VALUES (NULL, ?, ?, ?, NULL, 'running', '')";
        self.execute(sql, (actor, date, at)).map(drop)
    }

    pub fn finish_run(&self, milliseconds: u64, result: RunResult, detail: &str) -> Result<()> {
        let sql = "UPDATE run SET milliseconds = ?, result = ?, detail = ? WHERE id = (SELECT max(id) FROM run)";
        self.execute(sql, (milliseconds, result, detail)).map(drop)
    }

    /// Newest first.
    pub fn runs(&self, page: Page) -> Result<Vec<Run>> {
        let sql = "SELECT actor, date, started_at, milliseconds, result, detail FROM run
                   ORDER BY id DESC LIMIT ? OFFSET ?";
        self.all(sql, (page.limit, page.offset), |row| {
            Ok(Run {
                actor: row.get(0)?,
                date: row.get(1)?,
                started_at: row.get(2)?,
                milliseconds: row.get(3)?,
                result: row.get(4)?,
                detail: row.get(5)?,
            })
        })
    }

    pub fn count_runs(&self) -> Result<Vec<(RunResult, u64)>> {
        self.all("SELECT result, count(*) FROM run GROUP BY result", (), pair)
    }
}
