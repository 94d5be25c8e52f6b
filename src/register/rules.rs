//! Everything outside the events that decides an edition. Each edition keeps a copy of the rules
//! it was made under, so that a later change of settings cannot alter a replay.

use chrono::{Days, NaiveDate, NaiveTime, TimeDelta};
use serde::{Deserialize, Serialize};

use super::{Calendar, Category, Donor, Moment, Port, Ranges, string_enum};

string_enum! {
    /// How the Code was read. `versions.rs` has the differences.
    RulesVersion {
        First = "1",
        Second = "2",
        Third = "3",
    }
}

impl RulesVersion {
    /// The one that new editions are made under.
    pub const CURRENT: Self = Self::Third;

    /// Whether only the times of events count. Before, an event was judged when an edition took it
    /// in, and a hold lasted until an edition ended it.
    pub fn goes_by_time(self) -> bool {
        self >= Self::Third
    }

    /// The first release stored no version.
    fn unstated() -> Self {
        Self::First
    }
}

string_enum! {
    /// How long a port out or a port back that completes in standard hours stays off the register.
    HoldLength {
        NextDay = "next-day",
        ReversalPeriod = "reversal-period",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rules {
    pub donor: Donor,
    pub ranges: Ranges,
    pub calendar: Calendar,
    pub periods: Periods,
    #[serde(rename = "revision", default = "RulesVersion::unstated")]
    pub version: RulesVersion,
}

impl Rules {
    /// An imported port's age is unknown, so it gets the longest lifetime. That is the Code's own, not
    /// the settings', so that a replay gives the same ports.
    pub fn imported_port(start: NaiveDate) -> Port {
        Port::imported(start, Periods::default().transfer_c_days)
    }

    /// The earliest cut-off that shows a completion.
    pub(super) fn end_of_hold(&self, at: Moment, category: Category, transfer: bool) -> Moment {
        let day = at.day();
        let in_hours = self.calendar.in_standard_hours(at);
        if in_hours && !transfer && self.periods.hold == HoldLength::ReversalPeriod {
            let four_hours_on = at.plus(TimeDelta::hours(4));
            let close = Moment::on(day, NaiveTime::MIN + TimeDelta::hours(17));
            return match category.is_complex() {
                true => four_hours_on,             // 7.4.69(a)
                false => four_hours_on.min(close), // 4.2, Reversal Period
            };
        }
        let on_next_business_day =
            |time| Moment::on(self.calendar.business_days_after(day, 1), time);
        let mut until = Moment::on(day + Days::new(1), NaiveTime::MIN);
        if transfer {
            until = until.max(on_next_business_day(self.periods.transfer_hold_until)); // 10.5.9
        }
        if category.is_complex() && !in_hours {
            until = until.max(on_next_business_day(self.periods.after_hours_hold_until)); // 7.4.69(b)
        }
        until
    }
}

/// The Code's periods. Its later editions differ in places, so each is a setting.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Periods {
    pub hold: HoldLength,
    pub transfer_hold_until: NaiveTime,
    pub after_hours_hold_until: NaiveTime,
    pub route_business_days: u8,
    pub route_to_donor_business_days: u8,
    pub transit_business_days: u8,
    pub port_a_days: u16,
    pub port_b_days: u16,
    pub port_c_days: u16,
    pub port_d_days: u16,
    pub transfer_a_days: u16,
    pub transfer_b_days: u16,
    pub transfer_c_days: u16,
    pub retarget_days: u16,
    pub quarantine_months: u8,
    pub nuisance_quarantine_months: u8,
}

impl Default for Periods {
    fn default() -> Self {
        let hour = |hour| NaiveTime::MIN + TimeDelta::hours(hour);
        Self {
            hold: HoldLength::NextDay,
            transfer_hold_until: hour(17),    // 10.5.9
            after_hours_hold_until: hour(12), // 7.4.69
            route_business_days: 5,           // 10.3.4, 10.5.6, 10.5.11
            route_to_donor_business_days: 1,  // 10.4.2, 10.5.3, 10.6.2
            transit_business_days: 5,         // 10.3.3, 10.5.5, 10.5.10
            port_a_days: 30,                  // 7.2.11
            port_b_days: 40,                  // 7.3.13
            port_c_days: 120,                 // 7.4.13
            port_d_days: 30,                  // 7.5.13
            transfer_a_days: 90,              // 8.2.11
            transfer_b_days: 100,             // 8.3.28
            transfer_c_days: 120,             // 8.4.11
            retarget_days: 30,                // 7.2.12, 7.3.14
            quarantine_months: 6,             // 9.1.11
            nuisance_quarantine_months: 12,   // 9.1.12
        }
    }
}

impl Periods {
    pub(super) fn lifetime(&self, category: Category, transfer: bool) -> u16 {
        match (category, transfer) {
            (Category::A, false) => self.port_a_days,
            (Category::B, false) => self.port_b_days,
            (Category::C, false) => self.port_c_days,
            (Category::D, false) => self.port_d_days,
            (Category::A | Category::D, true) => self.transfer_a_days,
            (Category::B, true) => self.transfer_b_days,
            (Category::C, true) => self.transfer_c_days,
        }
    }
}
