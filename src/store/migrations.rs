//! Bringing a database up to this release's format.

use std::path::Path;

use super::{Store, pair};
use crate::support::error::{Result, refuse};

/// Applied in order. A database's `user_version` says how many it has had.
const MIGRATIONS: &[fn(&Store) -> Result<()>] = &[format_1, format_2, format_3];

fn format_1(store: &Store) -> Result<()> {
    let tables = include_str!("../../schema/001-register.sql");
    Ok(store.db.execute_batch(tables)?)
}

fn format_2(store: &Store) -> Result<()> {
    store.db.execute_batch(concat!(
        include_str!("../../schema/002-corrections.sql"),
        include_str!("../../schema/002-rules.sql"),
        include_str!("../../schema/002-carriers.sql"),
        include_str!("../../schema/002-health.sql")
    ))?;
    widen_blocks(store, "imported_block")?;
    widen_blocks(store, "block")
}

fn format_3(store: &Store) -> Result<()> {
    Ok(store.db.execute_batch(concat!(
        include_str!("../../schema/003-order.sql"),
        include_str!("../../schema/003-feeds.sql"),
        include_str!("../../schema/003-continuity.sql")
    ))?)
}

/// From 1,000 numbers to a row, to 8,192. The sizes are spelt out, since a migration never changes.
fn widen_blocks(store: &Store, table: &str) -> Result<()> {
    store.db.execute_batch(&format!(
        "CREATE TEMP TABLE narrow AS SELECT * FROM {table} ORDER BY prefix; DELETE FROM {table}"
    ))?;
    let append = format!(
        "INSERT INTO {table} VALUES (?, ?)
         ON CONFLICT DO UPDATE SET entries = CAST(entries || excluded.entries AS BLOB)"
    );
    let widen = |(prefix, words): (u32, Vec<u8>)| {
        let read = |word: &[u8; 4]| {
            let word = u32::from_le_bytes(*word);
            let number = prefix.saturating_mul(1000).saturating_add(word >> 17);
            (number / 8192, (number % 8192) << 17 | (word % (1 << 17)))
        };
        let words: Vec<_> = words.as_chunks().0.iter().map(read).collect();
        for block in words.chunk_by(|a, b| a.0 == b.0) {
            let bytes: Vec<_> = block.iter().flat_map(|it| it.1.to_le_bytes()).collect();
            store.execute(&append, (block[0].0, bytes))?;
        }
        Ok(())
    };
    store.each("SELECT * FROM narrow ORDER BY rowid", (), pair, widen)?;
    Ok(store.db.execute_batch("DROP TABLE narrow")?)
}

impl Store {
    /// 0 for a database that holds no register.
    pub(super) fn format(&self) -> Result<usize> {
        Ok(self
            .db
            .pragma_query_value(None, "user_version", |row| row.get(0))?)
    }

    pub(super) fn migrated(self, path: &Path) -> Result<Self> {
        let format = self.format()?;
        if format > MIGRATIONS.len() {
            refuse!(
                "{} has format {format}, from a newer release; this one reads up to format {}. Upgrade plnr",
                path.display(),
                MIGRATIONS.len()
            );
        }
        self.configure()?;
        if format < MIGRATIONS.len() {
            self.write(|| {
                for migrate in MIGRATIONS.iter().skip(self.format()?) {
                    migrate(&self)?;
                }
                Ok(self
                    .db
                    .pragma_update(None, "user_version", MIGRATIONS.len())?)
            })?;
        }
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        register::{Carrier, Entry, Indicator, Number},
        store::{first, types::pack},
    };

    /// Each table, index and trigger, without its comments or spaces.
    fn definitions(store: &Store) -> Vec<String> {
        let sql = "SELECT sql FROM sqlite_schema WHERE sql NOTNULL ORDER BY name";
        let bare = |sql: String| {
            let code = sql.lines().map(|line| line.split("--").next().unwrap());
            code.flat_map(str::split_whitespace).collect()
        };
        store
            .all(sql, (), first)
            .unwrap()
            .into_iter()
            .map(bare)
            .collect()
    }

    #[test]
    fn the_migrations_come_to_todays_schema() {
        let today = Store::connect(Path::new("")).unwrap();
        (today
            .db
            .execute_batch(include_str!("../../schema/today.sql")))
        .unwrap();
        let [migrated, today] = [Store::for_test(), today].map(|it| definitions(&it));
        migrated
            .iter()
            .zip(&today)
            .for_each(|(a, b)| assert_eq!(a, b));
        assert_eq!(migrated.len(), today.len());
    }

    #[test]
    fn entries_of_format_1_become_the_rows_that_an_import_makes() {
        let mut random = fastrand::Rng::with_seed(540);
        let national = (255_500_000..255_510_000).chain(870_108_000..870_110_000);
        let mut entries: Vec<_> = (national.filter_map(Number::new))
            .map(|number| {
                let carrier = Carrier::new(random.u16(..=9999)).unwrap();
                let indicator = Indicator::from_index(random.usize(..7)).unwrap();
                (number, Entry { carrier, indicator })
            })
            .collect();
        entries.retain(|_| random.bool());

        let old = Store::connect(Path::new("")).unwrap();
        format_1(&old).unwrap();
        old.execute("PRAGMA user_version = 1", ()).unwrap();
        let insert = "INSERT INTO block VALUES (?, ?)";
        for block in entries.chunk_by(|a, b| a.0.national() / 1000 == b.0.national() / 1000) {
            let word = |it: &(Number, Entry)| (it.0.national() % 1000) << 17 | pack(it.1);
            let words: Vec<_> = block.iter().flat_map(|it| word(it).to_le_bytes()).collect();
            (old.execute(insert, (block[0].0.national() / 1000, words))).unwrap();
        }
        let emptied = (355_500, Vec::<u8>::new());
        old.execute(insert, emptied).unwrap();
        (old.execute("INSERT INTO imported_block SELECT * FROM block", ())).unwrap();

        let migrated = old.migrated(Path::new("")).unwrap();
        let new = Store::for_test();
        new.import(entries.into_iter()).unwrap();
        let rows = |store: &Store, table: &str| -> Vec<(u32, Vec<u8>)> {
            (store.all(&format!("SELECT * FROM {table}"), (), pair)).unwrap()
        };
        assert!(rows(&migrated, "block") == rows(&new, "imported_block"));
        assert!(rows(&migrated, "imported_block") == rows(&new, "imported_block"));
    }
}
