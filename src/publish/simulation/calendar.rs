//! The model's calendar: holidays listed rather than worked out, for March 2026 to January 2028.

use chrono::{Datelike, NaiveDate, NaiveDateTime, Timelike, Weekday};

#[rustfmt::skip]
const HOLIDAYS: [(i32, u32, u32); 15] = [
    (2026, 4, 3), (2026, 4, 6), (2026, 4, 25), (2026, 12, 25), (2026, 12, 28),
    (2027, 1, 1), (2027, 1, 26), (2027, 3, 26), (2027, 3, 29), (2027, 4, 25),
    (2027, 12, 25), (2027, 12, 27), (2027, 12, 28),
    (2028, 1, 3), (2028, 1, 26),
];

pub fn time(day: NaiveDate, hour: u32, minute: u32) -> NaiveDateTime {
    day.and_hms_opt(hour, minute, 0).unwrap()
}

pub fn is_edition_day(day: NaiveDate) -> bool {
    day.weekday() != Weekday::Sun && !HOLIDAYS.contains(&(day.year(), day.month(), day.day()))
}

fn is_business_day(day: NaiveDate) -> bool {
    is_edition_day(day) && day.weekday() != Weekday::Sat
}

pub fn next_business_day(day: NaiveDate) -> NaiveDate {
    day.iter_days()
        .skip(1)
        .find(|day| is_business_day(*day))
        .unwrap()
}

pub fn receipt_day(at: NaiveDateTime) -> NaiveDate {
    let days = at.date().iter_days();
    let mut deadlines = days.filter(|day| is_business_day(*day));
    deadlines.find(|day| at <= time(*day, 7, 0)).unwrap()
}

pub fn in_standard_hours(at: NaiveDateTime) -> bool {
    is_business_day(at.date()) && (8..17).contains(&at.hour())
}

pub fn end_of(day: NaiveDate) -> NaiveDateTime {
    day.and_hms_opt(23, 59, 59).unwrap()
}
