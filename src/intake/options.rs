//! The options of an ingest, and its result.

use std::{collections::BTreeSet, fmt};

use serde::Serialize;

use super::{log::ReadLog, read::choices::ColumnChoices};
use crate::{
    publish::forecast::Effects,
    register::{Carrier, Moment, Number},
    support::display::{counted, grouped, printable},
};

/// Who sends a file, and how it is to be taken.
#[derive(Debug, Clone, Default)]
pub struct IngestOptions {
    pub actor: String,
    pub is_operator: bool,
    pub check_only: bool,
    pub skip_invalid: bool,
    pub columns: ColumnChoices,
    /// Puts back the events that were taken back.
    pub revive: bool,
    /// Works out the effects of a file that has no more events than this. A check always does.
    pub effects_up_to: u64,
    /// For records: their sender, receiver and time.
    pub from: Option<Carrier>,
    pub to: Option<Carrier>,
    pub at: Option<Moment>,
}

#[derive(Debug, Default, Serialize, utoipa::ToSchema)]
pub struct Ingested {
    /// Whether the file was good enough to take.
    pub accepted: bool,
    /// False after a check or a refusal.
    pub stored: bool,
    pub new: u64,
    pub repeated: u64,
    /// Of the new events, those whose day's edition has been published.
    pub late: u64,
    /// Of the repeated events, those that were taken back, and stay so.
    pub taken_back: u64,
    /// Of the new events, those that had been taken back, and are now in their old place again.
    pub revived: u64,
    /// By which the other new events can be taken back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delivery: Option<i64>,
    /// What the new events will do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effects: Option<Effects>,
    /// Records for other donors' numbers.
    pub not_ours: u64,
    /// Those numbers.
    #[serde(skip)]
    pub passed_over: BTreeSet<Number>,
    /// The file held a correction, which its sender may not make.
    #[serde(skip)]
    pub forbidden: bool,
    /// It holds G602.2 records.
    #[serde(skip)]
    pub records: bool,
    /// For records: what identifies the file, and the time that its events were given.
    #[serde(skip)]
    pub records_file: Option<(String, Moment)>,
    #[serde(flatten)]
    pub log: ReadLog,
}

impl Ingested {
    pub fn counts(&self) -> String {
        let new = grouped(self.new);
        let repeated = grouped(self.repeated);
        let late = grouped(self.late);
        let not_ours = grouped(self.not_ours);
        let skipped = if self.log.is_clean() {
            String::new()
        } else {
            format!(", {} skipped", counted(self.log.bad_rows, "bad row"))
        };
        format!("{new} new, {repeated} repeated, {late} late, {not_ours} not ours{skipped}")
    }
}

impl fmt::Display for Ingested {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", printable(&self.log.file))?;
        match self {
            Self {
                accepted: false, ..
            } => f.write_str(&self.log.refusal()),
            Self { stored: false, .. } => {
                write!(f, "{}. Checked only: nothing was stored", self.counts())
            }
            Self { new: 0, .. } => write!(f, "{}. Nothing changed", self.counts()),
            _ => f.write_str(&self.counts()),
        }
    }
}
