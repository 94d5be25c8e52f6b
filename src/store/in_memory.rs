//! An edition copied into memory, at four bytes an entry.

use super::{
    Store,
    types::{pack, unpack},
};
use crate::{
    register::{Entry, Number, Serial},
    support::error::Result,
};

/// A word has a packed entry in its low bits, and a number's place in its bucket in the rest.
const ENTRY_BITS: u32 = 17;
const BUCKET: u32 = 1 << (u32::BITS - ENTRY_BITS);

pub struct EntriesInMemory(Vec<Vec<u32>>);

impl EntriesInMemory {
    pub fn get(&self, number: Number) -> Option<Entry> {
        let words = self.0.get((number.national() / BUCKET) as usize)?;
        let place = number.national() % BUCKET;
        let at = words.binary_search_by_key(&place, |word| word >> ENTRY_BITS);
        unpack(words[at.ok()?] % (1 << ENTRY_BITS))
    }
}

impl Store {
    pub fn entries_in_memory(&self, serial: Serial) -> Result<EntriesInMemory> {
        let mut buckets: Vec<Vec<u32>> = Vec::new();
        self.each_entry_at(serial, |number, entry| {
            let bucket = (number.national() / BUCKET) as usize;
            if bucket >= buckets.len() {
                if let Some(full) = buckets.last_mut() {
                    full.shrink_to_fit();
                }
                buckets.resize_with(bucket + 1, Vec::new);
            }
            buckets[bucket].push((number.national() % BUCKET) << ENTRY_BITS | pack(entry));
            Ok(())
        })?;
        Ok(EntriesInMemory(buckets))
    }
}
