//! A scratch store for the slots that a large run cannot keep in memory.

use std::io;

use rusqlite::{Row, params};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    register::Number,
    store::{Store, first},
    support::error::{IoContext, Result},
};

const SELECT: &str = "SELECT number, value FROM slot";

/// Holds one value for each number, and which numbers have joined each batch.
pub struct Overflow(Store);

impl Overflow {
    pub fn new(beside: &Store) -> Result<Self> {
        let store = beside.scratch([])?;
        store.db.execute_batch(
            "CREATE TABLE slot (number INTEGER PRIMARY KEY, value BLOB NOT NULL);
             CREATE TABLE member (batch, number, PRIMARY KEY (batch, number)) WITHOUT ROWID",
        )?;
        Ok(Self(store))
    }

    pub fn put(&self, values: impl Iterator<Item = (Number, impl Serialize)>) -> Result<()> {
        let mut rows = self.0.replacing("slot");
        for (number, value) in values {
            let bytes = postcard::to_stdvec(&value).map_err(io::Error::other);
            rows.add(params![number, bytes.context("write a scratch file")?])?;
        }
        rows.finish()
    }

    /// The values of `numbers`, which must ascend.
    pub fn get<T: DeserializeOwned>(&self, numbers: &[Number]) -> Result<Vec<Option<T>>> {
        let keys: Vec<_> = numbers.iter().map(|it| it.national()).collect();
        let mut values: Vec<_> = numbers.iter().map(|_| None).collect();
        self.0.each_among(SELECT, "number", &keys, |at, row| {
            values[at] = Some(value(row)?);
            Ok(())
        })?;
        Ok(values)
    }

    /// Visits every value, ascending.
    pub fn each<T: DeserializeOwned>(
        &self,
        mut visit: impl FnMut(Number, T) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("{SELECT} ORDER BY number");
        let read = |row: &Row| Ok((row.get(0)?, value(row)));
        self.0
            .each(&sql, (), read, |(number, value)| visit(number, value?))
    }

    pub fn join(&self, members: impl Iterator<Item = (i64, Number)>) -> Result<()> {
        let mut rows = self.0.replacing("member");
        for (batch, number) in members {
            rows.add(params![batch, number])?;
        }
        rows.finish()
    }

    pub fn members(&self, batch: i64) -> Result<Vec<Number>> {
        let sql = "SELECT number FROM member WHERE batch = ?";
        self.0.all(sql, [batch], first)
    }
}

fn value<T: DeserializeOwned>(row: &Row) -> Result<T> {
    let bytes = row.get_ref(1)?.as_blob().unwrap_or_default();
    let value = postcard::from_bytes(bytes).map_err(io::Error::other);
    value.context("read a scratch file")
}
