//! What a preview was of, so that exactly that can be published.

use std::{fmt, str::FromStr};

use chrono::NaiveDate;

use crate::register::{Moment, serde_as_text};

/// A date, and all that its edition follows from. Events of later days leave it as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mark {
    pub date: NaiveDate,
    pub last_seq: i64,
    pub(super) last_retraction: i64,
    /// A checksum of the previous edition, the rules, the layout and which indicators will age.
    pub(super) basis: u32,
    /// The cut-off, if the day was not over. A later one might end more holds.
    pub(super) closes_at: Option<Moment>,
}

impl fmt::Display for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}.{}.{}.{:08x}",
            self.date, self.last_seq, self.last_retraction, self.basis
        )?;
        (self.closes_at).map_or(Ok(()), |it| write!(f, ".{}", it.micros()))
    }
}

impl FromStr for Mark {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let read = || {
            let mut parts = text.split('.');
            let mark = Self {
                date: NaiveDate::parse_from_str(parts.next()?.get(..10)?, "%Y-%m-%d").ok()?,
                last_seq: parts.next()?.parse().ok()?,
                last_retraction: parts.next()?.parse().ok()?,
                basis: u32::from_str_radix(parts.next()?, 16).ok()?,
                closes_at: parts
                    .next()
                    .map(str::parse)
                    .transpose()
                    .ok()?
                    .map(Moment::from_micros),
            };
            parts.next().is_none().then_some(mark)
        };
        read().ok_or_else(|| {
            format!("{text:?} is not a preview's mark, such as 2026-03-02.1500.0.9b1e04c7")
        })
    }
}

serde_as_text!(Mark);
