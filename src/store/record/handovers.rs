//! The chain of signing keys.

use crate::{
    format::Handover,
    store::{Store, first},
    support::error::Result,
};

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

    /// The public key of the last rotation.
    pub fn rotated_to(&self) -> Result<Option<String>> {
        self.maybe("SELECT key FROM rotation", (), first)
    }

    pub fn note_rotation(&self, key: &str) -> Result<()> {
        self.execute("INSERT OR REPLACE INTO rotation VALUES (1, ?)", [key])
            .map(drop)
    }

    pub fn forget_handovers(&self) -> Result<()> {
        self.execute("DELETE FROM handover", ()).map(drop)
    }
}
