//! The rules of the register. Pure: no I/O and no clock.
//!
//! Each number has a [`State`]: its holder, the ports under way, and any completion that is held.
//! An [`Event`] is first judged against that state, and may be set aside with a response code.
//! Otherwise it is applied, which cannot fail. At an edition's cut-off, the state and the number's
//! previous [`Entry`] give its next one, by the table in `Entry::next`.
//!
//! A [`Draft`] takes events in order of time. Everything else that decides the result is in
//! [`Rules`], so the same events and rules always give the same state.
//!
//! `judge` and `apply` serve every [`RulesVersion`] of the rules. Where versions differ they ask
//! `reading`, and `versions` keeps the old answers. Around `apply`, today's version also notes what
//! an event tells in passing (`learn`), follows each advice to its answer (`answers`), and looks for
//! what is odd (`warnings`).
//!
//! Clause numbers are those of the Local Number Portability Code, C540:2007.

mod answers;
mod apply;
mod calendar;
mod carrier;
mod carrier_table;
mod draft;
mod entry;
mod event;
mod give_back;
mod holders;
mod judge;
mod learn;
mod listing;
mod merger;
mod name;
mod number;
mod outcome;
mod port;
mod reading;
mod routing;
mod rules;
mod slot;
mod state;
mod sydney;
mod tally;
#[cfg(test)]
mod tests;
mod versions;
mod warnings;
mod zone;

pub use calendar::Calendar;
pub use carrier::{Carrier, Code, Donor};
pub use carrier_table::{CarrierDetails, CarrierTable};
pub use draft::{Draft, Judgement, Ledger};
pub use entry::{Action, Change, Entry, Indicator};
pub use event::{Event, Subject};
pub use give_back::GiveBack;
pub use holders::{Holders, holder_key};
pub use listing::Listing;
pub use merger::Merger;
pub use name::{Exchange, Kind, Name, Step};
pub use number::{Number, NumberRange, Ranges};
pub use outcome::{Effect, Outcome, ResponseCode, Warning};
pub use port::{Category, Hold, Port, Stage, TIMESLOT, Timing};
pub use routing::{Deadlines, Route};
pub use rules::{Periods, Rules, RulesVersion};
pub use slot::{Closing, Slot};
pub use state::State;
pub use sydney::Moment;
pub use tally::{Measure, Tally, TallyKey};
pub use zone::Zone;

/// Counts editions from 1, versions included. 0 stands for the imported register.
pub type Serial = u32;

/// Declares an enum whose variants each have one fixed spelling, shared by the database, JSON
/// and people.
macro_rules! string_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($(#[$doc])* #[serde(rename = $word)] $variant,)+
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant,)+];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)+
                }
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> std::result::Result<Self, String> {
                let found = Self::ALL.iter().find(|it| it.as_str().eq_ignore_ascii_case(text));
                found.copied().ok_or_else(|| format!("{text:?} is none of {:?}", [$($word,)+]))
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }
    };
}
pub(crate) use string_enum;

/// Gives a type the JSON and TOML form of its `Display` and `FromStr`. With `packed as`, a run's
/// scratch files hold the integer inside it instead, which is exact and quick.
macro_rules! serde_as_text {
    ($name:ty, packed as $inner:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(
                &self,
                to: S,
            ) -> std::result::Result<S::Ok, S::Error> {
                match to.is_human_readable() {
                    true => to.collect_str(self),
                    false => serde::Serialize::serialize(&self.0, to),
                }
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(
                from: D,
            ) -> std::result::Result<Self, D::Error> {
                if !from.is_human_readable() {
                    return <$inner as serde::Deserialize>::deserialize(from).map(Self);
                }
                let text: String = serde::Deserialize::deserialize(from)?;
                text.parse().map_err(serde::de::Error::custom)
            }
        }
    };
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(
                &self,
                to: S,
            ) -> std::result::Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(
                from: D,
            ) -> std::result::Result<Self, D::Error> {
                String::deserialize(from)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;
