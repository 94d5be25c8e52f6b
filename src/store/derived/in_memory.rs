//! An edition copied into memory, at four bytes an entry.

use crate::{
    register::{Entry, Number, Serial},
    store::{
        Store,
        types::{ENTRY_BITS, pack, unpack},
    },
    support::error::Result,
};

/// Small, since each step of a search is a miss in the processor's cache.
const BLOCK: u32 = 512;

pub struct EntriesInMemory {
    /// Each has a packed entry in its low bits, and a number's place in its block above them.
    words: Vec<u32>,
    /// Where each block's words start, and then where the last one's end.
    starts: Vec<u32>,
}

impl EntriesInMemory {
    pub fn get(&self, number: Number) -> Option<Entry> {
        let block = (number.national() / BLOCK) as usize;
        let [start, end] = *self.starts.get(block..)?.first_chunk()?;
        let words = &self.words[start as usize..end as usize];
        let place = number.national() % BLOCK;
        let at = words.binary_search_by_key(&place, |word| word >> ENTRY_BITS);
        unpack(words[at.ok()?] % (1 << ENTRY_BITS))
    }
}

impl Store {
    pub fn entries_in_memory(&self, serial: Serial) -> Result<EntriesInMemory> {
        let mut words = Vec::new();
        let mut starts = Vec::new();
        self.each_entry_at(serial, |number, entry| {
            let block = (number.national() / BLOCK) as usize;
            starts.resize(block + 1, words.len() as u32);
            words.push((number.national() % BLOCK) << ENTRY_BITS | pack(entry));
            Ok(())
        })?;
        starts.push(words.len() as u32);
        Ok(EntriesInMemory { words, starts })
    }
}
