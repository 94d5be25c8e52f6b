//! The forms that a date and time may be written in. `times` says why a text is in none.

use std::ops::RangeInclusive;

use chrono::{DateTime, Datelike, Month, NaiveDate, NaiveTime, Weekday};

use super::{
    values::is_digits,
    zones::{parse_exact_zone, parse_zone},
};
use crate::register::Zone;

/// How to read 03/04/2026.
#[derive(Clone, Copy, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy)]
pub struct Written {
    pub date: NaiveDate,
    pub time: Option<NaiveTime>,
    pub zone: Option<Zone>,
}

/// `text` is trimmed and in lower case.
pub fn any_form(text: &str, order: DateOrder) -> Option<Written> {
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
    let run_together = (text.len() >= 12 && is_digits(text)).then_some((8, 8));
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

pub fn time_of_day(text: &str) -> Option<(NaiveTime, Option<Zone>)> {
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
    let nanos = digits(fraction, 1..=9)? * 10u32.pow(9 - fraction.len() as u32);
    Some(nanos / 1000)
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
    let fits = length.contains(&text.len()) && is_digits(text);
    text.parse().ok().filter(|_| fits)
}
