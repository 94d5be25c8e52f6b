//! Tables that keep one small value for each number, a block of numbers to a row.
//!
//! A day's changes fall all over the number space, so they dirty nearly every page of a table that is
//! keyed by number. Packing keeps those pages few, and the rows that a run must pass over too.

use rusqlite::Row;

use crate::{
    register::Number,
    store::{Store, types::ENTRY_BITS},
    support::error::Result,
};

pub(in crate::store) const BLOCK: u32 = 8192;

/// A number's place in its block, and below that its value.
pub(in crate::store) type Word = [u8; 4];

/// A number's new value, if it is to have one.
pub(in crate::store) type NewValue = (Number, Option<u32>);

pub(in crate::store) fn prefix(number: Number) -> u32 {
    number.national() / BLOCK
}

pub(in crate::store) fn word(number: Number, value: u32) -> Word {
    ((number.national() % BLOCK) << ENTRY_BITS | value).to_le_bytes()
}

pub(in crate::store) fn offset(word: &Word) -> u32 {
    u32::from_le_bytes(*word) >> ENTRY_BITS
}

pub(in crate::store) fn value(word: &Word) -> u32 {
    u32::from_le_bytes(*word) % (1 << ENTRY_BITS)
}

pub(in crate::store) fn find(block: &[u8], number: Number) -> Option<u32> {
    let words = block.as_chunks().0;
    let at = words.binary_search_by_key(&(number.national() % BLOCK), offset);
    at.ok().map(|at| value(&words[at]))
}

/// A block, from a row of its prefix and its words.
pub(in crate::store) fn words_of<'a>(row: &'a Row) -> Result<&'a [u8]> {
    Ok(row.get_ref(1)?.as_blob().unwrap_or_default())
}

/// Words that do not change are copied as they are stored, without being decoded.
fn changed(block: &[u8], changes: &[NewValue]) -> Vec<u8> {
    let mut rest = block.as_chunks().0;
    let mut new = Vec::with_capacity(block.len() + changes.len() * 4);
    for &(number, value) in changes {
        let place = number.national() % BLOCK;
        let kept = rest.partition_point(|word| offset(word) < place);
        new.extend(rest[..kept].as_flattened());
        if let Some(value) = value {
            new.extend(word(number, value));
        }
        rest = &rest[rest.partition_point(|word| offset(word) <= place)..];
    }
    new.extend(rest.as_flattened());
    new
}

impl Store {
    /// The values of `numbers`, which must ascend.
    pub(in crate::store) fn packed_values(
        &self,
        table: &str,
        numbers: &[Number],
    ) -> Result<Vec<Option<u32>>> {
        let prefixes: Vec<_> = numbers.iter().copied().map(prefix).collect();
        let mut values = vec![None; numbers.len()];
        self.each_block_among(table, &prefixes, |first, block| {
            for at in (first..numbers.len()).take_while(|at| prefixes[*at] == prefixes[first]) {
                values[at] = find(block, numbers[at]);
            }
        })?;
        Ok(values)
    }

    /// `changes` must ascend. No block is kept empty, so the same values always make the same rows.
    pub(in crate::store) fn change_packed(&self, table: &str, changes: &[NewValue]) -> Result<()> {
        let prepare = |sql: String| self.db.prepare_cached(&sql);
        let mut put = prepare(format!("REPLACE INTO {table} VALUES (?, ?)"))?;
        let mut remove = prepare(format!("DELETE FROM {table} WHERE prefix = ?"))?;
        for (prefix, block) in self.changed_blocks(table, changes)? {
            match block.is_empty() {
                true => remove.execute([prefix])?,
                false => put.execute((prefix, block))?,
            };
        }
        Ok(())
    }

    /// Each block that `changes` fall in, with its prefix, as they would leave it.
    fn changed_blocks(&self, table: &str, changes: &[NewValue]) -> Result<Vec<(u32, Vec<u8>)>> {
        let by_block: Vec<_> = changes
            .chunk_by(|a, b| prefix(a.0) == prefix(b.0))
            .collect();
        let prefixes: Vec<_> = by_block.iter().map(|it| prefix(it[0].0)).collect();
        let mut stored = vec![None; prefixes.len()];
        self.each_block_among(table, &prefixes, |at, block| {
            stored[at] = Some(changed(block, by_block[at]));
        })?;
        let blocks = stored.into_iter().zip(by_block);
        let blocks = blocks.map(|(block, changes)| block.unwrap_or_else(|| changed(&[], changes)));
        Ok(prefixes.into_iter().zip(blocks).collect())
    }

    fn each_block_among(
        &self,
        table: &str,
        prefixes: &[u32],
        mut visit: impl FnMut(usize, &[u8]),
    ) -> Result<()> {
        let select = format!("SELECT * FROM {table}");
        self.each_among(&select, "prefix", prefixes, |at, row| {
            words_of(row).map(|block| visit(at, block))
        })
    }
}
