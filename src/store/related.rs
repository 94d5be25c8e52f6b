//! A part of the journal that can be worked through alone.
//!
//! One number's events bear on another's only through a batch: an event for a whole batch is all or
//! none, and a complex batch may be returned only whole (6.10). So some numbers, the batches that bind
//! them, every number of those batches and so on, are a whole in themselves.

use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
};

use super::{
    Horizon, Store, StoredEvent, first,
    journal::{COLUMNS, WITHIN, stored},
};
use crate::{
    register::{Event, Merger, Moment, Number, Subject},
    support::error::Result,
};

/// How many numbers' events one query asks for.
const AT_A_TIME: usize = 1 << 14;
/// `event_by_number` indexes the journal in parts, of this many bits of `seq`.
const PART_BITS: u32 = 20;

/// The late event that led to a number, if one did.
pub type Cause = Option<i64>;

/// A search of one store's journal, as far as a horizon. Events that were taken back count too.
pub struct Related<'a> {
    store: &'a Store,
    within: Horizon,
    /// Counts every batch as binding.
    is_wide: bool,
    pub numbers: BTreeMap<Number, Cause>,
    complex: BTreeSet<Number>,
    followed: BTreeSet<Box<str>>,
    /// What has been met, and has yet to be followed.
    new_numbers: Vec<Number>,
    new_batches: BTreeMap<Box<str>, Cause>,
    /// Batches that may not be binding, with the numbers that quote them.
    quoted: BTreeMap<Box<str>, Vec<Number>>,
}

impl<'a> Related<'a> {
    pub fn new(store: &'a Store, within: Horizon, is_wide: bool) -> Self {
        Self {
            store,
            within,
            is_wide,
            numbers: BTreeMap::new(),
            complex: BTreeSet::new(),
            followed: BTreeSet::new(),
            new_numbers: Vec::new(),
            new_batches: BTreeMap::new(),
            quoted: BTreeMap::new(),
        }
    }

    pub fn add_number(&mut self, number: Number, cause: Cause) {
        self.numbers.entry(number).or_insert_with(|| {
            self.new_numbers.push(number);
            cause
        });
    }

    /// Adds all that `event` may bear on.
    pub fn add(&mut self, event: &Event, cause: Cause) -> Result<()> {
        match event.subject() {
            Subject::Number(number) => {
                self.add_number(number, cause);
                self.complex.extend(event.is_complex().then_some(number));
                if let Some(batch) = event
                    .batch
                    .as_ref()
                    .filter(|it| !self.followed.contains(*it))
                {
                    self.quoted.entry(batch.clone()).or_default().push(number);
                }
            }
            Subject::Batch(batch) => _ = self.new_batches.entry(batch.into()).or_insert(cause),
            Subject::Carrier(merger) => self.add_merged(merger, event.at, cause)?,
        }
        Ok(())
    }

    /// The former carrier had a part in a number at that time only if it still has, or if something
    /// has happened to the number since.
    fn add_merged(&mut self, merger: Merger, at: Moment, cause: Cause) -> Result<()> {
        let Self { store, within, .. } = *self;
        let mut add = |number| {
            if merger.covers(number) {
                self.add_number(number, cause);
            }
            Ok(())
        };
        store.each_number_of(merger.former, &mut add)?;
        let sql = format!(
            "SELECT number FROM event WHERE at >= ?3 AND number NOTNULL AND {WITHIN}
             UNION ALL
             SELECT number FROM edition CROSS JOIN outcome USING (serial) WHERE cutoff >= ?3 AND number > 0"
        );
        store.each(&sql, (within.last_seq, within.cutoff, at), first, add)
    }

    /// Visits every event that is related to what was added, once, and every merger.
    pub fn follow(&mut self, mut visit: impl FnMut(StoredEvent) -> Result<()>) -> Result<()> {
        self.store
            .mergers(self.within)?
            .into_iter()
            .try_for_each(&mut visit)?;
        while !self.new_numbers.is_empty() || !self.new_batches.is_empty() {
            self.follow_numbers(&mut visit)?;
            for (batch, numbers) in mem::take(&mut self.quoted) {
                let is_complex = numbers.iter().any(|it| self.complex.contains(it));
                if self.is_wide || is_complex || self.has_event_for(&batch)? {
                    let cause = numbers.iter().find_map(|it| self.numbers[it]);
                    self.new_batches.entry(batch).or_insert(cause);
                }
            }
            self.follow_batches(&mut visit)?;
        }
        Ok(())
    }

    fn follow_numbers(&mut self, mut visit: impl FnMut(StoredEvent) -> Result<()>) -> Result<()> {
        let Self { store, within, .. } = *self;
        let sql = format!(
            "SELECT {COLUMNS} FROM json_each(?3) CROSS JOIN event INDEXED BY event_by_number
             WHERE seq >> {PART_BITS} = ?4 AND number = value AND {WITHIN}"
        );
        let mut numbers = mem::take(&mut self.new_numbers);
        numbers.sort_unstable();
        for numbers in numbers.chunks(AT_A_TIME) {
            let list =
                serde_json::Value::from_iter(numbers.iter().map(|it| it.national())).to_string();
            for part in 0..=store.last_seq()?.min(within.last_seq) >> PART_BITS {
                store.each(
                    &sql,
                    (within.last_seq, within.cutoff, &list, part),
                    stored,
                    |it| {
                        self.add(&it.event, None)?;
                        visit(it)
                    },
                )?;
            }
        }
        Ok(())
    }

    fn follow_batches(&mut self, mut visit: impl FnMut(StoredEvent) -> Result<()>) -> Result<()> {
        let Self { store, within, .. } = *self;
        let sql = format!("SELECT {COLUMNS} FROM event WHERE batch = ?3 AND {WITHIN}");
        for (batch, cause) in mem::take(&mut self.new_batches) {
            if self.followed.insert(batch.clone()) {
                store.each(
                    &sql,
                    (within.last_seq, within.cutoff, batch),
                    stored,
                    |it| {
                        match it.event.subject() {
                            Subject::Number(number) => self.add_number(number, cause),
                            Subject::Batch(_) => visit(it)?,
                            Subject::Carrier(_) => {}
                        }
                        Ok(())
                    },
                )?;
            }
        }
        Ok(())
    }

    fn has_event_for(&self, batch: &str) -> Result<bool> {
        let sql = format!(
            "SELECT EXISTS (SELECT 1 FROM event INDEXED BY event_for_batch
                            WHERE batch = ?3 AND number IS NULL AND {WITHIN})"
        );
        let Horizon {
            last_seq, cutoff, ..
        } = self.within;
        self.store.one(&sql, (last_seq, cutoff, batch), first)
    }
}
