//! Dates and times, as people and spreadsheets write them. Numeric dates are day first.

use std::ops::RangeInclusive;

use chrono::{DateTime, Datelike, Month, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Weekday};

use super::{
    values::{clean, fold, invalid},
    zones::{parse_exact_zone, parse_zone},
};
use crate::{
    intake::log::Fault,
    register::{Moment, Zone},
    support::display::quoted,
};

const CURE: &str = "Write it as 2026-03-02 14:30 or 2/3/2026 2:30 pm";
const TIME_CURE: &str = "Write it as 14:30 or 2:30 pm";
const YEARS: RangeInclusive<i32> = 1990..=2099;

/// How to read 03/04/2026.
#[derive(Clone, Copy, PartialEq)]
enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy)]
struct Written {
    date: NaiveDate,
    time: Option<NaiveTime>,
    zone: Option<Zone>,
}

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
    let is_digits = |it: &str| it.bytes().all(|byte| byte.is_ascii_digit());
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

fn any_form(text: &str, order: DateOrder) -> Option<Written> {
    let usual = |text: &str| unix_time(text).or_else(|| date_and_time(text, order));
    usual(text).or_else(|| usual(&respelled(text)?))
}

/// What some programs print, in one of the usual forms.
fn respelled(text: &str) -> Option<String> {
    // .NET's /Date(1772404200000+1100)/ counts from UTC, whatever offset follows.
    if let Some(inside) = text.trim_matches(['\\', '/']).strip_prefix("date(") {
        return inside
            .strip_suffix(')')?
            .split(['+', '-'])
            .next()
            .map(String::from);
    }
    // JavaScript, mail and Java name the zone in brackets, after its offset or in its place.
    if let Some((time, name)) = text
        .strip_suffix([')', ']'])
        .and_then(|it| it.rsplit_once(['(', '[']))
    {
        let has_zone =
            date_and_time(time.trim_end(), DateOrder::DayFirst).is_some_and(|it| it.zone.is_some());
        return Some(if has_zone {
            time.trim_end().into()
        } else {
            format!("{time} {name}")
        });
    }
    let mut words: Vec<_> = text.split_whitespace().collect();
    match words[..] {
        // DB2: 2026-03-02-09.30.00.000000
        [only] if only.get(10..11) == Some("-") && only.matches('.').count() >= 2 => {
            return Some(format!("{} {}", &only[..10], &only[11..]));
        }
        // Go: 2026-03-02 09:30:00 +1100 AEDT
        [.., offset, name]
            if offset.starts_with(['+', '-'])
                && parse_exact_zone(offset).is_some()
                && name.chars().all(char::is_alphabetic) =>
        {
            words.pop();
        }
        // Java and `date`: Mon Mar 02 09:30:00 AEDT 2026
        [.., year] if digits(year, 4..=4).is_some() => {
            let clock = words.iter().position(|it| it.contains(':'))?;
            words[clock..].rotate_right(1);
        }
        _ => return None,
    }
    Some(words.join(" "))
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

/// Seconds or milliseconds since 1970.
fn unix_time(text: &str) -> Option<Written> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let count: i64 = whole.parse().ok().filter(|_| text.starts_with('1'))?;
    let time = match (whole.len(), micros(fraction)?) {
        (10, micros) => DateTime::from_timestamp(count, micros * 1000)?,
        (13, 0) => DateTime::from_timestamp_millis(count)?,
        _ => return None,
    };
    Some(Written {
        date: time.date_naive(),
        time: Some(time.time()),
        zone: Some(Zone::UTC),
    })
}

/// Tries each place where the date could end and the time begin.
fn date_and_time(text: &str, order: DateOrder) -> Option<Written> {
    let ends = text.match_indices([' ', 't']).map(|(at, _)| (at, at + 1));
    let run_together =
        (text.len() >= 12 && text.bytes().all(|byte| byte.is_ascii_digit())).then_some((8, 8));
    let mut splits = ends
        .take(20)
        .chain(run_together)
        .filter_map(|(end, start)| {
            let (time, zone) = time_of_day(&text[start..])?;
            // 9:00-10:00 is more likely a cutover's window than a time in Hawaii.
            let has_seconds = text[start..]
                .split('-')
                .next()
                .is_some_and(|it| it.matches(':').count() == 2);
            if zone.is_some_and(Zone::is_behind_utc) && !has_seconds && &text[end..start] != "t" {
                return None;
            }
            Some(Written {
                date: calendar_date(&text[..end], order)?,
                time: Some(time),
                zone,
            })
        });
    let bare = || {
        Some(Written {
            date: calendar_date(text, order)?,
            time: None,
            zone: None,
        })
    };
    splits.next().or_else(bare)
}

fn time_of_day(text: &str) -> Option<(NaiveTime, Option<Zone>)> {
    let (clock, rest) = text.split_at(
        text.find(|c| !"0123456789:.,".contains(c))
            .unwrap_or(text.len()),
    );
    let rest = rest.replace(['.', ' '], "");
    let (half, zone) = match rest.split_at_checked(2) {
        Some(("am", zone)) if !rest.starts_with("america/") => (Some(0), zone),
        Some(("pm", zone)) => (Some(12), zone),
        _ => (None, rest.as_str()),
    };
    let parts: Vec<_> = clock.split([':', '.', ',']).collect();
    let (hour, minute, second, fraction) = match parts[..] {
        [run] if run.len() == 4 => (&run[..2], &run[2..], "00", "0"),
        [run] if run.len() == 6 => (&run[..2], &run[2..4], &run[4..], "0"),
        [hour] if half.is_some() => (hour, "00", "00", "0"),
        [hour, minute] => (hour, minute, "00", "0"),
        // 30:00.0 is a spreadsheet's minutes and seconds, without the hour.
        [hour, minute, second] if clock.matches(':').count() != 1 => (hour, minute, second, "0"),
        [hour, minute, second, fraction] => (hour, minute, second, fraction),
        _ => return None,
    };
    let hour = match (digits(hour, 1..=2)?, half) {
        (hour, None) | (hour @ 13.., Some(12)) => hour,
        (hour @ 1..=12, Some(half)) => hour % 12 + half,
        _ => return None,
    };
    let minute = digits(minute, 2..=2)?;
    let second = digits(second, 2..=2)?;
    let time = NaiveTime::from_hms_micro_opt(hour, minute, second, micros(fraction)?)?;
    Some((
        time,
        if zone.is_empty() {
            None
        } else {
            Some(parse_zone(zone)?)
        },
    ))
}

fn micros(fraction: &str) -> Option<u32> {
    digits(fraction, 1..=9).and(digits(&format!("{fraction:0<6.6}"), 6..=6))
}

fn calendar_date(text: &str, order: DateOrder) -> Option<NaiveDate> {
    let is_part = |it: &&str| !["", "at", "of"].contains(it);
    let mut parts: Vec<_> = text
        .split([' ', '-', '/', '.', ','])
        .filter(is_part)
        .collect();
    let weekday = parts
        .first()?
        .parse::<Weekday>()
        .ok()
        .inspect(|_| _ = parts.remove(0));
    let (year, month, day) = match parts[..] {
        [compact] if compact.len() == 8 => {
            (compact.get(..4)?, compact.get(4..6)?, compact.get(6..)?)
        }
        [year, month, day] if digits(year, 4..=4).is_some() => (year, month, day),
        [month, day, year] if month_named(month).is_some() => (year, month, day),
        // 26-03-02 could as well start with its year.
        [_, month, year]
            if year.len() == 2 && text.contains('-') && month_named(month).is_none() =>
        {
            return None;
        }
        [month, day, year] if order == DateOrder::MonthFirst => (year, month, day),
        [day, month, year] => (year, month, day),
        _ => return None,
    };
    let year = digits(year, 4..=4).or(digits(year, 2..=2).map(|year| 2000 + year))?;
    let month = digits(month, 1..=2).or_else(|| month_named(month))?;
    let day = ["st", "nd", "rd", "th"]
        .iter()
        .find_map(|it| day.strip_suffix(it))
        .unwrap_or(day);
    let date = NaiveDate::from_ymd_opt(year as i32, month, digits(day, 1..=2)?)?;
    weekday
        .is_none_or(|it| it == date.weekday())
        .then_some(date)
}

fn month_named(name: &str) -> Option<u32> {
    if name == "sept" {
        Some(9)
    } else {
        name.parse::<Month>().ok().map(|it| it.number_from_month())
    }
}

fn digits(text: &str, length: RangeInclusive<usize>) -> Option<u32> {
    let is_digits = length.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|_| is_digits)
}
