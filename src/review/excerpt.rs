//! Some numbers that can be worked out alone, with all their events in a scratch store.

use crate::{
    publish::plan::{Worked, work_out},
    register::{Event, Number, Rules},
    store::{Horizon, Related, Seqs, Store, StoredEvent},
    support::error::Result,
};

/// A batch of more events than this is left to a forecast, where one can serve.
const SMALL_BATCH: u32 = 256;

/// An excerpt that is being gathered.
pub struct Gathering<'a> {
    journal: &'a Store,
    store: Store,
    related: Related<'a>,
}

pub struct Excerpt {
    pub store: Store,
    /// Ascending.
    pub numbers: Vec<Number>,
}

impl<'a> Gathering<'a> {
    /// `store` is from `Store::for_excerpt`, and may have events that are only rehearsed. It must have
    /// been made before `journal` was read, so that its editions reach no further than that.
    pub fn new(journal: &'a Store, store: Store) -> Result<Self> {
        let mut gathering = Self {
            journal,
            store,
            related: Related::new(journal, journal.whole_horizon()?, false),
        };
        let Self { store, related, .. } = &mut gathering;
        store.events_in_force(|it| add(journal, related, &it.event))?;
        Ok(gathering)
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    pub fn add(&mut self, event: &Event) -> Result<()> {
        add(self.journal, &mut self.related, event)
    }

    pub fn add_stored(&mut self, seqs: &Seqs) -> Result<()> {
        self.journal
            .each_event_at(seqs, |it| add(self.journal, &mut self.related, &it.event))
    }

    pub fn add_number(&mut self, number: Number) {
        self.related.add_number(number, None);
    }

    /// Goes as far as it can without a large batch, and returns whether that is all the way.
    pub fn is_small(&mut self) -> Result<bool> {
        let copy = |it: StoredEvent| self.journal.copy_event(&it, &self.store);
        self.related.follow_up_to(SMALL_BATCH, copy)
    }

    pub fn finish(mut self) -> Result<Excerpt> {
        self.related
            .follow(|it| self.journal.copy_event(&it, &self.store))?;
        Ok(Excerpt {
            store: self.store,
            numbers: self.related.numbers.into_keys().collect(),
        })
    }
}

fn add(journal: &Store, related: &mut Related, event: &Event) -> Result<()> {
    // Whatever waits may bring a number to a carrier that merges.
    if event.merger().is_some() {
        let (published, whole) = (journal.published_horizon()?, journal.whole_horizon()?);
        let mut add = |it: StoredEvent| related.add(&it.event, None);
        journal.each_event_between(published, whole, &mut add)?;
        journal.each_amended(published, whole, add)?;
    }
    related.add(event, None)
}

impl Excerpt {
    pub fn parts(&self) -> (&Store, Option<&[Number]>) {
        (&self.store, Some(&self.numbers))
    }

    pub fn work_out<'a>(&'a self, rules: &'a Rules, to: Horizon) -> Result<Worked<'a>> {
        let newest = self.store.newest_edition()?;
        let sheet = work_out(
            &self.store,
            Some(&self.numbers),
            rules,
            newest.as_slice(),
            to,
        )?;
        Ok(sheet.finish())
    }
}
