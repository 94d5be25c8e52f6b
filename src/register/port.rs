//! Ports under way, and completions that can still be reversed.

use chrono::{Days, NaiveDate};

use super::{Carrier, Moment, string_enum};

string_enum! {
    /// The porting process (7.2 to 7.5).
    Category {
        A = "A",
        B = "B",
        C = "C",
        D = "D",
    }
}

impl Category {
    pub(super) fn is_complex(self) -> bool {
        matches!(self, Self::B | Self::C)
    }
}

string_enum! {
    Stage {
        /// Asked for by a carrier other than the donor: on record, but not open.
        Requested = "requested",
        /// Open before its confirmation: a port back (10.4.1), or an imported D or E.
        Open = "open",
        Confirmed = "confirmed",
    }
}

#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Port {
    /// Unknown for an imported D or E.
    pub carrier: Option<Carrier>,
    pub stage: Stage,
    pub category: Option<Category>,
    pub batch: Option<Box<str>>,
    /// Whether an edition has shown this port as pending.
    pub shown: bool,
    pub requested_at: Option<Moment>,
    pub cutover_advised_at: Option<Moment>,
    pub retarget_advised_on: Option<NaiveDate>,
    /// The last day of its lifetime.
    pub lives_until: NaiveDate,
}

impl Port {
    /// The port behind an imported D or E.
    pub fn imported(start: NaiveDate, lifetime: u16) -> Self {
        Self {
            carrier: None,
            stage: Stage::Open,
            category: None,
            batch: None,
            shown: true,
            requested_at: None,
            cutover_advised_at: None,
            retarget_advised_on: None,
            lives_until: last_day(start, lifetime),
        }
    }

    pub fn is_open(&self) -> bool {
        self.stage != Stage::Requested
    }
}

/// A lifetime runs "up to and including" so many days after its start (7.2.27, 8.2.13).
pub(super) fn last_day(start: NaiveDate, days: u16) -> NaiveDate {
    start + Days::new(days.into())
}

/// A completion that stays off the register while it can be reversed (10.3.2, 10.4.6).
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Hold {
    pub carrier: Carrier,
    pub category: Category,
    pub batch: Option<Box<str>>,
    pub completed_at: Moment,
    /// It ends at the first cut-off at or after this.
    pub until: Moment,
    /// When the service metrics' clock started (6.9), if the journal tells.
    pub timed_from: Option<Moment>,
}
