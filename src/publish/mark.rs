//! What a preview was of, so that exactly that can be published.

use std::{fmt, str::FromStr};

use chrono::NaiveDate;
use flate2::Crc;
use serde_json::json;

use crate::{
    home::Home,
    register::{Moment, serde_as_text},
    support::error::Result,
};

/// A date, and all that its edition follows from. Events of later days leave it as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mark {
    pub date: NaiveDate,
    pub last_seq: i64,
    pub(super) last_retraction: i64,
    /// A checksum of the previous edition's serial, and of the rules.
    basis: u32,
}

impl Mark {
    pub fn of(home: &Home, date: NaiveDate) -> Result<Self> {
        let store = &home.store;
        let mut basis = Crc::new();
        basis.update(
            json!([store.newest_serial()?, home.rules()])
                .to_string()
                .as_bytes(),
        );
        Ok(Self {
            date,
            last_seq: store.last_seq_by(Moment::end_of(date))?,
            last_retraction: store.last_retraction()?,
            basis: basis.sum(),
        })
    }
}

impl fmt::Display for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}.{}.{}.{:08x}",
            self.date, self.last_seq, self.last_retraction, self.basis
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
                basis: u32::from_str_radix(parts.next()?, 16).ok()?,
            };
            parts.next().is_none().then_some(mark)
        };
        read().ok_or_else(|| {
            format!("{text:?} is not a preview's mark, such as 2026-03-02.1500.0.9b1e04c7")
        })
    }
}

serde_as_text!(Mark);
