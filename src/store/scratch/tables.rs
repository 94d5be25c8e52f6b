//! Making a scratch store, and the tables that each use of one has for its own.

use std::path::Path;

use crate::{
    store::{Sizes, Store, derived::differences::DERIVED, first, pair},
    support::error::Result,
};

/// How a scratch store has one of the real database's tables for its own.
#[derive(Clone, Copy)]
pub enum Own {
    Empty(&'static str),
    CopyOf(&'static str),
    /// Acts as a copy, at no cost for each row. It is for a large table with one row to a number.
    LayerOver(&'static str),
}

use Own::{CopyOf, Empty, LayerOver};

/// What is under way on each number.
pub const STATES: [Own; 5] = [
    CopyOf("port"),
    CopyOf("hold"),
    CopyOf("reversal"),
    LayerOver("give_back"),
    CopyOf("give_back_block"),
];
/// What a forecast says will become of events.
pub const FORESEEN: [Own; 2] = [Empty("foreseen"), Empty("overturned")];

impl Store {
    /// For making every edition again. It starts from the import.
    pub fn for_replay(&self) -> Result<Self> {
        let store = self.scratch(
            DERIVED
                .map(|it| Empty(it.0))
                .into_iter()
                .chain([Empty("block")]),
        )?;
        store.start_from_import(store.identity()?.start)?;
        Ok(store)
    }

    /// For storing editions that are only previewed, so that later ones can follow from them.
    pub fn for_previews(&self) -> Result<Self> {
        let copied = ["block", "edition", "rulebook", "rejudged"].map(CopyOf);
        let unread = [
            "fresh",
            "change",
            "outcome",
            "overturned",
            "tally",
            "arrival",
        ]
        .map(Empty);
        self.scratch(STATES.into_iter().chain(copied).chain(unread))
    }

    /// For trying a large retraction.
    pub fn for_retraction(&self) -> Result<Self> {
        self.modest(["retracted", "retry"].map(CopyOf))
    }

    /// For some of the journal, and what will become of that.
    pub fn for_excerpt(&self) -> Result<Self> {
        self.modest(
            ["event", "retracted", "retry"]
                .map(Empty)
                .into_iter()
                .chain(FORESEEN),
        )
    }

    pub(super) fn modest(&self, tables: impl IntoIterator<Item = Own>) -> Result<Self> {
        let sizes = self.sizes.min(Sizes::FORECAST);
        Ok(Self {
            sizes,
            ..self.scratch(tables)?
        })
    }

    /// It sees the real database as that is now, until `let_go`.
    pub(super) fn scratch(&self, tables: impl IntoIterator<Item = Own>) -> Result<Self> {
        let store = Self {
            real: self.real.clone(),
            is_scratch: true,
            sizes: self.sizes,
            ..Self::connect(Path::new(""))?
        };
        // Its rows need no checks, since they are never stored.
        store.db.execute_batch(
            "PRAGMA page_size = 16384; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
             PRAGMA cache_size = -8000; PRAGMA ignore_check_constraints = ON",
        )?;
        // A table that it lacks is found in the attached database.
        store.execute("ATTACH ? AS stored", [self.real.to_string_lossy()])?;
        store.db.execute_batch("BEGIN")?;
        for own in tables {
            match own {
                Empty(table) => store.make_like(table, "")?,
                CopyOf(table) => store.make_like(
                    table,
                    &format!("INSERT INTO main.{table} SELECT * FROM stored.{table}"),
                )?,
                LayerOver(table) => store.layer_over(table)?,
            }
        }
        Ok(store)
    }

    /// Keeps a scratch store's own rows, and has it see the real database afresh when next it looks.
    pub fn let_go(&self) -> Result<()> {
        Ok(self.db.execute_batch("COMMIT; BEGIN")?)
    }

    fn make_like(&self, table: &str, fill: &str) -> Result<()> {
        let sql = "SELECT group_concat(sql, ';' ORDER BY type DESC) FROM stored.sqlite_schema
                   WHERE tbl_name = ? AND type IN ('table', 'index')";
        let definitions: String = self.one(sql, [table], first)?;
        Ok(self.db.execute_batch(&format!("{definitions}; {fill}"))?)
    }

    /// A view of the real rows that have not been removed, and of those that have been added.
    fn layer_over(&self, table: &str) -> Result<()> {
        let sql = "SELECT sql FROM stored.sqlite_schema WHERE name = ?";
        let added =
            self.one::<String>(sql, [table], first)?
                .replacen("TABLE ", "TEMP TABLE added_", 1);
        let sql = "SELECT group_concat('new.' || name ORDER BY cid),
                          group_concat(name || ' = old.' || name, ' AND ') FILTER (WHERE pk)
                   FROM pragma_table_info(?)";
        let (new_row, old_key): (String, String) = self.one(sql, [table], pair)?;
        Ok(self.db.execute_batch(&format!(
            "{added}; CREATE TEMP TABLE removed_{table} (number INTEGER PRIMARY KEY);
             CREATE TEMP VIEW {table} AS
                 SELECT * FROM stored.{table} WHERE number NOT IN removed_{table}
                 UNION ALL SELECT * FROM added_{table};
             CREATE TEMP TRIGGER add_{table} INSTEAD OF INSERT ON {table} BEGIN
                 INSERT INTO added_{table} VALUES ({new_row});
             END;
             CREATE TEMP TRIGGER remove_{table} INSTEAD OF DELETE ON {table} BEGIN
                 INSERT OR IGNORE INTO removed_{table} VALUES (old.number);
                 DELETE FROM added_{table} WHERE {old_key};
             END"
        ))?)
    }
}
