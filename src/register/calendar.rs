//! Holidays, business days and edition days.

use std::{collections::BTreeSet, iter};

use chrono::{Datelike, Days, NaiveDate, NaiveTime, TimeDelta, Timelike, Weekday};
use serde::{Deserialize, Serialize};

use super::Moment;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Calendar {
    pub saturday_editions: bool,
    pub add_holidays: BTreeSet<NaiveDate>,
    pub remove_holidays: BTreeSet<NaiveDate>,
}

impl Default for Calendar {
    fn default() -> Self {
        Self {
            saturday_editions: true,
            add_holidays: BTreeSet::new(),
            remove_holidays: BTreeSet::new(),
        }
    }
}

impl Calendar {
    pub fn is_holiday(&self, day: NaiveDate) -> bool {
        self.add_holidays.contains(&day)
            || (is_national_holiday(day) && !self.remove_holidays.contains(&day))
    }

    pub fn is_business_day(&self, day: NaiveDate) -> bool {
        !matches!(day.weekday(), Weekday::Sat | Weekday::Sun) && !self.is_holiday(day)
    }

    pub fn in_standard_hours(&self, at: Moment) -> bool {
        let wall = at.wall();
        self.is_business_day(wall.date()) && (8..17).contains(&wall.hour())
    }

    /// The day on which a transaction in the daily file counts as received (7.1.12).
    pub fn receipt_day(&self, at: Moment) -> NaiveDate {
        let wall = at.wall();
        let in_time = wall.time() <= NaiveTime::MIN + TimeDelta::hours(7);
        match in_time && self.is_business_day(wall.date()) {
            true => wall.date(),
            false => self.business_days_after(wall.date(), 1),
        }
    }

    /// Why `day` has no edition, if it has none.
    pub fn closed(&self, day: NaiveDate) -> Option<&'static str> {
        match day.weekday() {
            _ if self.is_holiday(day) => Some("a national holiday"),
            Weekday::Sun => Some("a Sunday"),
            Weekday::Sat if !self.saturday_editions => {
                Some("a Saturday, and saturday_editions is off")
            }
            _ => None,
        }
    }

    /// The edition days from `first` on.
    pub fn edition_days(&self, first: NaiveDate) -> impl Iterator<Item = NaiveDate> {
        first.iter_days().filter(|day| self.closed(*day).is_none())
    }

    pub fn edition_day_after(&self, day: NaiveDate) -> NaiveDate {
        self.edition_days(day + Days::new(1)).next().unwrap_or(day)
    }

    pub fn edition_day_before(&self, day: NaiveDate) -> NaiveDate {
        iter::successors(day.pred_opt(), NaiveDate::pred_opt)
            .find(|day| self.closed(*day).is_none())
            .unwrap_or(day)
    }

    /// The `count`th business day after `day`.
    pub fn business_days_after(&self, day: NaiveDate, count: u8) -> NaiveDate {
        let following = day
            .iter_days()
            .skip(1)
            .filter(|day| self.is_business_day(*day));
        following.take(count.into()).last().unwrap_or(day)
    }
}

/// A holiday in every state and territory (4.2, National Public Holiday).
fn is_national_holiday(day: NaiveDate) -> bool {
    let weekday = day.weekday();
    let weekend = matches!(weekday, Weekday::Sat | Weekday::Sun);
    match (day.month(), day.day()) {
        (1, 1 | 26) | (12, 26) => !weekend,
        (1, 2 | 3 | 27 | 28) => weekday == Weekday::Mon,
        (4, 25) | (12, 25) => true,
        // With the two rows above: the first two weekdays on or after Christmas Day.
        (12, 27 | 28) => matches!(weekday, Weekday::Mon | Weekday::Tue),
        (9, 22) => day.year() == 2022,
        (3 | 4, _) => easter(day.year()).is_some_and(|it| matches!((day - it).num_days(), -2 | 1)),
        _ => false,
    }
}

/// Easter Sunday, by the anonymous Gregorian computus.
fn easter(year: i32) -> Option<NaiveDate> {
    let golden = year % 19;
    let century = year / 100;
    let rest = year % 100;
    let lunar = (century - (century + 8) / 25 + 1) / 3;
    let moon = (19 * golden + century - century / 4 - lunar + 15) % 30;
    let to_sunday = (32 + 2 * (century % 4) + 2 * (rest / 4) - moon - rest % 4) % 7;
    let count = moon + to_sunday - 7 * ((golden + 11 * moon + 22 * to_sunday) / 451) + 114;
    NaiveDate::from_ymd_opt(year, (count / 31) as u32, (count % 31 + 1) as u32)
}
