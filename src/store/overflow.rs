//! A nameless database for the slots that a large run cannot keep in memory.

use std::{io, path::Path};

use serde::{Serialize, de::DeserializeOwned};

use super::{Store, first};
use crate::{
    register::Number,
    support::error::{IoContext, Result},
};

/// Holds one value for each number, and which numbers have joined each batch.
pub struct Overflow(Store);

impl Overflow {
    pub fn new() -> Result<Self> {
        let store = Store::connect(Path::new(""))?;
        store.db.execute_batch(
            "PRAGMA page_size = 16384; PRAGMA journal_mode = OFF; PRAGMA cache_size = -16000; BEGIN;
             CREATE TABLE slot (number INTEGER PRIMARY KEY, value BLOB NOT NULL);
             CREATE TABLE member (batch, number, PRIMARY KEY (batch, number)) WITHOUT ROWID",
        )?;
        Ok(Self(store))
    }

    pub fn put(&self, number: Number, value: &impl Serialize) -> Result<()> {
        let bytes = postcard::to_stdvec(value).map_err(io::Error::other);
        let row = (number, bytes.context("write a scratch file")?);
        let sql = "INSERT OR REPLACE INTO slot VALUES (?, ?)";
        self.0.execute(sql, row).map(drop)
    }

    pub fn get<T: DeserializeOwned>(&self, number: Number) -> Result<Option<T>> {
        let sql = "SELECT value FROM slot WHERE number = ?";
        let bytes: Option<Vec<u8>> = self.0.maybe(sql, [number], first)?;
        bytes.map(|bytes| decode(&bytes)).transpose()
    }

    /// The next few values beyond `after`, ascending.
    pub fn beyond<T: DeserializeOwned>(&self, after: Option<Number>) -> Result<Vec<(Number, T)>> {
        let sql = "SELECT number, value FROM slot WHERE number > ? ORDER BY number LIMIT 256";
        let rows: Vec<(Number, Vec<u8>)> =
            (self.0).all(sql, [after.map_or(0, Number::national)], super::pair)?;
        rows.into_iter()
            .map(|(number, bytes)| Ok((number, decode(&bytes)?)))
            .collect()
    }

    pub fn join(&self, batch: i64, number: Number) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO member VALUES (?, ?)";
        self.0.execute(sql, (batch, number)).map(drop)
    }

    pub fn members(&self, batch: i64) -> Result<Vec<Number>> {
        let sql = "SELECT number FROM member WHERE batch = ?";
        self.0.all(sql, [batch], first)
    }
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let value = postcard::from_bytes(bytes).map_err(io::Error::other);
    value.context("read a scratch file")
}
