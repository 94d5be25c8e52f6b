//! The slots that a run has touched, within a fixed amount of memory.

use std::{
    collections::{BTreeMap, BTreeSet},
    hash::{DefaultHasher, Hash, Hasher},
    mem,
};

use serde::{Deserialize, Serialize};

use crate::{
    register::{Number, Port, Slot, State},
    store::{Overflow, Store},
    support::error::Result,
};

/// The bytes that slots may take before they move to the overflow. Small runs must exceed it in tests.
const BUDGET: usize = if cfg!(test) { 4 << 10 } else { 80 << 20 };
/// How many slots are read from the store at a time.
pub const STRIDE: usize = 512;
/// What the allocator and a tree add to each thing that they hold.
const OVERHEAD: usize = 32;

/// A slot, and what the planner knows about it.
#[derive(Serialize, Deserialize)]
pub struct Working {
    pub slot: Slot,
    /// The state as it is stored, so that only a difference is written. Most numbers have only a
    /// holder, which is stored with the entry, and so need none.
    stored: Option<Box<State>>,
    /// Whether `slot.decided_at` takes in earlier editions.
    pub recalled: bool,
}

impl Working {
    fn new(slot: Slot) -> Self {
        let bare = Slot::new(slot.entry).state;
        Self {
            stored: (slot.state != bare).then(|| slot.state.clone().into()),
            slot,
            recalled: false,
        }
    }

    pub fn save_state(&self, store: &Store, number: Number) -> Result<()> {
        let bare = State::default();
        store.save_state(
            number,
            self.stored.as_deref().unwrap_or(&bare),
            &self.slot.state,
        )
    }

    fn bytes(&self) -> usize {
        let owned = |state: &State| {
            let batches = state.batches().map(|it| it.len() + OVERHEAD);
            state.ports.capacity() * size_of::<Port>() + batches.sum::<usize>()
        };
        let stored = self
            .stored
            .as_deref()
            .map_or(0, |it| size_of::<State>() + OVERHEAD + owned(it));
        size_of::<Self>() + 2 * OVERHEAD + owned(&self.slot.state) + stored
    }
}

pub struct Slots<'a> {
    store: &'a Store,
    recent: BTreeMap<Number, Box<Working>>,
    /// Batches, by hash, with the numbers that have joined them since the last overflow.
    joined: BTreeMap<i64, BTreeSet<Number>>,
    bytes: usize,
    overflow: Option<Overflow>,
}

impl<'a> Slots<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self {
            store,
            recent: BTreeMap::new(),
            joined: BTreeMap::new(),
            bytes: 0,
            overflow: None,
        }
    }

    /// Brings `numbers` into memory. In ascending order, that reads each page of the store once.
    pub fn load(&mut self, numbers: &[Number]) -> Result<()> {
        for numbers in numbers.chunks(STRIDE) {
            if self.bytes > BUDGET {
                self.spill()?;
            }
            let mut unread = Vec::new();
            for &number in numbers {
                if self.recent.contains_key(&number) {
                    continue;
                }
                let spilt = self.overflow.as_ref().map(|it| it.get(number));
                match spilt.transpose()?.flatten() {
                    Some(working) => self.keep(number, working),
                    None => unread.push(number),
                }
            }
            for (number, slot) in unread.iter().zip(self.store.slots(&unread)?) {
                self.keep(*number, Working::new(slot));
            }
        }
        Ok(())
    }

    pub fn with<T>(&mut self, number: Number, work: impl FnOnce(&mut Working) -> T) -> Result<T> {
        loop {
            if let Some(working) = self.recent.get_mut(&number) {
                self.bytes -= working.bytes();
                let done = work(working);
                self.bytes += working.bytes();
                if self.bytes > BUDGET {
                    self.spill()?;
                }
                return Ok(done);
            }
            self.load(&[number])?;
        }
    }

    pub fn join(&mut self, batch: &str, number: Number) {
        let members = self.joined.entry(hash(batch)).or_default();
        if members.insert(number) {
            self.bytes += OVERHEAD * if members.len() == 1 { 4 } else { 1 };
        }
    }

    /// At least the numbers that are under way in a batch, ascending.
    pub fn numbers_in(&self, batch: &str) -> Result<Vec<Number>> {
        let mut numbers = self.store.numbers_in_batch(batch)?;
        numbers.extend(self.joined.get(&hash(batch)).into_iter().flatten());
        if let Some(overflow) = &self.overflow {
            numbers.extend(overflow.members(hash(batch))?);
        }
        numbers.sort();
        numbers.dedup();
        Ok(numbers)
    }

    /// Changes every slot that was ever loaded, ascending.
    pub fn change_each(
        &mut self,
        mut change: impl FnMut(Number, &mut Slot) -> Result<()>,
    ) -> Result<()> {
        self.walk(|number, working, overflow| {
            change(number, &mut working.slot)?;
            overflow.map_or(Ok(()), |it| it.put(number, working))
        })?;
        self.bytes = self.recent.values().map(|it| it.bytes()).sum();
        Ok(())
    }

    /// Visits every slot that was ever loaded, ascending.
    pub fn each(&mut self, mut visit: impl FnMut(Number, &Working) -> Result<()>) -> Result<()> {
        self.walk(|number, working, _| visit(number, working))
    }

    fn walk(
        &mut self,
        mut visit: impl FnMut(Number, &mut Working, Option<&Overflow>) -> Result<()>,
    ) -> Result<()> {
        if self.overflow.is_some() {
            self.spill()?;
        }
        let Some(overflow) = &self.overflow else {
            let mut recent = self.recent.iter_mut();
            return recent.try_for_each(|(number, working)| visit(*number, working, None));
        };
        let mut after = None;
        loop {
            let stride = overflow.beyond::<Working>(after)?;
            if stride.is_empty() {
                return Ok(());
            }
            for (number, mut working) in stride {
                visit(number, &mut working, Some(overflow))?;
                after = Some(number);
            }
        }
    }

    fn keep(&mut self, number: Number, working: Working) {
        self.bytes += working.bytes();
        self.recent.insert(number, Box::new(working));
    }

    fn spill(&mut self) -> Result<()> {
        let overflow = match &mut self.overflow {
            Some(overflow) => overflow,
            none => none.insert(Overflow::new()?),
        };
        for (number, working) in mem::take(&mut self.recent) {
            overflow.put(number, &working)?;
        }
        for (batch, members) in mem::take(&mut self.joined) {
            (members.into_iter()).try_for_each(|number| overflow.join(batch, number))?;
        }
        self.bytes = 0;
        Ok(())
    }
}

/// Two batches with one hash only cost a little time: the rules check each member.
fn hash(batch: &str) -> i64 {
    let mut hasher = DefaultHasher::new();
    batch.hash(&mut hasher);
    hasher.finish().cast_signed()
}
