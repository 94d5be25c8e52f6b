//! The audit log.

use rusqlite::Row;

use crate::{
    register::{Moment, Ranges},
    store::{Page, Store, first},
    support::error::Result,
};

#[derive(Debug, Clone)]
pub struct AuditLine {
    pub at: Moment,
    pub actor: String,
    pub action: String,
    pub detail: String,
}

fn audit_line(row: &Row) -> rusqlite::Result<AuditLine> {
    Ok(AuditLine {
        at: row.get(0)?,
        actor: row.get(1)?,
        action: row.get(2)?,
        detail: row.get(3)?,
    })
}

impl Store {
    pub fn count_audit_lines(&self) -> Result<u64> {
        self.one("SELECT count(*) FROM audit", (), first)
    }

    pub fn add_audit_line(&self, it: &AuditLine) -> Result<()> {
        let row = (it.at, &it.actor, &it.action, &it.detail);
        self.execute("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?)", row)
            .map(drop)
    }

    /// The ranges as the log last told them.
    pub fn audited_ranges(&self) -> Result<Option<Ranges>> {
        let json: Option<String> = self.maybe("SELECT ranges FROM audited_ranges", (), first)?;
        Ok(json.and_then(|it| serde_json::from_str(&it).ok()))
    }

    pub fn set_audited_ranges(&self, ranges: &Ranges) -> Result<()> {
        let json = serde_json::json!(ranges).to_string();
        self.execute("REPLACE INTO audited_ranges VALUES (1, ?)", [json])
            .map(drop)
    }

    /// Newest first.
    pub fn audit_lines(
        &self,
        page: Page,
        visit: impl FnMut(AuditLine) -> Result<()>,
    ) -> Result<()> {
        let sql = "SELECT at, actor, action, detail FROM audit ORDER BY id DESC LIMIT ? OFFSET ?";
        self.each(sql, (page.limit, page.offset), audit_line, visit)
    }

    /// Until the first edition, this changes with each import.
    pub fn last_import(&self) -> Result<Option<i64>> {
        let sql = "SELECT max(id) FROM audit WHERE action = 'import' AND NOT EXISTS (SELECT 1 FROM edition)";
        self.one(sql, (), first)
    }
}
