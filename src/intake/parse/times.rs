//! Dates and times, as people and spreadsheets write them. Numeric dates are day first.

use std::ops::RangeInclusive;

use chrono::{DateTime, Datelike, Month, NaiveDate, NaiveTime, TimeDelta, Weekday};

use super::values::{clean, fold, invalid};
use crate::{intake::log::Fault, register::Moment, support::display::quoted};

const CURE: &str = "Write it as 2026-03-02 14:30 or 2/3/2026 2:30 pm";
const YEARS: RangeInclusive<i32> = 1990..=2099;
/// Minutes east of UTC.
const ZONES: [(&str, i64); 8] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("aest", 600),
    ("aedt", 660),
    ("acst", 570),
    ("acdt", 630),
    ("awst", 480),
];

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
    offset: Option<TimeDelta>,
}

impl Written {
    fn moment(self) -> Moment {
        let wall = self
            .date
            .and_time(self.time.unwrap_or(NaiveTime::MIN + TimeDelta::hours(12)));
        self.offset.map_or_else(
            || Moment::from_wall(wall),
            |offset| (wall - offset).and_utc().into(),
        )
    }
}

/// Without an offset it is Sydney time, and a bare date is noon.
pub fn parse_moment(cell: &str) -> Result<Moment, Fault> {
    read(cell).map(Written::moment)
}

pub fn parse_date(cell: &str) -> Result<NaiveDate, Fault> {
    parse_moment(cell).map(Moment::day)
}

/// For a table that may give the time of day, am or pm, and the zone in columns of their own.
pub fn parse_parts(date: &str, time: &str, half: &str, zone: &str) -> Result<Moment, Fault> {
    let mut written = read(date)?;
    if !time.is_empty() {
        let text = tidy(&format!("{time} {half}"));
        let apart = time_of_day(&text)
            .or_else(|| read(&text).ok().and_then(|it| Some((it.time?, it.offset))));
        let (apart, offset) =
            apart.ok_or_else(|| invalid(time, "a time of day", "Write it as 14:30 or 2:30 pm"))?;
        // Databases print a date with a time of midnight.
        if written
            .time
            .is_some_and(|own| own != NaiveTime::MIN && own != apart)
        {
            let cause = format!(
                "{} and {} give two times of day",
                quoted(date),
                quoted(time)
            );
            return Err(Fault::new(
                cause,
                "Rename or remove the column that is not the event's time",
            ));
        }
        written.time = Some(apart);
        written.offset = offset.or(written.offset);
    } else if !half.is_empty() {
        written = read(&format!("{date} {half}"))?;
    }
    if written.time.is_some()
        && written.offset.is_none()
        && !zone.is_empty()
        && !tidy(zone).contains("sydney")
    {
        let unknown = || {
            invalid(
                zone,
                "a known time zone",
                "Give an offset such as +08:00, or UTC",
            )
        };
        written.offset = Some(offset(&tidy(zone)).ok_or_else(unknown)?);
    }
    Ok(written.moment())
}

pub fn is_zone(text: &str) -> bool {
    offset(text).is_some()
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
    match unix_time(&text).or_else(|| date_and_time(&text, DateOrder::DayFirst)) {
        Some(written) if YEARS.contains(&written.date.year()) => Ok(written),
        Some(_) => Err(refuse("is not from 1990 to 2099", CURE)),
        None if text
            .parse::<f64>()
            .is_ok_and(|days| (20_000.0..80_000.0).contains(&days)) =>
        {
            Err(refuse(
                "is a spreadsheet's count of days",
                "Format the column as dates and save it again",
            ))
        }
        None if date_and_time(&text, DateOrder::MonthFirst).is_some() => {
            let fault = refuse(
                "can only be month first",
                "Write every date day first, or as 2026-03-02",
            );
            // The file's other dates would be misread without a sign.
            Err(Fault {
                spoils_file: true,
                ..fault
            })
        }
        None => Err(invalid(cell, "a date and time that exists", CURE)),
    }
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
        offset: Some(TimeDelta::zero()),
    })
}

/// Tries each place where the date could end and the time begin.
fn date_and_time(text: &str, order: DateOrder) -> Option<Written> {
    let text = text.strip_suffix("[australia/sydney]").unwrap_or(text);
    let ends = text.match_indices([' ', 't']).map(|(at, _)| (at, at + 1));
    let run_together =
        (text.len() >= 12 && text.bytes().all(|byte| byte.is_ascii_digit())).then_some((8, 8));
    let mut splits = ends
        .take(20)
        .chain(run_together)
        .filter_map(|(end, start)| {
            let (time, offset) = time_of_day(&text[start..])?;
            // 9:00-10:00 is more likely a cutover's window than a time in Hawaii.
            let has_seconds = text[start..]
                .split('-')
                .next()
                .is_some_and(|it| it.matches(':').count() == 2);
            if offset.is_some_and(|it| it < TimeDelta::zero())
                && !has_seconds
                && &text[end..start] != "t"
            {
                return None;
            }
            Some(Written {
                date: calendar_date(&text[..end], order)?,
                time: Some(time),
                offset,
            })
        });
    let bare = || {
        Some(Written {
            date: calendar_date(text, order)?,
            time: None,
            offset: None,
        })
    };
    splits.next().or_else(bare)
}

fn time_of_day(text: &str) -> Option<(NaiveTime, Option<TimeDelta>)> {
    let (clock, rest) = text.split_at(
        text.find(|c| !"0123456789:.,".contains(c))
            .unwrap_or(text.len()),
    );
    let rest = rest.replace(['.', ' '], "");
    let (half, zone) = match rest.split_at_checked(2) {
        Some(("am", zone)) => (Some(0), zone),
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
            Some(offset(zone)?)
        },
    ))
}

fn micros(fraction: &str) -> Option<u32> {
    digits(fraction, 1..=9).and(digits(&format!("{fraction:0<6.6}"), 6..=6))
}

fn offset(zone: &str) -> Option<TimeDelta> {
    if let Some((_, minutes)) = ZONES.iter().find(|(name, _)| *name == zone) {
        return Some(TimeDelta::minutes(*minutes));
    }
    let (sign, amount) = zone
        .trim_start_matches("utc")
        .trim_start_matches("gmt")
        .split_at_checked(1)?;
    let (hours, minutes) = match amount.split_once(':') {
        Some(parts) => parts,
        None if amount.len() == 4 => amount.split_at_checked(2)?,
        None => (amount, "00"),
    };
    let hours = digits(hours, 1..=2)?;
    let minutes = digits(minutes, 2..=2)?;
    let east =
        (hours <= 14 && minutes < 60).then(|| TimeDelta::minutes((hours * 60 + minutes).into()))?;
    match sign {
        "+" => Some(east),
        "-" => Some(-east),
        _ => None,
    }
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
