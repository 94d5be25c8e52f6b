//! How the register's types are stored.

use rusqlite::{
    ToSql,
    types::{Assign, FromSql, FromSqlError, FromSqlResult, ValueRef},
};

use super::{Counts, Refused, Role, RunResult};
use crate::{
    format::FileKind,
    register::{
        Carrier, Category, Donor, Effect, Entry, Exchange, Indicator, Measure, Moment, Name,
        Number, ResponseCode, Stage, Warning,
    },
};

/// How many bits a packed entry takes.
pub(super) const ENTRY_BITS: u32 = 17;

pub(super) fn pack(entry: Entry) -> u32 {
    u32::from(entry.carrier.get()) << 3 | entry.indicator.index() as u32
}

pub(super) fn unpack(packed: u32) -> Option<Entry> {
    let carrier = Carrier::new((packed >> 3).try_into().ok()?)?;
    Some(Entry {
        carrier,
        indicator: Indicator::from_index(packed as usize & 7)?,
    })
}

macro_rules! stored {
    ($type:ty, $to:expr, $from:expr) => {
        impl ToSql for $type {
            fn to_sql(&self, target: Assign) -> rusqlite::Result<()> {
                $to(*self).into_sql(target)
            }
        }

        impl FromSql for $type {
            fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
                let read: fn(ValueRef<'_>) -> Option<Self> = $from;
                read(value).ok_or_else(|| {
                    FromSqlError::Other(format!("{value:?} is no {}", stringify!($type)).into())
                })
            }
        }
    };
    (by spelling: $($type:ty),+) => {
        $(stored!($type, <$type>::as_str, |value| value.as_str().ok()?.parse().ok());)+
    };
}

fn integer<T: TryFrom<i64>>(value: ValueRef<'_>) -> Option<T> {
    value.as_i64().ok()?.try_into().ok()
}

stored!(Number, Number::national, |value| Number::new(integer(
    value
)?));
stored!(Carrier, Carrier::get, |value| Carrier::new(integer(value)?));
stored!(Moment, Moment::micros, |value| integer(value)
    .map(Moment::from_micros));
stored!(Entry, pack, |value| unpack(integer(value)?));
stored!(Donor, |donor: Donor| donor.to_string(), |value| value
    .as_str()
    .ok()?
    .parse()
    .ok());
stored!(
    Counts,
    |counts: Counts| serde_json::json!(counts.0).to_string(),
    |value| { serde_json::from_str(value.as_str().ok()?).map(Counts).ok() }
);
stored!(by spelling: Name, Category, Exchange, Stage, Effect, ResponseCode, Warning, Measure, Role, FileKind, RunResult, Refused);
