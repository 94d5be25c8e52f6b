//! The newest edition's entries, packed a thousand numbers to a row.

use super::{
    Counts, Store, first,
    types::{pack, unpack},
};
use crate::{
    register::{Change, Entry, Number, Ranges},
    support::error::{Error, Result},
};

const BLOCK: u32 = 1000;
const ENTRY_BITS: u32 = 17;
const SELECT_BLOCK: &str = "SELECT entries FROM block WHERE prefix = ?";

pub(super) type Block = Vec<(Number, Entry)>;

fn prefix(number: Number) -> u32 {
    number.national() / BLOCK
}

fn word(number: Number, entry: Entry) -> [u8; 4] {
    ((number.national() % BLOCK) << ENTRY_BITS | pack(entry)).to_le_bytes()
}

/// The last three digits of a stored entry's number.
fn offset(word: &[u8; 4]) -> u32 {
    u32::from_le_bytes(*word) >> ENTRY_BITS
}

fn find(block: &[u8], number: Number) -> Option<[u8; 4]> {
    let words = block.as_chunks().0;
    let at = words.binary_search_by_key(&(number.national() % BLOCK), offset);
    at.ok().map(|at| words[at])
}

fn encode(block: &[(Number, Entry)]) -> Vec<u8> {
    block.iter().flat_map(|it| word(it.0, it.1)).collect()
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
        let word = self.maybe(SELECT_BLOCK, [prefix(number)], |row| {
            Ok(find(row.get_ref(0)?.as_blob()?, number))
        })?;
        word.flatten()
            .map(|word| Ok(decode_word(prefix(number), word)?.1))
            .transpose()
    }

    /// The entries of `numbers`. If those ascend, each block is read once.
    pub(super) fn ascending_entries(&self, numbers: &[Number]) -> Result<Vec<Option<Entry>>> {
        self.entries_in(SELECT_BLOCK, numbers)
    }

    pub(super) fn imported_entries(&self, numbers: &[Number]) -> Result<Vec<Option<Entry>>> {
        self.entries_in(
            "SELECT entries FROM imported_block WHERE prefix = ?",
            numbers,
        )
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

    fn entries_in(&self, select_block: &str, numbers: &[Number]) -> Result<Vec<Option<Entry>>> {
        let mut words = Vec::with_capacity(numbers.len());
        for numbers in numbers.chunk_by(|a, b| prefix(*a) == prefix(*b)) {
            let end = words.len() + numbers.len();
            self.maybe(select_block, [prefix(numbers[0])], |row| {
                let block = row.get_ref(0)?.as_blob()?;
                words.extend(numbers.iter().map(|number| find(block, *number)));
                Ok(())
            })?;
            words.resize(end, None);
        }
        let entry = |(number, word): (&Number, Option<_>)| {
            let decoded = word.map(|word| decode_word(prefix(*number), word));
            Ok(decoded.transpose()?.map(|it| it.1))
        };
        numbers.iter().zip(words).map(entry).collect()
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
        let mut gathered: Vec<Change> = Vec::new();
        for change in changes {
            let change = change?;
            let elsewhere = |last: &Change| prefix(last.number) != prefix(change.number);
            if gathered.last().is_some_and(elsewhere) {
                self.change_block(&gathered)?;
                gathered.clear();
            }
            gathered.push(change);
        }
        self.change_block(&gathered)
    }

    /// Entries that do not change are copied as they are stored, without being decoded.
    fn change_block(&self, changes: &[Change]) -> Result<()> {
        let Some(prefix) = changes.first().map(|it| prefix(it.number)) else {
            return Ok(());
        };
        let old: Option<Vec<u8>> = self.maybe(SELECT_BLOCK, [prefix], first)?;
        let old = old.unwrap_or_default();
        let mut rest = old.as_chunks().0;
        let mut new = Vec::with_capacity(old.len() + changes.len() * 4);
        for change in changes {
            let place = change.number.national() % BLOCK;
            let kept = rest.partition_point(|word| offset(word) < place);
            new.extend(rest[..kept].as_flattened());
            new.extend(
                change
                    .after
                    .map(|it| word(change.number, it))
                    .iter()
                    .flatten(),
            );
            rest = &rest[rest.partition_point(|word| offset(word) <= place)..];
        }
        new.extend(rest.as_flattened());
        let sql =
            "INSERT INTO block VALUES (?, ?) ON CONFLICT DO UPDATE SET entries = excluded.entries";
        self.execute(sql, (prefix, new)).map(drop)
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
