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
    editions::Horizon,
    journal::{COLUMNS, StoredEvent, WITHIN, stored},
};
use crate::{
    register::{Event, Merger, Moment, Number, Subject},
    store::{Store, first},
    support::error::Result,
};

/// The late event that led to a number, if one did.
pub type Cause = Option<i64>;

/// A search of one store's journal, as far as a horizon. Events that were taken back count too.
pub struct Related<'a> {
    store: &'a Store,
    within: Horizon,
    /// Counts every batch as binding.
    is_wide: bool,
    /// If the store is an excerpt, its numbers, which are all that a merger can reach.
    pub among: Option<&'a [Number]>,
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
            among: None,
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
    /// has happened to the number since, such as the end of a hold.
    fn add_merged(&mut self, merger: Merger, at: Moment, cause: Cause) -> Result<()> {
        let Self {
            store,
            within,
            among,
            ..
        } = *self;
        let mut add = |number| {
            if merger.covers(number) {
                self.add_number(number, cause);
            }
            Ok(())
        };
        if let Some(numbers) = among {
            return numbers.iter().copied().try_for_each(add);
        }
        store.each_number_of(merger.former, &mut add)?;
        let sql = format!(
            "SELECT number FROM event WHERE at >= ?3 AND number NOTNULL AND {WITHIN}
             UNION ALL
             SELECT number FROM edition CROSS JOIN outcome USING (serial) WHERE cutoff >= ?3 AND number > 0
             UNION ALL
             SELECT number FROM edition CROSS JOIN change USING (serial) WHERE date >= ?4 AND before / 8 = ?5"
        );
        store.each(
            &sql,
            (within.last_seq, within.cutoff, at, at.day(), merger.former),
            first,
            add,
        )
    }

    /// Visits every event that is related to what was added, once, and every merger.
    pub fn follow(&mut self, mut visit: impl FnMut(StoredEvent) -> Result<()>) -> Result<()> {
        self.follow_up_to(u32::MAX, &mut visit)?;
        self.store
            .mergers(self.within)?
            .into_iter()
            .try_for_each(visit)
    }

    /// Like `follow`, but with no mergers, and only until it meets a batch of more than so many
    /// events. Returns whether it met none. Either may go on from there.
    pub fn follow_up_to(
        &mut self,
        most: u32,
        mut visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<bool> {
        while !self.new_numbers.is_empty() || !self.new_batches.is_empty() {
            self.follow_numbers(&mut visit)?;
            for (batch, numbers) in mem::take(&mut self.quoted) {
                let is_complex = numbers.iter().any(|it| self.complex.contains(it));
                if self.is_wide
                    || is_complex
                    || self.store.last_event_for(&batch, self.within)?.is_some()
                {
                    let cause = numbers.iter().find_map(|it| self.numbers[it]);
                    self.new_batches.entry(batch).or_insert(cause);
                }
            }
            for batch in self.new_batches.keys().filter(|_| most < u32::MAX) {
                let sql = "SELECT EXISTS (SELECT 1 FROM event WHERE batch = ? LIMIT 1 OFFSET ?)";
                if self.store.one(sql, (batch, most), first)? {
                    return Ok(false);
                }
            }
            self.follow_batches(&mut visit)?;
        }
        Ok(true)
    }

    fn follow_numbers(&mut self, mut visit: impl FnMut(StoredEvent) -> Result<()>) -> Result<()> {
        let Self { store, within, .. } = *self;
        let mut numbers = mem::take(&mut self.new_numbers);
        numbers.sort_unstable();
        store.each_event_of(&numbers, within, |it| {
            self.add(&it.event, None)?;
            visit(it)
        })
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
}
