//! A give-back, from its notification to the end of its quarantine.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{Carrier, Event, Moment, reading::Case};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct GiveBack {
    /// The time of its confirmation, or until then of its notification.
    pub at: Moment,
    pub carrier: Option<Carrier>,
    pub disconnected_on: Option<NaiveDate>,
    pub nuisance: bool,
    /// The first day on which the number may be issued again. `None` until it is confirmed.
    pub release_on: Option<NaiveDate>,
}

impl GiveBack {
    pub(super) fn notified(event: &Event) -> Self {
        Self {
            at: event.at,
            carrier: event.carrier,
            disconnected_on: event.disconnected_on,
            nuisance: event.nuisance,
            release_on: None,
        }
    }

    pub(super) fn confirmed(notice: Option<&Self>, case: Case) -> Self {
        Self::notified(case.event).with_notice(notice, case)
    }

    /// The notification carries the facts (9.1.4), though a confirmation may give them too.
    pub(super) fn with_notice(self, notice: Option<&Self>, case: Case) -> Self {
        let notice = notice.filter(|it| it.release_on.is_none()).unwrap_or(&self);
        let disconnected_on = self.disconnected_on.or(notice.disconnected_on);
        let nuisance = self.nuisance || notice.nuisance;
        let months = match nuisance {
            true => case.rules.periods.nuisance_quarantine_months,
            false => case.rules.periods.quarantine_months,
        };
        let start = disconnected_on.unwrap_or(self.at.day());
        Self {
            carrier: self.carrier.or(notice.carrier),
            disconnected_on,
            nuisance,
            release_on: case.reading.release_day(start, months),
            ..self
        }
    }
}
