//! The carrier table, for people.

use std::collections::BTreeMap;

use super::{Catalog, Cell, Table, row};
use crate::{
    home::Home,
    register::Carrier,
    store::Store,
    support::{display::grouped, error::Result},
};

/// As `carriers load` reads it: a code has a row for each of its names in the ACMA's register.
pub fn carrier_rows(store: &Store) -> Result<Table> {
    let mut table = Table::new(&["code", "name", "route", "acma_holder"], []);
    for it in store.loaded_carriers()?.iter() {
        for at in 0..it.acma_holders.len().max(1) {
            let holder = it.acma_holders.get(at).cloned();
            table
                .rows
                .push(row![it.code, it.name.clone(), it.route.clone(), holder]);
        }
    }
    Ok(table)
}

/// Each code that is in the table or on the register, with its entries in the newest edition.
pub fn carriers_in_use(home: &Home, catalog: &Catalog) -> Result<Table> {
    let loaded = home.store.loaded_carriers()?;
    let mut entries: BTreeMap<Carrier, u64> = home.store.entries_by_carrier(catalog.serial())?;
    for it in loaded.iter() {
        entries.entry(it.code.carrier()).or_default();
    }
    let rows = entries.into_iter().map(|(carrier, count)| {
        let code = catalog.donor.code(carrier);
        let details = loaded.get(carrier);
        let holders = details
            .map(|it| it.acma_holders.join("; "))
            .filter(|it| !it.is_empty());
        let entries = Cell::Link {
            text: grouped(count),
            href: format!("/search?carrier={code}"),
        };
        row![
            code,
            entries,
            details.and_then(|it| it.route.clone()),
            holders
        ]
    });
    Ok(Table::new(
        &["carrier", "entries", "route", "names at the ACMA"],
        rows,
    ))
}
