//! Dates and times, as people and spreadsheets write them. Numeric dates are day first.

use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Weekday};

use super::{
    time_forms::{DateOrder, Written, any_form, time_of_day},
    values::{clean, fold, invalid, is_digits},
    zones::parse_zone,
};
use crate::{
    read::log::Fault,
    register::{Moment, Zone},
    support::display::quoted,
};

const CURE: &str = "Write it as 2026-03-02 14:30 or 2/3/2026 2:30 pm";
const TIME_CURE: &str = "Write it as 14:30 or 2:30 pm";
const YEARS: RangeInclusive<i32> = 1990..=2099;

/// A time as far as its own cells give it.
#[derive(Clone, Copy)]
pub enum Time {
    Exact(Moment),
    /// A date alone.
    Day(NaiveDate),
    /// It names no zone.
    Wall(NaiveDateTime),
}

impl Time {
    /// A date alone is noon in Sydney, whatever zone the file's times are in.
    pub fn in_sydney(self) -> Moment {
        match self {
            Self::Exact(moment) => moment,
            Self::Day(date) => Moment::on(date, NaiveTime::MIN + TimeDelta::hours(12)),
            Self::Wall(wall) => Moment::from_wall(wall),
        }
    }
}

impl Written {
    fn resolve(self) -> Time {
        match (self.time, self.zone) {
            (None, _) => Time::Day(self.date),
            (Some(time), None) => Time::Wall(self.date.and_time(time)),
            (Some(time), Some(zone)) => Time::Exact(zone.moment(self.date.and_time(time))),
        }
    }
}

/// Without an offset it is Sydney time, and a bare date is noon.
pub fn parse_moment(cell: &str) -> Result<Moment, Fault> {
    Ok(read(cell)?.resolve().in_sydney())
}

pub fn parse_date(cell: &str) -> Result<NaiveDate, Fault> {
    parse_moment(cell).map(Moment::day)
}

/// Four digits alone do not count: they may as well be anything else.
pub fn is_time_of_day(cell: &str) -> bool {
    let starts_well =
        cell.starts_with(|c: char| c.is_ascii_digit()) && cell.contains([':', 'm', 'M']);
    starts_well && time_of_day(&tidy(cell)).is_some()
}

pub fn is_date_or_time(cell: &str) -> bool {
    let is_date = || {
        any_form(&tidy(cell), DateOrder::DayFirst).is_some_and(|it| YEARS.contains(&it.date.year()))
    };
    is_time_of_day(cell) || (cell.len() >= 6 && is_date())
}

/// For a table that may give the time of day, am or pm, and the zone in columns of their own.
pub fn parse_parts(date: &str, time: &str, half: &str, zone: &str) -> Result<Time, Fault> {
    let mut written = read(date)?;
    if !time.is_empty() {
        let apart = time_apart(time, half, written.date)?;
        // Databases print a date with a time of midnight.
        let own = written.time.filter(|it| *it != NaiveTime::MIN);
        if apart.date != written.date || own.is_some_and(|it| Some(it) != apart.time) {
            let what = if apart.date == written.date {
                "times of day"
            } else {
                "dates"
            };
            return Err(Fault::new(
                format!("{} and {} give two {what}", quoted(date), quoted(time)),
                "Rename or remove the column that is not the event's time",
            ));
        }
        written.time = apart.time;
        written.zone = apart.zone.or(written.zone);
    } else if !half.is_empty() {
        written = read(&format!("{date} {half}"))?;
    }
    if written.time.is_some() && written.zone.is_none() && !zone.is_empty() {
        let cure = "Give an offset such as +08:00, UTC, or a name such as Australia/Perth";
        let name = tidy(zone);
        // As Windows has it: "(UTC+10:00) Canberra, Melbourne, Sydney".
        let known = parse_zone(&name).or(name.contains("sydney").then_some(Zone::SYDNEY));
        written.zone = Some(known.ok_or_else(|| invalid(zone, "a known time zone", cure))?);
    }
    Ok(written.resolve())
}

/// A time from a column of its own. It is on `date` unless it names another.
fn time_apart(cell: &str, half: &str, date: NaiveDate) -> Result<Written, Fault> {
    let text = tidy(&format!("{cell} {half}"));
    let refuse = |cause, cure| Err(Fault::new(format!("{} {cause}", quoted(cell)), cure));
    if text.strip_prefix("0.").is_some_and(is_digits) {
        let cure = "Format the column as times and save it again, or write it as 14:30";
        return refuse("may be a spreadsheet's fraction of a day", cure);
    } else if is_digits(&text) && matches!(text.len(), 3 | 5) {
        let cure =
            "Write times with colons, as 9:30, or format the column as text and export it again";
        return refuse(
            "has lost its leading zeros, and could be more than one time",
            cure,
        );
    } else if let Some((time, zone)) = time_of_day(&text) {
        let time = Some(time);
        return Ok(Written { date, time, zone });
    }
    match any_form(&text, DateOrder::DayFirst).filter(|it| it.time.is_some()) {
        // Access and others put a lone time on the first day of their calendar, such as 30/12/1899.
        Some(written) if written.date.year() <= 1970 => Ok(Written { date, ..written }),
        Some(written) => Ok(written),
        None => Err(invalid(cell, "a time of day", TIME_CURE)),
    }
}

fn tidy(cell: &str) -> String {
    fold(clean(cell))
        .trim()
        .trim_start_matches('\'')
        .to_ascii_lowercase()
}

fn read(cell: &str) -> Result<Written, Fault> {
    let text = tidy(cell);
    let refuse = |cause, cure| Fault::new(format!("{} {cause}", quoted(cell)), cure);
    let is_count_of_days = || {
        text.parse::<f64>()
            .is_ok_and(|days| (20_000.0..80_000.0).contains(&days))
    };
    match any_form(&text, DateOrder::DayFirst) {
        Some(written) if YEARS.contains(&written.date.year()) => Ok(written),
        Some(_) => Err(refuse("is not from 1990 to 2099", CURE)),
        None if is_count_of_days() => Err(refuse(
            "is a spreadsheet's count of days",
            "Format the column as dates and save it again",
        )),
        // The file's other dates would be misread without a sign.
        None if any_form(&text, DateOrder::MonthFirst).is_some() => Err(refuse(
            "can only be month first",
            "Write every date day first, or as 2026-03-02",
        )
        .spoiling()),
        None if any_form(without_weekday(&text), DateOrder::DayFirst).is_some() => Err(refuse(
            "has the wrong day of the week",
            "Mend the day or the date",
        )),
        None if any_form(
            &with_small_digits(without_weekday(&text)),
            DateOrder::DayFirst,
        )
        .is_some() =>
        {
            Err(invalid(cell, "a date and time that exists", CURE))
        }
        None => Err(invalid(cell, "a date in any form that is read", CURE)),
    }
}

fn without_weekday(text: &str) -> &str {
    let weekday = text
        .split_once([' ', ','])
        .filter(|it| it.0.parse::<Weekday>().is_ok());
    weekday.map_or(text, |it| it.1.trim_start())
}

/// The same form with a 1 for each day, month, hour and minute. If that can be read, the fault is in the values.
fn with_small_digits(text: &str) -> String {
    let runs = text
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let small = runs.flat_map(|run| match run.len() {
        _ if !run[0].is_ascii_digit() => run,
        1 => b"1",
        2 => b"01",
        6 => b"010101",
        8 => b"20010101",
        14 => b"20010101010101",
        _ => run,
    });
    String::from_utf8_lossy(&small.copied().collect::<Vec<_>>()).into()
}
