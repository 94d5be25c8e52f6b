//! Tokens, and what each has fetched.

use rusqlite::Row;
use serde::Serialize;

use super::{Page, Store};
use crate::{
    error::Result,
    register::{Moment, Serial, spelled},
};

spelled! {
    Role {
        Provider = "provider",
        Feed = "feed",
        Operator = "operator",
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

#[derive(Debug, Clone)]
pub struct Fetch {
    pub token: i64,
    pub serial: Serial,
    /// A file's kind, or `changes`.
    pub what: String,
    pub at: Moment,
}

fn fetch(row: &Row) -> rusqlite::Result<Fetch> {
    Ok(Fetch { token: row.get(0)?, serial: row.get(1)?, what: row.get(2)?, at: row.get(3)? })
}

impl Store {
    /// Those in use by name, then the revoked ones.
    pub fn tokens(&self) -> Result<Vec<Token>> {
        let sql =
            "SELECT id, name, role, sha256, created_at, revoked_at FROM token ORDER BY revoked_at, name";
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
        let sql =
            "INSERT INTO token (name, role, sha256, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING";
        Ok(self.execute(sql, (name, role, sha256, at))? == 1)
    }

    /// False if no token in use has the name.
    pub fn revoke_token(&self, name: &str, at: Moment) -> Result<bool> {
        Ok(self
            .execute("UPDATE token SET revoked_at = ? WHERE name = ? AND revoked_at IS NULL", (at, name))?
            == 1)
    }

    pub fn add_fetch(&self, it: &Fetch) -> Result<()> {
        self.execute(
            "INSERT OR IGNORE INTO fetch VALUES (?, ?, ?, ?)",
            (it.token, it.serial, &it.what, it.at),
        )
        .map(drop)
    }

    /// Newest first.
    pub fn fetches(&self, page: Page) -> Result<Vec<Fetch>> {
        let sql = "SELECT token, serial, what, at FROM fetch ORDER BY at DESC LIMIT ? OFFSET ?";
        self.all(sql, (page.limit, page.offset), fetch)
    }

    /// The token's first fetch of the newest edition that it has.
    pub fn furthest_fetch(&self, token: i64) -> Result<Option<Fetch>> {
        let sql =
            "SELECT token, serial, what, at FROM fetch WHERE token = ? ORDER BY serial DESC, at LIMIT 1";
        self.maybe(sql, [token], fetch)
    }
}
