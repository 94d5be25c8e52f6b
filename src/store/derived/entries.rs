//! The newest edition's entries, packed a block of numbers to a row.

use std::ops::{ControlFlow, RangeInclusive};

use super::packed::{BLOCK, Word, find, offset, prefix, value, word, words_of};
use crate::{
    format::{Visit, one_by_one},
    register::{Change, Entry, Number, Ranges},
    store::{
        Counts, Store, pair,
        types::{pack, unpack},
    },
    support::error::{Error, Result},
};

const SELECT_BLOCKS: &str = "SELECT prefix, entries FROM block";

type Block = Vec<(Number, Entry)>;

fn encode(block: &[(Number, Entry)]) -> Vec<u8> {
    block.iter().flat_map(|it| word(it.0, pack(it.1))).collect()
}

fn damaged(prefix: u32) -> Error {
    let first = prefix.saturating_mul(BLOCK);
    Error::Damaged(format!(
        "the entries from 0{first} are damaged. Restore the newest backup"
    ))
}

fn entry_of(number: Number, value: Option<u32>) -> Result<Option<Entry>> {
    let entry = |value| unpack(value).ok_or_else(|| damaged(prefix(number)));
    value.map(entry).transpose()
}

#[inline]
fn decode_word(prefix: u32, word: &Word) -> Result<(Number, Entry)> {
    let number = Number::new(prefix.saturating_mul(BLOCK).saturating_add(offset(word)));
    number
        .zip(unpack(value(word)))
        .ok_or_else(|| damaged(prefix))
}

pub(in crate::store) fn decode(
    prefix: u32,
    bytes: &[u8],
) -> impl Iterator<Item = Result<(Number, Entry)>> {
    let words = bytes.as_chunks().0.iter();
    words.map(move |word| decode_word(prefix, word))
}

impl Store {
    pub fn entry(&self, number: Number) -> Result<Option<Entry>> {
        let sql = "SELECT entries FROM block WHERE prefix = ?";
        let value = self.maybe(sql, [prefix(number)], |row| {
            Ok(find(row.get_ref(0)?.as_blob()?, number))
        })?;
        entry_of(number, value.flatten())
    }

    /// The entries of `numbers`, which must ascend.
    pub(in crate::store) fn ascending_entries(
        &self,
        numbers: &[Number],
    ) -> Result<Vec<Option<Entry>>> {
        self.entries_in("block", numbers)
    }

    pub(in crate::store) fn imported_entries(
        &self,
        numbers: &[Number],
    ) -> Result<Vec<Option<Entry>>> {
        self.entries_in("imported_block", numbers)
    }

    fn entries_in(&self, table: &str, numbers: &[Number]) -> Result<Vec<Option<Entry>>> {
        let values = numbers.iter().zip(self.packed_values(table, numbers)?);
        values
            .map(|(number, value)| entry_of(*number, value))
            .collect()
    }

    /// Streams every entry, ascending.
    pub(in crate::store) fn stream_entries(&self, visit: Visit) -> Result<()> {
        self.stream_blocks(0..=u32::MAX, |block| {
            visit(block).map(ControlFlow::Continue)
        })
    }

    pub(in crate::store) fn each_entry(
        &self,
        visit: impl FnMut(Number, Entry) -> Result<()>,
    ) -> Result<()> {
        self.stream_entries(&mut one_by_one(visit))
    }

    /// Streams the blocks that may have numbers within `bounds`, ascending.
    pub(in crate::store) fn stream_blocks(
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
        let sql = format!("{SELECT_BLOCKS} ORDER BY prefix");
        self.each(&sql, (), pair, |(prefix, block): (u32, Vec<u8>)| {
            let mut rest = block.as_chunks().0;
            while let Some(first) = rest.first() {
                let (number, entry) = decode_word(prefix, first)?;
                rest = &rest[1..];
                if let Some(range) = ranges.containing(number) {
                    let last = range.last().national() - prefix * BLOCK;
                    rest = &rest[rest.partition_point(|word| offset(word) <= last)..];
                } else if entry.holder().is_some() {
                    visit(number, entry)?;
                }
            }
            Ok(())
        })
    }

    /// `changes` must ascend.
    pub fn change_entries(&self, changes: impl Iterator<Item = Result<Change>>) -> Result<()> {
        let mut stride = Vec::new();
        for change in changes {
            let Change { number, after, .. } = change?;
            stride.push((number, after.map(pack)));
            if stride.len() == self.sizes.stride {
                self.change_packed("block", &stride)?;
                stride.clear();
            }
        }
        self.change_packed("block", &stride)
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
    pub(in crate::store) fn reset_entries(&self) -> Result<()> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::register::{Carrier, Indicator, NumberRange};

    #[test]
    fn any_ranges_leave_out_just_their_own_entries() {
        let mut random = fastrand::Rng::with_seed(540);
        // They straddle the end of a block.
        let numbers: Vec<_> = (255_508_460..255_508_500).filter_map(Number::new).collect();
        let entry = Entry {
            carrier: Carrier::new(11).unwrap(),
            indicator: Indicator::Settled,
        };
        let store = Store::for_test();
        for _ in 0..200 {
            let mut listed = numbers.clone();
            listed.retain(|_| random.bool());
            store.import(listed.iter().map(|it| (*it, entry))).unwrap();
            store.reset_entries().unwrap();
            let ranges = [(); 3].map(|()| {
                let first = random.usize(..numbers.len() - 8);
                NumberRange::new(numbers[first], numbers[first + random.usize(..9)]).unwrap()
            });

            let mut outside = Vec::new();
            let keep = |number, _| {
                outside.push(number);
                Ok(())
            };
            (store.each_entry_outside(&ranges.to_vec().into(), keep)).unwrap();
            listed.retain(|number| !ranges.iter().any(|it| it.contains(*number)));
            assert_eq!(outside, listed);
        }
    }
}
