//! The newest edition's entries, packed a thousand numbers to a row.

use std::ops::{ControlFlow, RangeInclusive};

use super::{
    Counts, STRIDE, Store, first,
    packed::{BLOCK, NewValue, find, offset, prefix, value, word, words_of},
    types::{pack, unpack},
};
use crate::{
    format::{Visit, one_by_one},
    register::{Change, Entry, Number, Ranges},
    support::error::{Error, Result},
};

const SELECT_BLOCKS: &str = "SELECT prefix, entries FROM block";
const SELECT_BLOCK: &str = "SELECT entries FROM block WHERE prefix = ?";

type Block = Vec<(Number, Entry)>;

fn encode(block: &[(Number, Entry)]) -> Vec<u8> {
    block.iter().flat_map(|it| word(it.0, pack(it.1))).collect()
}

fn damaged(prefix: u32) -> Error {
    Error::Damaged(format!(
        "the entries from 0{prefix}000 are damaged. Restore the newest backup"
    ))
}

fn entry_of(number: Number, value: Option<u32>) -> Result<Option<Entry>> {
    let entry = |value| unpack(value).ok_or_else(|| damaged(prefix(number)));
    value.map(entry).transpose()
}

pub(super) fn decode(prefix: u32, bytes: &[u8]) -> impl Iterator<Item = Result<(Number, Entry)>> {
    bytes.as_chunks().0.iter().map(move |word| {
        let number = Number::new(prefix.saturating_mul(BLOCK).saturating_add(offset(word)));
        number
            .zip(unpack(value(word)))
            .ok_or_else(|| damaged(prefix))
    })
}

impl Store {
    pub fn entry(&self, number: Number) -> Result<Option<Entry>> {
        let value = self.maybe(SELECT_BLOCK, [prefix(number)], |row| {
            Ok(find(row.get_ref(0)?.as_blob()?, number))
        })?;
        entry_of(number, value.flatten())
    }

    /// The entries of `numbers`, which must ascend.
    pub(super) fn ascending_entries(&self, numbers: &[Number]) -> Result<Vec<Option<Entry>>> {
        self.entries_in("block", numbers)
    }

    pub(super) fn imported_entries(&self, numbers: &[Number]) -> Result<Vec<Option<Entry>>> {
        self.entries_in("imported_block", numbers)
    }

    /// Extends the imported register. The numbers must ascend from beyond its last.
    pub(super) fn add_imported(
        &self,
        entries: impl Iterator<Item = (Number, Option<Entry>)>,
    ) -> Result<()> {
        let sql = "INSERT INTO imported_block VALUES (?, ?)
                   ON CONFLICT DO UPDATE SET entries = CAST(entries || excluded.entries AS BLOB)";
        let entries: Block = entries.filter_map(|it| Some((it.0, it.1?))).collect();
        for block in entries.chunk_by(|a, b| prefix(a.0) == prefix(b.0)) {
            self.execute(sql, (prefix(block[0].0), encode(block)))?;
        }
        Ok(())
    }

    fn entries_in(&self, table: &str, numbers: &[Number]) -> Result<Vec<Option<Entry>>> {
        let values = numbers.iter().zip(self.packed_values(table, numbers)?);
        values
            .map(|(number, value)| entry_of(*number, value))
            .collect()
    }

    /// Streams every entry, ascending.
    pub(super) fn stream_entries(&self, visit: Visit) -> Result<()> {
        self.stream_blocks(0..=u32::MAX, |block| {
            visit(block).map(ControlFlow::Continue)
        })
    }

    pub(super) fn each_entry(&self, visit: impl FnMut(Number, Entry) -> Result<()>) -> Result<()> {
        self.stream_entries(&mut one_by_one(visit))
    }

    /// Streams the blocks that may have numbers within `bounds`, ascending.
    pub(super) fn stream_blocks(
        &self,
        bounds: RangeInclusive<u32>,
        mut visit: impl FnMut(&[(Number, Entry)]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let sql = format!("{SELECT_BLOCKS} WHERE prefix BETWEEN ? AND ? ORDER BY prefix");
        let mut statement = self.db.prepare_cached(&sql)?;
        let mut rows = statement.query((bounds.start() / BLOCK, bounds.end() / BLOCK))?;
        let mut block = Block::new();
        while let Some(row) = rows.next()? {
            block.clear();
            for decoded in decode(row.get(0)?, words_of(row)?) {
                block.push(decoded?);
            }
            if visit(&block)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Streams the entries that are outside `ranges`, but for those on their way out, ascending.
    pub fn each_entry_outside(
        &self,
        ranges: &Ranges,
        mut visit: impl FnMut(Number, Entry) -> Result<()>,
    ) -> Result<()> {
        if ranges.as_slice().is_empty() {
            return Ok(());
        }
        let prefixes: Vec<u32> = self.all("SELECT prefix FROM block", (), first)?;
        for prefix in prefixes {
            let ends = Number::new(prefix * BLOCK).zip(Number::new(prefix * BLOCK + BLOCK - 1));
            if ends.is_some_and(|(first, last)| ranges.admit_all(first, last)) {
                continue;
            }
            for decoded in decode(prefix, &self.one::<Vec<u8>>(SELECT_BLOCK, [prefix], first)?) {
                let (number, entry) = decoded?;
                if !ranges.admit(number) && entry.holder().is_some() {
                    visit(number, entry)?;
                }
            }
        }
        Ok(())
    }

    /// `changes` must ascend.
    pub fn change_entries(&self, changes: impl Iterator<Item = Result<Change>>) -> Result<()> {
        let mut stride = Vec::new();
        for change in changes {
            let Change { number, after, .. } = change?;
            stride.push((number, after.map(pack)));
            if stride.len() == STRIDE {
                self.change_blocks(&stride)?;
                stride.clear();
            }
        }
        self.change_blocks(&stride)
    }

    fn change_blocks(&self, changes: &[NewValue]) -> Result<()> {
        let mut put = self.db.prepare_cached("REPLACE INTO block VALUES (?, ?)")?;
        for block in self.changed_blocks("block", changes)? {
            put.execute(block)?;
        }
        Ok(())
    }

    /// Replaces the imported register. `entries` must ascend.
    pub fn import(&self, entries: impl Iterator<Item = (Number, Entry)>) -> Result<()> {
        self.execute("DELETE FROM imported_block", ())?;
        let mut entries = entries.peekable();
        let mut block = Block::new();
        while let Some((number, entry)) = entries.next() {
            block.push((number, entry));
            if entries
                .peek()
                .is_none_or(|next| prefix(next.0) != prefix(number))
            {
                self.execute(
                    "INSERT INTO imported_block VALUES (?, ?)",
                    (prefix(number), encode(&block)),
                )?;
                block.clear();
            }
        }
        Ok(())
    }

    /// Puts the entries back as they were imported, with nothing under way.
    pub(super) fn reset_entries(&self) -> Result<()> {
        Ok(self
            .db
            .execute_batch("DELETE FROM block; INSERT INTO block SELECT * FROM imported_block")?)
    }

    pub fn count_entries(&self) -> Result<Counts> {
        let mut counts = Counts::default();
        self.each_entry(|_, entry| {
            counts.0[entry.indicator.index()] += 1;
            Ok(())
        })?;
        Ok(counts)
    }
}
