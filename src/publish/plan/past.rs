//! The editions so far, and the rules of each.

use std::{borrow::Cow, iter};

use crate::{
    register::{Moment, Rules, Serial},
    store::{Edition, Store, StoredEvent},
    support::error::Result,
};

pub struct Past<'a> {
    editions: Cow<'a, [Edition]>,
    /// Each with the first edition that it served: as it was, and under today's version.
    rulebooks: Vec<(Serial, [Rules; 2])>,
    /// Those of the edition to come.
    pub today: &'a Rules,
}

impl<'a> Past<'a> {
    /// If the `known` editions lack some before the newest, those are read from the store.
    pub fn new(store: &Store, known: &'a [Edition], today: &'a Rules) -> Result<Self> {
        let editions = match known.first() {
            Some(first) if first.serial > 1 => store.editions()?.into(),
            _ => known.into(),
        };
        let both = |(first, rules): (Serial, Rules)| {
            let updated = Rules {
                version: today.version,
                ..rules.clone()
            };
            (first, [rules, updated])
        };
        Ok(Self {
            editions,
            rulebooks: store.rulebooks()?.into_iter().map(both).collect(),
            today,
        })
    }

    pub fn next_serial(&self) -> Serial {
        self.editions.len() as Serial + 1
    }

    /// The first edition that `is_it`, which must hold for all later ones too, or else the next.
    fn first(&self, is_it: impl Fn(&Edition) -> bool) -> Serial {
        self.editions.partition_point(|it| !is_it(it)) as Serial + 1
    }

    pub fn that_took_in(&self, event: &StoredEvent) -> Serial {
        self.first(|it| event.is_within(it.horizon))
    }

    pub fn that_took_in_retraction(&self, retraction: i64) -> Serial {
        self.first(|it| it.horizon.last_retraction >= retraction)
    }

    /// The edition that an event of that time belongs to, had it come in time.
    pub fn of_time(&self, at: Moment) -> Serial {
        let day = at.day();
        self.first(|it| it.date >= day)
    }

    pub fn rules_of(&self, serial: Serial) -> &Rules {
        self.rulebook(serial)[0]
    }

    /// An edition's settings, under today's version.
    pub fn updated_rules_of(&self, serial: Serial) -> &Rules {
        self.rulebook(serial)[1]
    }

    fn rulebook(&self, serial: Serial) -> [&Rules; 2] {
        let served = self.rulebooks.iter().rfind(|it| it.0 <= serial);
        let served = served.filter(|_| serial < self.next_serial());
        served.map_or([self.today; 2], |it| it.1.each_ref())
    }

    /// The newest edition that was made under a version which did not go by time.
    pub fn last_of_old_rules(&self) -> Option<&Edition> {
        let mut newest_first = self.editions.iter().rev();
        newest_first.find(|it| !self.rules_of(it.serial).version.goes_by_time())
    }

    /// The editions after `serial`, each with the one before it.
    pub fn after(&self, serial: Serial) -> impl Iterator<Item = (&Edition, Option<&Edition>)> {
        let rest = &self.editions[serial as usize..];
        let before = self.editions[..serial as usize].last();
        rest.iter()
            .zip(iter::once(before).chain(rest.iter().map(Some)))
    }
}
