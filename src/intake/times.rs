//! Dates and times, as people and spreadsheets write them. Numeric dates are day first.

use chrono::{DateTime, Datelike, Month, NaiveDate, NaiveTime, TimeDelta, Weekday};

use super::{
    log::Fault,
    values::{clean, fold, invalid},
};
use crate::{register::Moment, words::quoted};

const CURE: &str = "Write it as 2026-03-02 14:30 or 2/3/2026 2:30 pm";
const YEARS: std::ops::RangeInclusive<i32> = 1990..=2099;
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

struct Written {
    date: NaiveDate,
    time: Option<NaiveTime>,
    offset: Option<TimeDelta>,
}

impl Written {
    fn moment(&self) -> Moment {
        let wall = self.date.and_time(self.time.unwrap_or(NaiveTime::MIN + TimeDelta::hours(12)));
        self.offset.map_or_else(|| Moment::from_wall(wall), |offset| (wall - offset).and_utc().into())
    }
}

/// Without an offset it is Sydney time, and a bare date is noon.
pub fn parse_moment(cell: &str) -> Result<Moment, Fault> {
    read(cell).map(|written| written.moment())
}

/// For a table that may give the time of day in a column of its own.
pub fn parse_date_and_time(date: &str, time: &str) -> Result<Moment, Fault> {
    match read(date)? {
        Written { time: None, .. } if !time.is_empty() => parse_moment(&format!("{date} {time}")),
        written => Ok(written.moment()),
    }
}

pub fn parse_date(cell: &str) -> Result<NaiveDate, Fault> {
    parse_moment(cell).map(Moment::day)
}

fn read(cell: &str) -> Result<Written, Fault> {
    let text = fold(clean(cell)).to_ascii_lowercase();
    let text = text.trim().trim_start_matches('\'');
    let refuse = |cause, cure| Fault::new(format!("{} {cause}", quoted(cell)), cure);
    if text.parse::<f64>().is_ok_and(|days| (20_000.0..80_000.0).contains(&days)) {
        return Err(refuse(
            "is a spreadsheet's count of days",
            "Format the column as dates and save it again",
        ));
    }
    let unknown = || invalid(cell, "a date and time that exists", CURE);
    let written = match unix_time(text) {
        Some(written) => written,
        None => {
            let (date, time) = split(text);
            let (time, offset) = time.map(|it| time_of_day(&it).ok_or_else(unknown)).transpose()?.unzip();
            let date = calendar_date(date, false).ok_or_else(|| match calendar_date(date, true) {
                // The file's other dates would be misread without a sign.
                Some(_) => Fault {
                    spoils_file: true,
                    ..refuse("can only be month first", "Write every date day first, or as 2026-03-02")
                },
                None => unknown(),
            })?;
            Written { date, time, offset: offset.flatten() }
        }
    };
    if YEARS.contains(&written.date.year()) {
        Ok(written)
    } else {
        Err(refuse("is not from 1990 to 2099", CURE))
    }
}

/// Seconds or milliseconds since 1970.
fn unix_time(text: &str) -> Option<Written> {
    let count: i64 = text.parse().ok().filter(|_| text.starts_with('1'))?;
    let time = match text.len() {
        10 => DateTime::from_timestamp(count, 0)?,
        13 => DateTime::from_timestamp_millis(count)?,
        _ => return None,
    };
    Some(Written { date: time.date_naive(), time: Some(time.time()), offset: Some(TimeDelta::zero()) })
}

/// The date, and the time of day with colons in it.
fn split(text: &str) -> (&str, Option<String>) {
    let is_digit = |c: char| c.is_ascii_digit();
    // ISO 8601's basic form: 20260302T143000.
    if let Some((date, time)) =
        text.split_once('t').filter(|(date, _)| date.len() == 8 && date.chars().all(is_digit))
        && let Some((hour, rest)) = time.split_at_checked(2)
        && let Some((minute, rest)) = rest.split_at_checked(2).filter(|_| rest.starts_with(is_digit))
    {
        return (
            date,
            Some(format!("{hour}:{minute}{}{rest}", if rest.starts_with(is_digit) { ":" } else { "" })),
        );
    }
    let text_before = |mark| text.split_once(mark).map(|(before, _)| before);
    let (before, dotted) = match text_before(":") {
        Some(before) => (before, false),
        None => match ["am", "pm", "a.m", "p.m"].into_iter().find_map(text_before) {
            Some(before) => (before.trim_end(), true),
            None => return (text, None),
        },
    };
    let date = before.trim_end_matches(|c| is_digit(c) || (dotted && c == '.'));
    let time = &text[date.len()..];
    let date = date.strip_suffix('t').filter(|it| it.ends_with(is_digit)).unwrap_or(date);
    (
        date,
        Some(if dotted {
            time.replace(".m", "m").replacen('.', ":", usize::from(before.contains(' ')))
        } else {
            time.into()
        }),
    )
}

fn time_of_day(text: &str) -> Option<(NaiveTime, Option<TimeDelta>)> {
    let (clock, rest) = text.split_at(text.find(|c| !"0123456789:.,".contains(c)).unwrap_or(text.len()));
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
    let rest = rest.replace(['.', ' '], "");
    let (half, zone) = match rest.split_at_checked(2) {
        Some(("am", zone)) => (Some(0), zone.trim_start_matches(':')),
        Some(("pm", zone)) => (Some(12), zone.trim_start_matches(':')),
        _ => (None, rest.as_str()),
    };
    let (hour, minute, second) = match clock.split(':').collect::<Vec<_>>()[..] {
        [hour] if half.is_some() && fraction == "0" => (hour, "00", "00"),
        [hour, minute] if fraction == "0" => (hour, minute, "00"),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let hour = match (digits(hour, 1..=2)?, half) {
        (hour, None) => hour,
        (hour @ 1..=12, Some(half)) => hour % 12 + half,
        _ => return None,
    };
    let micros = digits(fraction, 1..=9).and(digits(&format!("{fraction:0<6.6}"), 6..=6))?;
    let time = NaiveTime::from_hms_micro_opt(hour, digits(minute, 2..=2)?, digits(second, 2..=2)?, micros)?;
    Some((time, if zone.is_empty() { None } else { Some(offset(zone)?) }))
}

fn offset(zone: &str) -> Option<TimeDelta> {
    if let Some((_, minutes)) = ZONES.iter().find(|(name, _)| *name == zone) {
        return Some(TimeDelta::minutes(*minutes));
    }
    let (sign, amount) = zone.trim_start_matches("utc").trim_start_matches("gmt").split_at_checked(1)?;
    let (hours, minutes) = match amount.split_once(':') {
        Some(parts) => parts,
        None if amount.len() == 4 => amount.split_at_checked(2)?,
        None => (amount, "00"),
    };
    let minutes =
        digits(hours, 1..=2).filter(|it| *it <= 14)? * 60 + digits(minutes, 2..=2).filter(|it| *it < 60)?;
    let sign = [("+", 1), ("-", -1)].into_iter().find(|it| it.0 == sign)?.1;
    Some(TimeDelta::minutes(sign * i64::from(minutes)))
}

fn calendar_date(text: &str, month_first: bool) -> Option<NaiveDate> {
    let mut parts: Vec<_> =
        text.split([' ', '-', '/', '.', ',']).filter(|it| !["", "at", "of"].contains(it)).collect();
    let weekday = parts.first()?.parse::<Weekday>().ok().inspect(|_| _ = parts.remove(0));
    let named = |part: &str| {
        if part == "sept" { Some(9) } else { part.parse::<Month>().ok().map(|it| it.number_from_month()) }
    };
    let (year, month, day) = match parts[..] {
        [compact] if compact.len() == 8 => (compact.get(..4)?, compact.get(4..6)?, compact.get(6..)?),
        [year, month, day] if digits(year, 4..=4).is_some() => (year, month, day),
        [month, day, year] if named(month).is_some() => (year, month, day),
        // 26-03-02 could as well start with its year.
        [_, month, year] if year.len() == 2 && text.contains('-') && named(month).is_none() => return None,
        [month, day, year] if month_first => (year, month, day),
        [day, month, year] => (year, month, day),
        _ => return None,
    };
    let year = digits(year, 4..=4).or(digits(year, 2..=2).map(|year| 2000 + year))?;
    let day = ["st", "nd", "rd", "th"].iter().find_map(|it| day.strip_suffix(it)).unwrap_or(day);
    let date = NaiveDate::from_ymd_opt(
        year as i32,
        digits(month, 1..=2).or_else(|| named(month))?,
        digits(day, 1..=2)?,
    )?;
    weekday.is_none_or(|it| it == date.weekday()).then_some(date)
}

fn digits(text: &str, length: std::ops::RangeInclusive<usize>) -> Option<u32> {
    (length.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| text.parse().ok())?
}
