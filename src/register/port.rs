//! Ports under way, and completions that can still be reversed.

use chrono::{Days, NaiveDate, TimeDelta};

use super::{Carrier, Exchange, Moment, string_enum};

/// How long after its start a category B cutover may happen (4.2, Cutover Timeslot).
pub const TIMESLOT: TimeDelta = TimeDelta::hours(4);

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

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Port {
    /// Unknown for an imported D or E.
    pub carrier: Option<Carrier>,
    pub stage: Stage,
    pub category: Option<Category>,
    /// Whether an event stated the category. Otherwise it is assumed.
    pub category_given: bool,
    pub batch: Option<Box<str>>,
    /// Whether an edition has shown this port as pending.
    pub shown: bool,
    pub requested_at: Option<Moment>,
    pub cutover_advised_at: Option<Moment>,
    pub retarget_advised_on: Option<NaiveDate>,
    /// The last day of its lifetime.
    pub lives_until: NaiveDate,
    /// The carrier of a port past its lifetime that this one replaced, until its expiry notice comes.
    pub replaced: Option<Carrier>,
    pub timing: Timing,
}

/// A port's advices and their answers.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    serde::Serialize,
    serde::Deserialize,
)]
pub struct Timing {
    /// The newest advice, and its time, until it is answered.
    pub asked: Option<(Exchange, Moment)>,
    /// What `cutover_advised_at` goes back to if the newest cutover advice is rejected.
    pub earlier_cutover_advised_at: Option<Moment>,
    pub proposed_cutover: Option<Moment>,
    /// The cutover time that was last confirmed.
    pub cutover: Option<Moment>,
}

impl Port {
    /// The port behind an imported D or E.
    pub(super) fn imported(start: NaiveDate, lifetime: u16) -> Self {
        Self {
            carrier: None,
            stage: Stage::Open,
            category: None,
            category_given: false,
            batch: None,
            shown: true,
            requested_at: None,
            cutover_advised_at: None,
            retarget_advised_on: None,
            lives_until: last_day(start, lifetime),
            replaced: None,
            timing: Timing::default(),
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
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Hold {
    pub carrier: Carrier,
    pub category: Category,
    pub category_given: bool,
    pub batch: Option<Box<str>>,
    pub completed_at: Moment,
    /// It ends at the first cut-off at or after this.
    pub until: Moment,
    /// When the service metrics' clock started (6.9), if the journal tells.
    pub timed_from: Option<Moment>,
    /// The day on which its request counts as received.
    pub received_on: Option<NaiveDate>,
    /// The cutover time that was agreed.
    pub cutover: Option<Moment>,
    /// The last day on which it may reach the register (10.3.2).
    pub due_on: Option<NaiveDate>,
}
