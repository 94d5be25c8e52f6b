//! What a preview was of, so that exactly that can be published.

use std::{fmt, str::FromStr};

use chrono::NaiveDate;

use crate::{
    register::{Moment, serde_as_text},
    store::Store,
    support::error::Result,
};

/// A date, and how much the journal held for it. Events of later days leave it as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mark {
    pub date: NaiveDate,
    pub last_seq: i64,
    pub(super) last_retraction: i64,
}

impl Mark {
    pub fn of(store: &Store, date: NaiveDate) -> Result<Self> {
        Ok(Self {
            date,
            last_seq: store.last_seq_by(Moment::end_of(date))?,
            last_retraction: store.last_retraction()?,
        })
    }
}

impl fmt::Display for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}.{}.{}",
            self.date, self.last_seq, self.last_retraction
        )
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
            };
            parts.next().is_none().then_some(mark)
        };
        read().ok_or_else(|| format!("{text:?} is not a preview's mark, such as 2026-03-02.1500.0"))
    }
}

serde_as_text!(Mark);
