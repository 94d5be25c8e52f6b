//! Instants, and the conversion between them and Sydney's clock (4.2, Standard Time).
//!
//! The zone rules are compiled in from tzdata 2025b and run to the end of 2099.

use std::{fmt, str::FromStr};

use chrono::{
    DateTime, Days, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, TimeDelta, TimeZone, Utc,
};
use chrono_tz::{Australia::Sydney, Tz};

use super::serde_as_text;

/// An instant, in microseconds since 1970.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment(i64);

impl Moment {
    pub const EARLIEST: Self = Self(0);
    /// After every other, and only for comparing with them.
    pub const LATEST: Self = Self(i64::MAX);

    pub fn from_micros(micros: i64) -> Self {
        Self(micros)
    }

    pub fn micros(self) -> i64 {
        self.0
    }

    /// Reads Sydney's wall clock. The hour that daylight saving repeats means its first passing;
    /// the hour that it skips is read as standard time, so 02:30 is 03:30.
    pub fn from_wall(wall: NaiveDateTime) -> Self {
        match Sydney.from_local_datetime(&wall).earliest() {
            Some(time) => time.into(),
            None => Self::from(wall.and_utc()).plus(TimeDelta::hours(-10)),
        }
    }

    pub fn on(day: NaiveDate, time: NaiveTime) -> Self {
        Self::from_wall(day.and_time(time))
    }

    /// The last instant of a day, however many hours it has.
    pub fn end_of(day: NaiveDate) -> Self {
        Self(Self::on(day + Days::new(1), NaiveTime::MIN).0 - 1)
    }

    pub fn wall(self) -> NaiveDateTime {
        self.zoned().naive_local()
    }

    pub fn day(self) -> NaiveDate {
        self.wall().date()
    }

    pub fn plus(self, span: TimeDelta) -> Self {
        Self(
            self.0
                .saturating_add(span.num_microseconds().unwrap_or(i64::MAX)),
        )
    }

    pub fn since(self, earlier: Self) -> TimeDelta {
        TimeDelta::microseconds(self.0.saturating_sub(earlier.0))
    }

    /// For people: `Mon 2 Mar 2026 09:00`.
    pub fn plain(self) -> impl fmt::Display {
        self.wall().format("%a %-d %b %Y %H:%M")
    }

    pub fn utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp_micros(self.0).unwrap_or_default()
    }

    fn zoned(self) -> DateTime<Tz> {
        self.utc().with_timezone(&Sydney)
    }
}

impl<Zone: TimeZone> From<DateTime<Zone>> for Moment {
    fn from(time: DateTime<Zone>) -> Self {
        Self(time.timestamp_micros())
    }
}

/// RFC 3339 to the second, with Sydney's offset.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.zoned().to_rfc3339_opts(SecondsFormat::Secs, false))
    }
}

impl FromStr for Moment {
    type Err = chrono::ParseError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        DateTime::parse_from_rfc3339(text).map(Self::from)
    }
}

serde_as_text!(Moment, packed as i64);
