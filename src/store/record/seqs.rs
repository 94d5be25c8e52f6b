//! Sets of events, by their places in the journal.

use std::ops::{BitAnd, BitOr, RangeInclusive, Sub};

use roaring::RoaringTreemap;
use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ValueRef};

use crate::support::error::{IoContext, Result};

/// How many one statement is given.
const AT_A_TIME: usize = 1 << 14;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Seqs(RoaringTreemap);

impl Seqs {
    /// Returns whether it is new.
    pub fn insert(&mut self, seq: i64) -> bool {
        self.0.insert(seq as u64)
    }

    pub fn add(&mut self, others: &Self) {
        self.0 |= &others.0;
    }

    pub fn contains(&self, seq: i64) -> bool {
        self.0.contains(seq as u64)
    }

    pub fn len(&self) -> u64 {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Ascending.
    pub fn iter(&self) -> impl Iterator<Item = i64> {
        self.0.iter().map(|it| it as i64)
    }

    /// The lowest and the highest.
    pub fn ends(&self) -> Option<(i64, i64)> {
        Some((self.0.min()? as i64, self.0.max()? as i64))
    }

    /// For `json_each`.
    pub(super) fn lists(&self) -> impl Iterator<Item = String> {
        let mut seqs = self.iter().peekable();
        std::iter::from_fn(move || {
            seqs.peek()?;
            Some(serde_json::Value::from_iter(seqs.by_ref().take(AT_A_TIME)).to_string())
        })
    }

    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        let (mut set, mut bytes) = (self.0.clone(), Vec::new());
        set.optimize();
        set.serialize_into(&mut bytes)
            .context("pack a delivery's repeats")?;
        Ok(bytes)
    }
}

impl FromSql for Seqs {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let set = RoaringTreemap::deserialize_from(value.as_blob()?);
        set.map(Self).map_err(|it| FromSqlError::Other(it.into()))
    }
}

impl From<RangeInclusive<i64>> for Seqs {
    fn from(range: RangeInclusive<i64>) -> Self {
        let mut set = RoaringTreemap::new();
        if !range.is_empty() {
            set.insert_range(*range.start() as u64..=*range.end() as u64);
        }
        Self(set)
    }
}

impl FromIterator<i64> for Seqs {
    fn from_iter<I: IntoIterator<Item = i64>>(seqs: I) -> Self {
        Self(seqs.into_iter().map(|it| it as u64).collect())
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),+) => {
        $(impl $name for &Seqs {
            type Output = Seqs;

            fn $method(self, other: Self) -> Seqs {
                Seqs((&self.0).$method(&other.0))
            }
        })+
    };
}

operators!(BitAnd bitand, BitOr bitor, Sub sub);
