//! An edition in the forms that switches load.

use std::{collections::BTreeMap, io::Write};

use crate::{
    format::Visit,
    register::{Donor, Route},
    support::error::{IoContext, Result, refuse},
};

const PDBT_IDS: std::ops::RangeInclusive<u16> = 1..=999;

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum ExportFormat {
    /// CSV of each number and the carrier to route it to
    Routing,
    /// The input of Kamailio's pdbt
    Pdbt,
}

/// `entries` streams the edition, and may be asked to do so twice.
pub fn export(
    format: ExportFormat,
    donor: Donor,
    entries: &dyn Fn(Visit) -> Result<()>,
    out: &mut dyn Write,
) -> Result<()> {
    let route = |entry| Route::of(Some(entry)).carrier(donor);
    match format {
        ExportFormat::Routing => out
            .write_all(b"number,route_to\n")
            .context("write the table")?,
        // Before any output, so that a loader never gets half a table.
        ExportFormat::Pdbt => {
            let mut unfit = BTreeMap::new();
            entries(&mut |number, entry| {
                if !PDBT_IDS.contains(&route(entry).get()) {
                    unfit.entry(route(entry)).or_insert(number);
                }
                Ok(())
            })?;
            let named: Vec<_> = unfit
                .iter()
                .map(|(carrier, number)| format!("{} (for {number})", donor.code(*carrier)))
                .collect();
            if !named.is_empty() {
                refuse!(
                    "pdbt's carrier ids run from 1 to 999, so it cannot hold carrier {}. Use --format routing",
                    named.join(", ")
                );
            }
        }
    }
    entries(&mut |number, entry| {
        match format {
            ExportFormat::Routing => writeln!(out, "{number},{}", donor.code(route(entry))),
            ExportFormat::Pdbt => {
                writeln!(out, "61{};{:03}", number.national(), route(entry).get())
            }
        }
        .context("write the table")
    })
}
