//! The operators' notice on the providers' front page.

use serde::Serialize;

use crate::{register::Moment, store::Store, support::error::Result};

#[derive(Debug, Clone, Serialize)]
pub struct PublicNotice {
    pub posted_at: Moment,
    pub text: String,
}

impl Store {
    pub fn notice(&self) -> Result<Option<PublicNotice>> {
        self.maybe("SELECT posted_at, text FROM notice", (), |row| {
            Ok(PublicNotice {
                posted_at: row.get(0)?,
                text: row.get(1)?,
            })
        })
    }

    pub fn put_notice(&self, it: &PublicNotice) -> Result<()> {
        let sql = "INSERT OR REPLACE INTO notice VALUES (1, ?, ?)";
        self.execute(sql, (it.posted_at, &it.text)).map(drop)
    }

    /// False if there was none.
    pub fn remove_notice(&self) -> Result<bool> {
        Ok(self.execute("DELETE FROM notice", ())? > 0)
    }
}
