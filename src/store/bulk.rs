//! Reading and writing many rows with few statements. Starting a statement costs more than most rows do.

use rusqlite::{CachedStatement, Row, ToSql};

use super::{Store, first};
use crate::{
    register::Number,
    support::error::{Error, Result},
};

/// For `json_each`.
pub(super) fn json_list<'a>(numbers: impl IntoIterator<Item = &'a Number>) -> String {
    serde_json::Value::from_iter(numbers.into_iter().map(|it| it.national())).to_string()
}

/// Rows on their way into one table. They are all there only after `finish`.
///
/// SQLite copies each page that a statement of many rows touches, so as to be able to undo it. This
/// is therefore no gain for rows that fall all over a large table.
pub struct Inserter<'a> {
    store: &'a Store,
    /// The start of the statement.
    insert: String,
    statement: Option<CachedStatement<'a>>,
    waiting: usize,
    /// How many rows one statement inserts.
    at_a_time: usize,
}

impl Inserter<'_> {
    pub fn add(&mut self, row: &[&dyn ToSql]) -> Result<()> {
        let statement = match &mut self.statement {
            Some(statement) => statement,
            none => {
                let row = format!("({})", vec!["?"; row.len()].join(","));
                let rows = vec![row; self.at_a_time].join(",");
                let sql = format!("{} SELECT * FROM (VALUES {rows}) LIMIT ?", self.insert);
                none.insert(self.store.db.prepare_cached(&sql)?)
            }
        };
        for (at, value) in row.iter().enumerate() {
            statement.raw_bind_parameter(self.waiting * row.len() + at + 1, value)?;
        }
        self.waiting += 1;
        match self.waiting == self.at_a_time {
            true => self.send(),
            false => Ok(()),
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.send()
    }

    fn send(&mut self) -> Result<()> {
        if let Some(statement) = &mut self.statement {
            let limit = statement.parameter_count();
            statement.raw_bind_parameter(limit, self.waiting)?;
            statement.raw_execute()?;
        }
        self.waiting = 0;
        Ok(())
    }
}

impl Store {
    pub(super) fn inserting(&self, table: &str) -> Inserter<'_> {
        self.inserter(format!("INSERT INTO {table}"))
    }

    pub(super) fn replacing(&self, table: &str) -> Inserter<'_> {
        self.inserter(format!("REPLACE INTO {table}"))
    }

    fn inserter(&self, insert: String) -> Inserter<'_> {
        Inserter {
            store: self,
            insert,
            statement: None,
            waiting: 0,
            at_a_time: self.sizes.stride.div_ceil(4),
        }
    }

    /// Visits the numbers that `select` gives, ascending, a stride at a time.
    pub(super) fn each_stride(
        &self,
        select: &str,
        mut visit: impl FnMut(&[Number]) -> Result<()>,
    ) -> Result<()> {
        let stride = self.sizes.stride;
        let sql = format!("{select} WHERE number > ?1 ORDER BY number LIMIT {stride}");
        let mut after = 0;
        while let numbers @ [.., last] = &self.all::<Number>(&sql, [after], first)?[..] {
            visit(numbers)?;
            after = last.national();
        }
        Ok(())
    }

    /// Visits the rows of `select` that have one of `keys`, each with the first place of its key. The keys
    /// must ascend. They are of the first column selected, which is named `key` and orders the table.
    ///
    /// It walks the table while the wanted rows lie close together, and searches when they do not.
    pub(super) fn each_among(
        &self,
        select: &str,
        key: &str,
        keys: &[u32],
        mut visit: impl FnMut(usize, &Row) -> Result<()>,
    ) -> Result<()> {
        let sql = format!("{select} WHERE {key} >= ? ORDER BY {key}");
        let mut statement = self.db.prepare_cached(&sql)?;
        // Passing over this many rows costs about as much as a new search.
        let worth_passing = self.sizes.stride.ilog2();
        let mut at = 0;
        while let Some(wanted) = keys.get(at) {
            let mut rows = statement.query([wanted])?;
            let mut passed = 0;
            while passed < worth_passing && at < keys.len() {
                let Some(row) = rows.next()? else {
                    return Ok(());
                };
                let found: u32 = row.get(0)?;
                at += keys[at..].iter().take_while(|it| **it < found).count();
                if keys.get(at) == Some(&found) {
                    visit(at, row)?;
                    passed = 0;
                } else {
                    passed += 1;
                }
            }
            if keys.get(at) == Some(wanted) {
                let fault = format!("the rows near {key} {wanted} are out of order");
                return Err(Error::Damaged(format!("{fault}. Run `plnr verify`")));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_rows_go_in_and_any_keys_find_theirs() {
        let mut random = fastrand::Rng::with_seed(540);
        let store = Store::for_test();
        let table = "CREATE TABLE t (key, place, PRIMARY KEY (key, place)) WITHOUT ROWID";
        store.execute(table, ()).unwrap();
        for _ in 0..300 {
            let (kept, asked) = (random.f32(), random.f32());
            let all = (0..30).flat_map(|key| [(key, 0), (key, 1)]);
            let mut rows: Vec<(u32, u32)> = all.filter(|_| random.f32() < kept).collect();
            let keys: Vec<u32> = (0..32).filter(|_| random.f32() < asked).collect();
            store.execute("DELETE FROM t", ()).unwrap();
            let mut inserter = store.inserting("t");
            for (key, place) in &rows {
                inserter.add(&[key, place]).unwrap();
            }
            inserter.finish().unwrap();

            let mut found = Vec::new();
            let keep = |at: usize, row: &Row| {
                found.push((keys[at], row.get(1)?));
                Ok(())
            };
            (store.each_among("SELECT key, place FROM t", "key", &keys, keep)).unwrap();
            rows.retain(|(key, _)| keys.contains(key));
            assert_eq!(found, rows);
        }
    }
}
