//! Monthly counts of what ports came to, for the service metrics (6.9).

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate, TimeDelta};

use super::{Calendar, Carrier, Category, Hold, Moment, Serial, TIMESLOT, string_enum};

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
        /// Complex completions that had an agreed cutover time.
        Scheduled = "scheduled",
        WithinTimeslot = "within-timeslot",
        Within30MinutesOfCutover = "within-30-minutes-of-cutover",
        Within2HoursOfCutover = "within-2-hours-of-cutover",
        /// Simple completions, outside any batch, whose request the journal holds.
        Single = "single",
        Within8BusinessDays = "within-8-business-days",
        Within10BusinessDays = "within-10-business-days",
        Within15BusinessDays = "within-15-business-days",
        /// Confirmations and rejections whose advice the journal holds.
        Answered = "answered",
        AnsweredInTime = "answered-in-time",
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

/// A completion's month, the day that it was due on the register, and the edition that showed it.
type ArrivalKey = (NaiveDate, NaiveDate, Serial);

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub counts: BTreeMap<(TallyKey, Measure), i64>,
    /// Whether completions were in time depends on when their edition went live.
    pub arrivals: BTreeMap<ArrivalKey, i64>,
    /// The edition that shows a hold which ends now.
    pub serial: Serial,
}

impl Tally {
    /// Adds `other`'s counts so many `times`, which may be negative.
    pub fn add_all(&mut self, other: &Self, times: i64) {
        for (&(key, measure), amount) in &other.counts {
            self.add(key, measure, times * amount);
        }
        for (&key, amount) in &other.arrivals {
            *self.arrivals.entry(key).or_default() += times * amount;
        }
    }

    pub fn add(&mut self, key: TallyKey, measure: Measure, amount: i64) {
        *self.counts.entry((key, measure)).or_default() += amount;
    }

    /// Called when a hold ends, since only ports that stood may be counted (6.9.3).
    pub(super) fn completed(&mut self, hold: &Hold, transfer: bool, calendar: &Calendar) {
        use Measure::*;
        let at = hold.completed_at;
        let key = TallyKey::new(at, Some(hold.carrier), hold.category, transfer);
        if let Some(due_on) = hold.due_on {
            *self
                .arrivals
                .entry((key.month, due_on, self.serial))
                .or_default() += 1;
        }
        if let Some(start) = hold.timed_from {
            self.add(key, Minutes, at.since(start).num_minutes());
        }
        let mut count = |measure, is_so: bool| self.add(key, measure, is_so.into());
        count(Completed, true);
        if let Some(taken) = hold.timed_from.map(|start| at.since(start)) {
            count(Timed, true);
            count(Within30Minutes, taken <= TimeDelta::minutes(30));
            count(Within2Hours, taken <= TimeDelta::hours(2));
        }
        if hold.category.is_complex() {
            if let Some(taken) = hold.cutover.map(|start| at.since(start)) {
                count(Scheduled, true);
                count(
                    WithinTimeslot,
                    (TimeDelta::zero()..=TIMESLOT).contains(&taken),
                );
                count(Within30MinutesOfCutover, taken <= TimeDelta::minutes(30));
                count(Within2HoursOfCutover, taken <= TimeDelta::hours(2));
            }
        } else if let (Some(received), None) = (hold.received_on, &hold.batch) {
            let within = |days| at.day() <= calendar.business_days_after(received, days);
            count(Single, true);
            count(Within8BusinessDays, within(8));
            count(Within10BusinessDays, within(10));
            count(Within15BusinessDays, within(15));
        }
    }
}
