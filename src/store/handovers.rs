//! The chain of signing keys.

use super::Store;
use crate::{format::Handover, support::error::Result};

impl Store {
    pub fn handovers(&self) -> Result<Vec<Handover>> {
        self.all(
            "SELECT key, signature FROM handover ORDER BY id",
            (),
            |row| {
                Ok(Handover {
                    key: row.get(0)?,
                    signature: row.get(1)?,
                })
            },
        )
    }

    pub fn add_handover(&self, it: &Handover) -> Result<()> {
        self.execute(
            "INSERT INTO handover (key, signature) VALUES (?, ?)",
            (&it.key, &it.signature),
        )
        .map(drop)
    }

    pub fn forget_handovers(&self) -> Result<()> {
        self.execute("DELETE FROM handover", ()).map(drop)
    }
}
