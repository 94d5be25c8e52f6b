//! The slots that a run has touched, within a fixed amount of memory.

use std::{
    collections::{BTreeMap, BTreeSet},
    hash::{DefaultHasher, Hash, Hasher},
    iter, mem,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    register::{Carrier, GiveBack, Hold, Number, Port, Slot, State},
    store::{Edit, Overflow, Store},
    support::error::Result,
};

/// What the allocator and a tree add to each thing that they hold.
const OVERHEAD: usize = 32;

/// A slot, and what the planner knows about it.
#[derive(Serialize, Deserialize)]
pub struct Working<N> {
    pub slot: Slot,
    /// The state as it is stored, so that only a difference is written. Most numbers have only a
    /// holder, which is stored with the entry, and so need none.
    stored: Option<Box<State>>,
    pub notes: N,
}

impl<N: Default> Working<N> {
    fn new(slot: Slot) -> Self {
        let bare = Slot::new(slot.entry).state;
        Self {
            stored: (slot.state != bare).then(|| slot.state.clone().into()),
            slot,
            notes: N::default(),
        }
    }

    /// Tells `each` how its state differs from the stored one.
    pub fn each_edit(&self, each: impl FnMut(Edit) -> Result<()>) -> Result<()> {
        let bare = State::default();
        Edit::between(
            self.stored.as_deref().unwrap_or(&bare),
            &self.slot.state,
            each,
        )
    }

    fn bytes(&self) -> usize {
        let owned = |state: &State| {
            let batches = state.batches().map(|it| it.len() + OVERHEAD);
            state.ports.capacity() * size_of::<Port>()
                + usize::from(state.hold.is_some()) * size_of::<Hold>()
                + usize::from(state.give_back.is_some()) * size_of::<GiveBack>()
                + batches.sum::<usize>()
        };
        let stored = self
            .stored
            .as_deref()
            .map_or(0, |it| size_of::<State>() + OVERHEAD + owned(it));
        size_of::<Self>() + 2 * OVERHEAD + owned(&self.slot.state) + stored
    }
}

/// What slots start from.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    NewestEdition,
    Import,
    /// The store is a forecast's.
    Forecast,
}

pub struct Slots<'a, N> {
    store: &'a Store,
    origin: Origin,
    recent: BTreeMap<Number, Box<Working<N>>>,
    /// Batches, by hash, with the numbers that have joined them since the last overflow.
    joined: BTreeMap<i64, BTreeSet<Number>>,
    bytes: usize,
    overflow: Option<Overflow>,
}

impl<'a, N: Default + Serialize + DeserializeOwned> Slots<'a, N> {
    pub fn new(store: &'a Store, origin: Origin) -> Self {
        Self {
            store,
            origin,
            recent: BTreeMap::new(),
            joined: BTreeMap::new(),
            bytes: 0,
            overflow: None,
        }
    }

    /// Brings `numbers`, which must ascend, into memory.
    pub fn load(&mut self, numbers: &[Number]) -> Result<()> {
        for numbers in numbers.chunks(self.store.sizes.stride) {
            if self.bytes > self.store.sizes.slot_bytes {
                self.spill()?;
            }
            let mut absent = numbers.to_vec();
            absent.retain(|it| !self.recent.contains_key(it));
            let mut unread = Vec::new();
            for (number, spilt) in absent.iter().zip(self.spilt(&absent)?) {
                match spilt {
                    Some(working) => self.keep(*number, working),
                    None => unread.push(*number),
                }
            }
            let slots = match self.origin {
                _ if unread.is_empty() => Vec::new(),
                Origin::NewestEdition => self.store.slots(&unread)?,
                Origin::Forecast => self.store.foreseen_slots(&unread)?,
                Origin::Import => self.store.imported_slots(&unread)?,
            };
            for (number, slot) in unread.iter().zip(slots) {
                self.keep(*number, Working::new(slot));
            }
        }
        Ok(())
    }

    pub fn with<T>(
        &mut self,
        number: Number,
        work: impl FnOnce(&mut Working<N>) -> T,
    ) -> Result<T> {
        loop {
            if let Some(working) = self.recent.get_mut(&number) {
                self.bytes -= working.bytes();
                let done = work(working);
                self.bytes += working.bytes();
                if self.bytes > self.store.sizes.slot_bytes {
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
        let mut numbers = match self.origin {
            Origin::NewestEdition | Origin::Forecast => self.store.numbers_in_batch(batch)?,
            Origin::Import => Vec::new(),
        };
        numbers.extend(self.joined.get(&hash(batch)).into_iter().flatten());
        if let Some(overflow) = &self.overflow {
            numbers.extend(overflow.members(hash(batch))?);
        }
        numbers.sort();
        numbers.dedup();
        Ok(numbers)
    }

    /// Those that have been loaded and that `carrier` has a part in, ascending.
    pub fn loaded_numbers_of(&mut self, carrier: Carrier) -> Result<Vec<Number>> {
        let mut numbers = Vec::new();
        self.each(|number, it| {
            numbers.extend(it.slot.state.mentions(carrier).then_some(number));
            Ok(())
        })?;
        Ok(numbers)
    }

    /// Visits every slot that was ever loaded, ascending.
    pub fn each(&mut self, mut visit: impl FnMut(Number, &Working<N>) -> Result<()>) -> Result<()> {
        self.gather()?;
        match &self.overflow {
            Some(overflow) => overflow.each(|number, working| visit(number, &working)),
            None => (self.recent.iter()).try_for_each(|(number, working)| visit(*number, working)),
        }
    }

    /// Gives up every slot that was ever loaded, and then the others that are held or have yet to age.
    pub fn drain_with_unsettled(
        mut self,
        mut take: impl FnMut(Number, Working<N>) -> Result<()>,
    ) -> Result<()> {
        self.gather()?;
        let in_memory: Vec<_> = self.recent.keys().copied().collect();
        for (number, working) in mem::take(&mut self.recent) {
            take(number, *working)?;
        }
        if let Some(overflow) = &self.overflow {
            overflow.each(&mut take)?;
        }
        self.store.each_unsettled(|numbers| {
            let mut unread = Vec::new();
            for (number, spilt) in numbers.iter().zip(self.spilt(numbers)?) {
                if spilt.is_none() && in_memory.binary_search(number).is_err() {
                    unread.push(*number);
                }
            }
            let mut slots = unread.iter().zip(self.store.slots(&unread)?);
            slots.try_for_each(|(number, slot)| take(*number, Working::new(slot)))
        })
    }

    /// What the overflow has of `numbers`.
    fn spilt(&self, numbers: &[Number]) -> Result<Vec<Option<Working<N>>>> {
        match &self.overflow {
            Some(overflow) => overflow.get(numbers),
            None => Ok(numbers.iter().map(|_| None).collect()),
        }
    }

    /// Leaves the slots either all in memory, or all in the overflow.
    fn gather(&mut self) -> Result<()> {
        match self.overflow {
            Some(_) => self.spill(),
            None => Ok(()),
        }
    }

    fn keep(&mut self, number: Number, working: Working<N>) {
        self.bytes += working.bytes();
        self.recent.insert(number, Box::new(working));
    }

    fn spill(&mut self) -> Result<()> {
        let overflow = match &mut self.overflow {
            Some(overflow) => overflow,
            none => none.insert(Overflow::new(self.store)?),
        };
        overflow.put(mem::take(&mut self.recent).into_iter())?;
        let joined = mem::take(&mut self.joined).into_iter();
        overflow.join(joined.flat_map(|(batch, members)| iter::repeat(batch).zip(members)))?;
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
