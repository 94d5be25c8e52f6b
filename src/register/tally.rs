//! Monthly counts of what ports came to, for the service metrics (6.9).

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate, TimeDelta};

use super::{Carrier, Category, Hold, Moment, string_enum};

string_enum! {
    Measure {
        Completed = "completed",
        Withdrawn = "withdrawn",
        Expired = "expired",
        Reversed = "reversed",
        /// Completions whose starting time the journal holds.
        Timed = "timed",
        Within30Minutes = "within-30-minutes",
        Within2Hours = "within-2-hours",
        /// The total time of the timed ones.
        Minutes = "minutes",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TallyKey {
    /// Its first day.
    pub month: NaiveDate,
    pub carrier: Option<Carrier>,
    pub category: Category,
    pub transfer: bool,
}

impl TallyKey {
    pub(super) fn new(
        at: Moment,
        carrier: Option<Carrier>,
        category: Category,
        transfer: bool,
    ) -> Self {
        let day = at.day();
        Self {
            month: day.with_day(1).unwrap_or(day),
            carrier,
            category,
            transfer,
        }
    }
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Tally(pub BTreeMap<(TallyKey, Measure), i64>);

impl Tally {
    pub fn add(&mut self, key: TallyKey, measure: Measure, amount: i64) {
        *self.0.entry((key, measure)).or_default() += amount;
    }

    /// Called when a hold ends, since only ports that stood may be counted (6.9.3).
    pub(super) fn completed(&mut self, hold: &Hold, transfer: bool) {
        let key = TallyKey::new(
            hold.completed_at,
            Some(hold.carrier),
            hold.category,
            transfer,
        );
        self.add(key, Measure::Completed, 1);
        if let Some(start) = hold.timed_from {
            let taken = hold.completed_at.since(start);
            self.add(key, Measure::Timed, 1);
            self.add(
                key,
                Measure::Within30Minutes,
                (taken <= TimeDelta::minutes(30)).into(),
            );
            self.add(
                key,
                Measure::Within2Hours,
                (taken <= TimeDelta::hours(2)).into(),
            );
            self.add(key, Measure::Minutes, taken.num_minutes());
        }
    }
}
