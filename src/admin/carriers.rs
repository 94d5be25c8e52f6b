//! Replacing the carrier table, and going back to the one before.

use std::{collections::BTreeSet, fmt};

use serde::Serialize;

use crate::{
    home::Home,
    read::{self, Fault, ReadLog, Source},
    register::{CarrierDetails, CarrierTable, Code},
    support::{
        display::{counted, listed, printable},
        error::{Result, refuse},
    },
};

#[derive(Debug, Default, Serialize)]
pub struct CarriersLoaded {
    /// False after a check, or if the file has a bad row.
    pub stored: bool,
    pub carriers: usize,
    pub added: Vec<Code>,
    pub changed: Vec<Code>,
    pub removed: Vec<Code>,
    /// Codes that are on the register, but not in the new table.
    pub unknown: Vec<Code>,
    /// Those three kinds of carrier, each as it was and as it is.
    #[serde(skip)]
    pub differences: Vec<(Code, [Option<CarrierDetails>; 2])>,
    #[serde(flatten)]
    pub log: ReadLog,
}

/// With no `actor`, it only checks.
pub fn load_carriers(home: &Home, source: &Source, actor: Option<&str>) -> Result<CarriersLoaded> {
    let (table, mut log) = read::read_carriers(source)?;
    if log.is_clean() && table.iter().next().is_none() {
        let cure = "Check that this is the right file. To change one carrier, edit the output of `plnr carriers list`";
        log.spoil(Fault::new(
            "it has no carrier, so it would wipe the table",
            cure,
        ));
    }
    if !log.is_clean() {
        return Ok(CarriersLoaded {
            log,
            ..CarriersLoaded::default()
        });
    }
    let Some(actor) = actor else {
        return compare(home, &table, log);
    };
    replace(home, actor, |before| {
        let loaded = compare(home, &table, log)?;
        if !loaded.differences.is_empty() {
            home.store.keep_former_carriers(Some(before))?;
        }
        Ok((table, loaded))
    })
}

/// Goes back to the table from before the last load that changed it.
pub fn undo_carriers(home: &Home, actor: &str) -> Result<CarriersLoaded> {
    replace(home, actor, |_| {
        let Some(table) = home.store.former_carriers()? else {
            refuse!(
                "there is no load of the carrier table to undo. Only the last one can be, once"
            );
        };
        home.store.keep_former_carriers(None)?;
        let mut log = ReadLog::default();
        log.file = "before the last load".into();
        compare(home, &table, log).map(|loaded| (table, loaded))
    })
}

/// `choose` is given the present table.
fn replace(
    home: &Home,
    actor: &str,
    choose: impl FnOnce(&CarrierTable) -> Result<(CarrierTable, CarriersLoaded)>,
) -> Result<CarriersLoaded> {
    let store = &home.store;
    let loaded = store.write(|| {
        let (table, mut loaded) = choose(&store.loaded_carriers()?)?;
        store.replace_carriers(&table)?;
        loaded.stored = true;
        home.audit(actor, "load carriers", loaded.to_string())?;
        Ok(loaded)
    })?;
    home.folder.announce_change();
    Ok(loaded)
}

fn compare(home: &Home, table: &CarrierTable, log: ReadLog) -> Result<CarriersLoaded> {
    let (store, code) = (&home.store, |it| home.donor().code(it));
    let in_use = store
        .entries_by_carrier(store.newest_serial()?)?
        .into_keys();
    let mut it = CarriersLoaded {
        carriers: table.iter().count(),
        unknown: in_use
            .filter(|it| table.is_unknown(*it))
            .map(code)
            .collect(),
        log,
        ..CarriersLoaded::default()
    };
    let before = store.loaded_carriers()?;
    let carriers: BTreeSet<_> = before
        .iter()
        .chain(table.iter())
        .map(|it| it.code.carrier())
        .collect();
    for carrier in carriers {
        let as_stored = |it: &CarrierDetails| {
            let mut it = CarrierDetails {
                code: code(carrier),
                ..it.clone()
            };
            it.acma_holders.sort();
            it
        };
        let both = [&before, table].map(|it| it.get(carrier).map(as_stored));
        match &both {
            [was, is] if was == is => continue,
            [None, _] => &mut it.added,
            [_, None] => &mut it.removed,
            _ => &mut it.changed,
        }
        .push(code(carrier));
        it.differences.push((code(carrier), both));
    }
    Ok(it)
}

impl fmt::Display for CarriersLoaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = printable(&self.log.file);
        if !self.log.is_clean() {
            return write!(f, "{file}: {}", self.log.refusal());
        }
        write!(
            f,
            "The table {} {}, from {file}",
            if self.stored { "now has" } else { "would have" },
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
