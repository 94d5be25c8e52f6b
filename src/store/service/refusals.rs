//! What feeds sent that was refused, skipped or left unread.

use rusqlite::Row;

use crate::{
    register::{Moment, string_enum},
    store::{Page, Store, first},
    support::error::Result,
};

/// How many are kept. A column that an operator has dismissed is kept besides.
const KEPT: u32 = 10_000;

string_enum! {
    Refused {
        Request = "refused",
        Row = "skipped",
        Column = "unread",
    }
}

#[derive(Debug, Clone)]
pub struct Refusal {
    pub at: Moment,
    pub sender: String,
    pub source: String,
    pub what: Refused,
    /// A line, or a column's header.
    pub place: String,
    pub cause: String,
}

/// They need attention, and are of columns or not, as ?1 says.
const OPEN: &str = "NOT dismissed AND (outcome = 'unread') = ?1";

impl Store {
    /// A sender's column is noted only once.
    pub fn add_refusal(&self, it: &Refusal) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO refusal VALUES (NULL, ?, ?, ?, ?, ?, ?, false)";
        self.execute(
            sql,
            (it.at, &it.sender, &it.source, it.what, &it.place, &it.cause),
        )?;
        let sql = "DELETE FROM refusal WHERE id <= (SELECT max(id) FROM refusal) - ?
                   AND NOT (dismissed AND outcome = 'unread')";
        self.execute(sql, [KEPT]).map(drop)
    }

    /// Those that need attention, newest first.
    pub fn refusals(&self, of_columns: bool, page: Page) -> Result<Vec<Refusal>> {
        let sql = format!("SELECT * FROM refusal WHERE {OPEN} ORDER BY id DESC LIMIT ?2 OFFSET ?3");
        self.all(&sql, (of_columns, page.limit, page.offset), |row: &Row| {
            Ok(Refusal {
                at: row.get(1)?,
                sender: row.get(2)?,
                source: row.get(3)?,
                what: row.get(4)?,
                place: row.get(5)?,
                cause: row.get(6)?,
            })
        })
    }

    pub fn count_refusals(&self, of_columns: bool) -> Result<u64> {
        self.one(
            &format!("SELECT count(*) FROM refusal WHERE {OPEN}"),
            [of_columns],
            first,
        )
    }

    /// Those up to a time. Returns how many.
    pub fn dismiss_refusals(&self, of_columns: bool, by: Moment) -> Result<u64> {
        let sql = format!("UPDATE refusal SET dismissed = true WHERE {OPEN} AND at <= ?2");
        Ok(self.execute(&sql, (of_columns, by))? as u64)
    }

    /// Forgets those of a sender's unread columns that it has now said what to do with.
    pub fn forget_unread_columns(
        &self,
        sender: &str,
        is_settled: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let its = "refusal WHERE outcome = 'unread' AND sender = ?";
        let headers: Vec<String> =
            self.all(&format!("SELECT place FROM {its}"), [sender], first)?;
        for header in headers.iter().filter(|it| is_settled(it)) {
            self.execute(
                &format!("DELETE FROM {its} AND place = ?"),
                (sender, header),
            )?;
        }
        Ok(())
    }
}
