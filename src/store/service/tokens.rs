//! Access tokens, by their hashes.

use serde::Serialize;

use crate::{
    register::{Moment, string_enum},
    store::Store,
    support::error::Result,
};

string_enum! {
    Role {
        Provider = "provider",
        Feed = "feed",
        Operator = "operator",
        /// Reads the metrics, and nothing else.
        Monitor = "monitor",
    }
}

impl Role {
    /// An operator may do everything.
    pub fn covers(self, needed: Self) -> bool {
        self == needed || self == Self::Operator
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Token {
    #[serde(skip)]
    pub id: i64,
    pub name: String,
    pub role: Role,
    #[serde(skip)]
    pub sha256: String,
    pub created_at: Moment,
    pub revoked_at: Option<Moment>,
}

impl Store {
    /// Those in use by name, then the revoked ones.
    pub fn tokens(&self) -> Result<Vec<Token>> {
        let sql = "SELECT id, name, role, sha256, created_at, revoked_at FROM token ORDER BY revoked_at, name";
        self.all(sql, (), |row| {
            Ok(Token {
                id: row.get(0)?,
                name: row.get(1)?,
                role: row.get(2)?,
                sha256: row.get(3)?,
                created_at: row.get(4)?,
                revoked_at: row.get(5)?,
            })
        })
    }

    /// False if the name is in use.
    pub fn add_token(&self, name: &str, role: Role, sha256: &str, at: Moment) -> Result<bool> {
        let sql = "INSERT INTO token (name, role, sha256, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING";
        Ok(self.execute(sql, (name, role, sha256, at))? == 1)
    }

    /// False if no token in use has the name.
    pub fn revoke_token(&self, name: &str, at: Moment) -> Result<bool> {
        let sql = "UPDATE token SET revoked_at = ? WHERE name = ? AND revoked_at IS NULL";
        Ok(self.execute(sql, (at, name))? == 1)
    }
}
