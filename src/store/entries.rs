//! The newest edition's entries, packed a thousand numbers to a row.

use super::{
    Counts, Store, first,
    types::{pack, unpack},
};
use crate::{
    register::{Change, Entry, Number},
    support::error::{Error, Result},
};

const BLOCK: u32 = 1000;
const ENTRY_BITS: u32 = 17;
const SELECT_BLOCK: &str = "SELECT entries FROM block WHERE prefix = ?";

pub(super) type Block = Vec<(Number, Entry)>;

fn prefix(number: Number) -> u32 {
    number.national() / BLOCK
}

fn encode(block: &[(Number, Entry)]) -> Vec<u8> {
    let word = |(number, entry): &(Number, Entry)| {
        (number.national() % BLOCK) << ENTRY_BITS | pack(*entry)
    };
    block.iter().flat_map(|it| word(it).to_le_bytes()).collect()
}

fn decode_word(prefix: u32, word: [u8; 4]) -> Result<(Number, Entry)> {
    let word = u32::from_le_bytes(word);
    let number = Number::new(
        prefix
            .saturating_mul(BLOCK)
            .saturating_add(word >> ENTRY_BITS),
    );
    number.zip(unpack(word % (1 << ENTRY_BITS))).ok_or_else(|| {
        Error::Damaged(format!(
            "the entries from 0{prefix}000 are damaged. Restore the newest backup"
        ))
    })
}

pub(super) fn decode(prefix: u32, bytes: &[u8]) -> impl Iterator<Item = Result<(Number, Entry)>> {
    bytes
        .as_chunks()
        .0
        .iter()
        .map(move |word| decode_word(prefix, *word))
}

impl Store {
    pub fn entry(&self, number: Number) -> Result<Option<Entry>> {
        let offset = |word: &[u8; 4]| u32::from_le_bytes(*word) >> ENTRY_BITS;
        let word = self.maybe(SELECT_BLOCK, [prefix(number)], |row| {
            let words = row.get_ref(0)?.as_blob()?.as_chunks().0;
            Ok(words
                .binary_search_by_key(&(number.national() % BLOCK), offset)
                .ok()
                .map(|at| words[at]))
        })?;
        word.flatten()
            .map(|word| Ok(decode_word(prefix(number), word)?.1))
            .transpose()
    }

    /// Streams every entry, ascending.
    pub(super) fn each_entry(
        &self,
        mut visit: impl FnMut(Number, Entry) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self
            .db
            .prepare("SELECT prefix, entries FROM block ORDER BY prefix")?;
        let mut rows = statement.query(())?;
        while let Some(row) = rows.next()? {
            for decoded in decode(row.get(0)?, row.get_ref(1)?.as_blob().unwrap_or_default()) {
                let (number, entry) = decoded?;
                visit(number, entry)?;
            }
        }
        Ok(())
    }

    /// `changes` must ascend.
    pub fn change_entries(&self, changes: &[Change]) -> Result<()> {
        for changes in changes.chunk_by(|a, b| prefix(a.number) == prefix(b.number)) {
            let prefix = prefix(changes[0].number);
            let bytes: Vec<u8> = self
                .maybe(SELECT_BLOCK, [prefix], first)?
                .unwrap_or_default();
            let mut block: Block = decode(prefix, &bytes).collect::<Result<_>>()?;
            for change in changes {
                match (
                    block.binary_search_by_key(&change.number, |it| it.0),
                    change.after,
                ) {
                    (Ok(at), Some(entry)) => block[at].1 = entry,
                    (Ok(at), None) => drop(block.remove(at)),
                    (Err(at), Some(entry)) => block.insert(at, (change.number, entry)),
                    (Err(_), None) => {}
                }
            }
            let sql = "INSERT INTO block VALUES (?, ?) ON CONFLICT DO UPDATE SET entries = excluded.entries";
            self.execute(sql, (prefix, encode(&block)))?;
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
