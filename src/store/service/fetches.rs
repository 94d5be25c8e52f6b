//! Which editions each token has fetched.

use rusqlite::Row;

use crate::{
    register::{Moment, Serial},
    store::{Page, Store},
    support::error::Result,
};

#[derive(Debug, Clone)]
pub struct Fetch {
    pub token: i64,
    pub serial: Serial,
    /// A file's kind, or `changes`.
    pub what: String,
    pub at: Moment,
}

fn fetch(row: &Row) -> rusqlite::Result<Fetch> {
    Ok(Fetch {
        token: row.get(0)?,
        serial: row.get(1)?,
        what: row.get(2)?,
        at: row.get(3)?,
    })
}

impl Store {
    pub fn add_fetch(&self, it: &Fetch) -> Result<()> {
        let row = (it.token, it.serial, &it.what, it.at);
        self.execute("INSERT OR IGNORE INTO fetch VALUES (?, ?, ?, ?)", row)
            .map(drop)
    }

    /// Newest first.
    pub fn fetches(&self, page: Page, visit: impl FnMut(Fetch) -> Result<()>) -> Result<()> {
        let sql = "SELECT token, serial, what, at FROM fetch ORDER BY at DESC LIMIT ? OFFSET ?";
        self.each(sql, (page.limit, page.offset), fetch, visit)
    }

    /// The token's first fetch of the newest edition that it has.
    pub fn furthest_fetch(&self, token: i64) -> Result<Option<Fetch>> {
        let sql = "SELECT token, serial, what, at FROM fetch WHERE token = ? ORDER BY serial DESC, at LIMIT 1";
        self.maybe(sql, [token], fetch)
    }
}
