//! Replacing the carrier table.

use std::fmt;

use serde::Serialize;

use crate::{
    home::Home,
    read::{self, ReadLog, Source},
    register::{CarrierDetails, Code},
    support::{
        display::{counted, listed, printable},
        error::Result,
    },
};

#[derive(Debug, Default, Serialize)]
pub struct CarriersLoaded {
    /// False if the file has a bad row.
    pub stored: bool,
    pub carriers: usize,
    pub added: Vec<Code>,
    pub changed: Vec<Code>,
    pub removed: Vec<Code>,
    /// Codes that are on the register, but not in the new table.
    pub unknown: Vec<Code>,
    #[serde(flatten)]
    pub log: ReadLog,
}

pub fn load_carriers(home: &Home, source: &Source, actor: &str) -> Result<CarriersLoaded> {
    let (table, log) = read::read_carriers(source)?;
    if !log.is_clean() {
        return Ok(CarriersLoaded {
            log,
            ..CarriersLoaded::default()
        });
    }
    let store = &home.store;
    let in_use = store.entries_by_carrier(store.newest_serial()?)?;
    let unknown = in_use.into_keys().filter(|it| table.is_unknown(*it));
    let unknown = unknown.map(|it| home.donor().code(it)).collect();
    let loaded = store.write(|| {
        let before = store.loaded_carriers()?;
        store.replace_carriers(&table)?;
        let after = store.loaded_carriers()?;
        let was = |it: &CarrierDetails| before.get(it.code.carrier());
        let is_gone = |it: &&CarrierDetails| after.get(it.code.carrier()).is_none();
        let is_changed = |it: &&CarrierDetails| was(it).is_some_and(|was| was != *it);
        let loaded = CarriersLoaded {
            stored: true,
            carriers: after.iter().count(),
            added: after
                .iter()
                .filter(|it| was(it).is_none())
                .map(|it| it.code)
                .collect(),
            changed: after.iter().filter(is_changed).map(|it| it.code).collect(),
            removed: before.iter().filter(is_gone).map(|it| it.code).collect(),
            unknown,
            log,
        };
        home.audit(actor, "load carriers", loaded.to_string())?;
        Ok(loaded)
    })?;
    home.folder.announce_change();
    Ok(loaded)
}

impl fmt::Display for CarriersLoaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = printable(&self.log.file);
        if !self.stored {
            return write!(f, "{file}: {}", self.log.refusal());
        }
        write!(
            f,
            "The table now has {}, from {file}",
            counted(self.carriers, "carrier")
        )?;
        for (words, codes) in [
            ("Added", &self.added),
            ("Changed", &self.changed),
            ("Removed", &self.removed),
            ("On the register, but not in the table", &self.unknown),
        ] {
            if !codes.is_empty() {
                write!(f, ". {words}: {}", listed(codes))?;
            }
        }
        Ok(())
    }
}
