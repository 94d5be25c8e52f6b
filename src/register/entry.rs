//! Entries, and the table that decides their indicators (10.2.2).

use super::{Carrier, Number, Serial, State, string_enum};

string_enum! {
    /// The order of these is a stored format: see `index`.
    Indicator {
        Settled = "",
        Added = "A",
        Transferred = "B",
        Returned = "C",
        NewlyPending = "D",
        StillPending = "E",
        NoLongerPending = "F",
    }
}

impl Indicator {
    /// 0 for blank, and 1 to 6 for A to F. The database holds this number, so it never changes.
    pub fn index(self) -> usize {
        self as usize
    }

    pub fn from_index(index: usize) -> Option<Self> {
        Self::ALL.get(index).copied()
    }

    /// For places where the settled entry's blank would be lost.
    pub fn letter(self) -> &'static str {
        if self == Self::Settled {
            "blank"
        } else {
            self.as_str()
        }
    }

    pub fn is_pending(self) -> bool {
        matches!(self, Self::NewlyPending | Self::StillPending)
    }

    /// Whether it shows for one date and then moves on by itself.
    pub fn is_fresh(self) -> bool {
        !matches!(self, Self::Settled | Self::StillPending)
    }

    /// A short name, and a sentence.
    pub fn meaning(self) -> (&'static str, &'static str) {
        match self {
            Self::Settled => (
                "Settled",
                "The number is with this carrier, and nothing is under way.",
            ),
            Self::Added => (
                "Added",
                "The number has ported away from the donor to this carrier.",
            ),
            Self::Transferred => (
                "Transferred",
                "The number has moved from another carrier to this one.",
            ),
            Self::Returned => (
                "Returned",
                "The number has left this carrier and is back with the donor. The next edition drops it.",
            ),
            Self::NewlyPending => (
                "Newly pending",
                "A port away from this carrier has started.",
            ),
            Self::StillPending => (
                "Still pending",
                "A port away from this carrier is still under way.",
            ),
            Self::NoLongerPending => (
                "No longer pending",
                "The port did not go ahead, and the number stays with this carrier.",
            ),
        }
    }
}

/// What the register says of a number.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct Entry {
    pub carrier: Carrier,
    pub indicator: Indicator,
}

impl Entry {
    /// The indicator table. The first row that fits decides.
    pub fn next(previous: Option<Self>, state: &State) -> Option<Self> {
        use Indicator::*;
        let previous = previous.filter(|entry| entry.indicator != Returned);
        let (carrier, indicator) = match (state.holder, state.open_port(), previous) {
            (None, _, None) => return None,
            (None, _, Some(was)) => (was.carrier, Returned),
            (Some(holder), Some(port), _) if !port.shown => (holder, NewlyPending),
            (Some(holder), Some(_), _) => (holder, StillPending),
            (Some(holder), None, None) => (holder, Added),
            (Some(holder), None, Some(was)) if was.carrier != holder => (holder, Transferred),
            (Some(holder), None, Some(was)) if was.indicator.is_pending() => {
                (holder, NoLongerPending)
            }
            (Some(holder), None, Some(_)) => (holder, Settled),
        };
        Some(Self { carrier, indicator })
    }

    /// What the entry becomes on the next date if nothing happens.
    pub fn aged(self) -> Option<Self> {
        let indicator = match self.indicator {
            Indicator::Returned => return None,
            pending if pending.is_pending() => Indicator::StillPending,
            _ => Indicator::Settled,
        };
        Some(Self { indicator, ..self })
    }

    /// The carrier that serves the number, unless the donor does.
    pub fn holder(self) -> Option<Carrier> {
        (self.indicator != Indicator::Returned).then_some(self.carrier)
    }
}

string_enum! {
    Action {
        Add = "add",
        Change = "change",
        Remove = "remove",
    }
}

/// How a number's entry differs between two editions. Changes sort by number.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct Change {
    pub number: Number,
    pub before: Option<Entry>,
    pub after: Option<Entry>,
    /// The edition that told providers to act. Ageing keeps it, and so keeps the deadline.
    pub since: Serial,
}

impl Change {
    pub fn action(&self) -> Action {
        match (self.before, self.after) {
            (None, _) => Action::Add,
            (_, None) => Action::Remove,
            _ => Action::Change,
        }
    }

    pub fn is_ageing(&self) -> bool {
        self.before
            .is_some_and(|before| before.aged() == self.after)
    }

    /// Whether a wrong one could take calls from a customer who has them today: what the brake
    /// counts. A new D for the same holder cannot, since it only sends calls to the donor.
    pub fn disturbs(&self) -> bool {
        let is_only_pending = self.after.is_some_and(|it| it.indicator.is_pending())
            && self.before.and_then(Entry::holder) == self.after.and_then(Entry::holder);
        self.before.is_some() && !self.is_ageing() && !is_only_pending
    }
}
