//! Time zones that a sender's clock may be in.

use std::{collections::HashMap, fmt, sync::LazyLock};

use chrono::{FixedOffset, NaiveDateTime, TimeDelta, TimeZone};
use chrono_tz::{TZ_VARIANTS, Tz};

use super::Moment;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Zone(Rule);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Rule {
    Fixed(FixedOffset),
    Region(Tz),
}

impl Zone {
    pub const SYDNEY: Self = Self(Rule::Region(Tz::Australia__Sydney));
    pub const UTC: Self = Self(Rule::Fixed(FixedOffset::east_opt(0).unwrap()));

    pub fn minutes_east(minutes: i32) -> Option<Self> {
        FixedOffset::east_opt(minutes * 60).map(|offset| Self(Rule::Fixed(offset)))
    }

    /// By a name in the tz database that has a slash, such as `Australia/Perth`, in any case.
    pub fn region(name: &str) -> Option<Self> {
        static REGIONS: LazyLock<HashMap<String, Tz>> = LazyLock::new(|| {
            let regions = TZ_VARIANTS.iter().filter(|it| it.name().contains('/'));
            regions
                .map(|it| (it.name().to_ascii_lowercase(), *it))
                .collect()
        });
        Some(Self(Rule::Region(
            *REGIONS.get(&name.to_ascii_lowercase())?,
        )))
    }

    /// Whether it is an offset, which no daylight saving moves.
    pub fn is_fixed(self) -> bool {
        matches!(self.0, Rule::Fixed(_))
    }

    pub fn is_behind_utc(self) -> bool {
        matches!(self.0, Rule::Fixed(offset) if offset.local_minus_utc() < 0)
    }

    /// Reads this zone's wall clock, with the repeated and skipped hours of `Moment::from_wall`.
    pub fn moment(self, wall: NaiveDateTime) -> Moment {
        let hour = TimeDelta::hours(1);
        match self.0 {
            Rule::Fixed(offset) => (wall - offset).and_utc().into(),
            Rule::Region(region) => match region.from_local_datetime(&wall).earliest() {
                Some(time) => time.into(),
                None => self.moment(wall - hour).plus(hour),
            },
        }
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            _ if *self == Self::UTC => f.write_str("UTC"),
            Rule::Fixed(offset) => write!(f, "UTC{offset}"),
            Rule::Region(region) => f.write_str(region.name()),
        }
    }
}
