//! Bulk look-ups from memory. In the database, each number costs a read of a page that is seldom cached.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use super::{Catalog, Fact};
use crate::{
    register::{Carrier, Number, Serial},
    store::{ChangeFilter, Edition, EntriesInMemory, Page, Store},
    support::{error::Result, locked},
};

/// Copying an edition costs about as much as this many look-ups, so it waits until they have come.
const WORTH_COPYING: usize = 50_000;

#[derive(Default)]
pub struct LookupCache(Mutex<Demand>);

/// What has been asked of the newest edition.
#[derive(Default)]
struct Demand {
    epoch: String,
    serial: Serial,
    numbers: usize,
    copy: Option<Arc<EditionCopy>>,
}

struct EditionCopy {
    entries: EntriesInMemory,
    /// For each number that changed lately, the edition whose deadline applies.
    deadlines: HashMap<Number, Serial>,
}

impl LookupCache {
    /// The same as `Catalog::facts`. Call it within `Store::read`.
    pub fn facts(
        &self,
        catalog: &Catalog,
        store: &Store,
        numbers: &[Number],
        edition: &Edition,
        router: Option<Carrier>,
    ) -> Result<Vec<Fact>> {
        let copy = match edition.serial == catalog.serial() {
            true => self.copy_if_worthwhile(catalog, store, edition, numbers.len())?,
            false => None,
        };
        let Some(copy) = copy else {
            return catalog.facts(store, numbers, edition, router);
        };
        let fact = |number: &Number| {
            let since = copy.deadlines.get(number).copied();
            catalog.describe(*number, copy.entries.get(*number), since, edition, router)
        };
        Ok(numbers.iter().map(fact).collect())
    }

    /// Other batches wait while it is made, so that there is only ever one.
    fn copy_if_worthwhile(
        &self,
        catalog: &Catalog,
        store: &Store,
        edition: &Edition,
        numbers: usize,
    ) -> Result<Option<Arc<EditionCopy>>> {
        let mut demand = locked(&self.0);
        if demand.epoch != catalog.epoch || demand.serial != edition.serial {
            *demand = Demand {
                epoch: catalog.epoch.clone(),
                serial: edition.serial,
                ..Demand::default()
            };
        }
        demand.numbers += numbers;
        if demand.copy.is_none() && demand.numbers >= WORTH_COPYING {
            let mut deadlines = HashMap::new();
            for serial in catalog.first_with_open_deadline(edition)..=edition.serial {
                let changes = store.changes(serial, ChangeFilter::default(), Page::ALL)?;
                deadlines.extend(changes.iter().map(|it| (it.number, it.since)));
            }
            let entries = store.entries_in_memory(edition.serial)?;
            demand.copy = Some(Arc::new(EditionCopy { entries, deadlines }));
        }
        Ok(demand.copy.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        format::Manifest,
        testing::{Rig, day},
    };

    #[test]
    fn memory_answers_as_the_database_does_in_each_edition() {
        let rig = Rig::new("2026-03-02");
        rig.import("0255501001-0255501003,011,\n0255508000-0255508999,9999,\n0870109999,022,D\n");
        rig.set_time("2026-03-05 00:00");
        rig.ingest(
            "at,event,number,carrier\n2026-03-02,completed,0255501004,022\n\
             2026-03-03,confirmed,0255501003,777\n2026-03-04,given-back,0255501001,011\n",
        );
        let asked = "0255501000 0255501001 0255501002 0255501003 0255501004 0255508999 0370100000 0870109999";
        let asked: Vec<Number> = asked.split(' ').map(|it| it.parse().unwrap()).collect();
        let many = asked.repeat(WORTH_COPYING / asked.len() + 1);
        let cache = LookupCache::default();
        let store = &rig.home.store;
        for date in [2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 16, 17] {
            rig.run(day(&format!("2026-03-{date:02}")));
            let (manifest, _) = Manifest::read(&rig.home.folder.public()).unwrap().unwrap();
            let catalog = Catalog::load(store, &Default::default(), Some(&manifest)).unwrap();
            let edition = catalog.newest().unwrap();
            let router = Carrier::new(11);
            let cached = cache
                .facts(&catalog, store, &many, edition, router)
                .unwrap();
            assert!(cache.0.lock().unwrap().copy.is_some());
            let plain = catalog.facts(store, &asked, edition, router).unwrap();
            assert_eq!(
                format!("{:?}", &cached[..asked.len()]),
                format!("{plain:?}")
            );
        }
    }
}
