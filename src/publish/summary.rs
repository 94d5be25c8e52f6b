//! What a run has to tell, in words and as JSON.

use std::fmt;

use chrono::NaiveDate;
use serde::Serialize;

use super::Mark;
use crate::{
    register::Serial,
    store::{Edition, RunResult},
    support::display::{counted, grouped},
};

/// What a run did, or would do, for one date.
#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
#[schema(as = Report)]
pub struct RunReport {
    /// `published`, `unchanged` or `braked`.
    #[schema(value_type = String)]
    pub result: RunResult,
    pub dry_run: bool,
    pub date: NaiveDate,
    pub serial: Serial,
    pub revision: bool,
    pub entries: u64,
    pub changes: u64,
    /// Entries changed or removed, other than by ageing or by a new D: what the brake counts.
    pub disturbed: u64,
    pub added: u64,
    /// Whether a scheduled run would stop at it.
    pub trips_brake: bool,
    /// Whether it adds an implausible number of entries, which stops no run.
    pub adds_too_many: bool,
    pub events: usize,
    pub late: usize,
    pub set_aside: usize,
    /// For a dry run of one date: give it as `as_previewed` to publish only what was shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub mark: Option<Mark>,
}

impl RunReport {
    /// Why its changes are hard to believe, if they are.
    pub fn warning(&self) -> Option<String> {
        if self.trips_brake {
            let entries = counted(self.disturbed, "entry");
            Some(format!(
                "It changes or removes {entries}, so the brake would stop a scheduled run"
            ))
        } else {
            let entries = counted(self.added, "entry");
            (self.adds_too_many).then(|| format!("It adds {entries}, which is implausibly many"))
        }
    }

    /// For an edition whose events were counted by an earlier run.
    pub(super) fn of(edition: &Edition) -> Self {
        Self {
            result: RunResult::Published,
            dry_run: false,
            date: edition.date,
            serial: edition.serial,
            revision: false,
            entries: edition.counts.total(),
            changes: edition.changes,
            disturbed: 0,
            added: 0,
            trips_brake: false,
            adds_too_many: false,
            mark: None,
            events: 0,
            late: 0,
            set_aside: 0,
        }
    }
}

impl fmt::Display for RunReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { date, serial, .. } = self;
        match self.result {
            RunResult::Unchanged => write!(f, "Nothing new for {date}: serial {serial} stands"),
            RunResult::Braked => write!(
                f,
                "The brake stopped {date}: it would change or remove {}. \
                 Preview it. Then approve it or publish it by hand, or take back what is wrong",
                counted(self.disturbed, "entry")
            ),
            _ => write!(
                f,
                "{} {date} as serial {serial}{}: {}, {}, from {} ({} late, {} set aside)",
                if self.dry_run {
                    "Would publish"
                } else {
                    "Published"
                },
                if self.revision { ", a revision" } else { "" },
                counted(self.entries, "entry"),
                counted(self.changes, "change"),
                counted(self.events, "event"),
                grouped(self.late),
                grouped(self.set_aside),
            ),
        }
    }
}
