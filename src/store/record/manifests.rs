//! The manifests that have been live, with their signatures.

use chrono::NaiveDate;

use crate::{
    store::{Store, first, pair},
    support::error::Result,
};

impl Store {
    /// `path` is its signature's.
    pub fn add_manifest(
        &self,
        path: &str,
        date: NaiveDate,
        signature: &[u8],
        json: &[u8],
    ) -> Result<()> {
        let sql = "INSERT INTO manifest VALUES (NULL, ?, ?, ?, ?)";
        self.execute(sql, (path, date, signature, json)).map(drop)
    }

    pub fn has_manifest(&self, path: &str) -> Result<bool> {
        self.one(
            "SELECT count(*) FROM manifest WHERE path = ?",
            [path],
            first,
        )
    }

    /// Oldest first: each signature's path, and the sizes of that and of its manifest.
    pub fn manifests(&self) -> Result<Vec<(String, [u64; 2])>> {
        let sql = "SELECT path, length(signature), length(json) FROM manifest ORDER BY id";
        self.all(sql, (), |row| Ok((row.get(0)?, [row.get(1)?, row.get(2)?])))
    }

    /// The signature at a path and its manifest, unless they have been forgotten.
    pub fn manifest(&self, path: &str) -> Result<Option<[Vec<u8>; 2]>> {
        let found = self.maybe(
            "SELECT signature, json FROM manifest WHERE path = ?",
            [path],
            pair,
        )?;
        Ok(found.map(Into::into))
    }

    /// Spares the newest, and the one that it names.
    pub fn forget_manifests_before(&self, date: NaiveDate) -> Result<()> {
        let sql = "DELETE FROM manifest WHERE date < ? AND id < (SELECT max(id) - 1 FROM manifest)";
        self.execute(sql, [date]).map(drop)
    }
}
