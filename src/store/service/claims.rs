//! Editions that providers have, and that this register does not.

use crate::{
    register::{Moment, Serial},
    store::{Store, first},
    support::error::Result,
};

/// What a provider has shown that it has.
#[derive(Debug, Clone, PartialEq)]
pub struct Claim {
    /// The register's, at that time.
    pub epoch: String,
    pub is_of_newer_epoch: bool,
    pub serial: Serial,
    /// The start of its register's SHA-256. A poll by serial tells none.
    pub hash: Option<String>,
}

/// The claims that need attention. A new epoch or a revoked token ends one.
const OPEN: &str = "NOT dismissed AND epoch = (SELECT epoch FROM register)
                    AND token IN (SELECT id FROM token WHERE revoked_at IS NULL)";

impl Store {
    /// Passes over one that the register bears out. A provider's first stands until it is dismissed.
    pub fn add_claim(&self, token: i64, at: Moment, it: &Claim) -> Result<()> {
        let hash = it.hash.as_deref().unwrap_or_default();
        if it.epoch != self.epoch()?
            || (!it.is_of_newer_epoch && self.has_edition(it.serial, hash)?)
        {
            return Ok(());
        }
        let sql = "INSERT INTO claim VALUES (?1, ?2, ?3, ?4, ?5, ?6, false)
                   ON CONFLICT DO UPDATE SET (at, epoch, serial, hash, newer, dismissed) = (?2, ?3, ?4, ?5, ?6, false)
                   WHERE epoch <> ?3 OR (dismissed AND (serial <> ?4 OR hash IS NOT ?5))";
        self.execute(
            sql,
            (
                token,
                at,
                &it.epoch,
                it.serial,
                &it.hash,
                it.is_of_newer_epoch,
            ),
        )
        .map(drop)
    }

    /// Those that need attention, oldest first: each with its provider's name, and when it was made.
    pub fn claims(&self) -> Result<Vec<(String, Moment, Claim)>> {
        let sql = format!(
            "SELECT (SELECT name FROM token WHERE id = claim.token), at, epoch, serial, hash, newer FROM claim WHERE {OPEN} ORDER BY at"
        );
        self.all(&sql, (), |row| {
            let claim = Claim {
                epoch: row.get(2)?,
                serial: row.get(3)?,
                hash: row.get(4)?,
                is_of_newer_epoch: row.get(5)?,
            };
            Ok((first(row)?, row.get(1)?, claim))
        })
    }

    /// Those up to a time. Returns how many.
    pub fn dismiss_claims(&self, by: Moment) -> Result<u64> {
        let sql = format!("UPDATE claim SET dismissed = true WHERE {OPEN} AND at <= ?");
        Ok(self.execute(&sql, [by])? as u64)
    }
}
