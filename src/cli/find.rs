//! The commands that read an edition.

use std::io::Write;

use clap::Subcommand;

use super::{Context, Succeeded, args::EditionChoice, stream_result};
use crate::{
    register::Serial,
    report::Catalog,
    support::error::{Error, IoContext, Result},
};

#[derive(Subcommand)]
pub enum Command {
    /// Print an edition as CSV, however old
    Show(EditionChoice),
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    match command {
        Command::Show(which) => show(context, &which).map(|()| true),
    }
}

pub fn chosen_serial(catalog: &Catalog, which: &EditionChoice) -> Result<Serial> {
    match which.serial {
        None => Ok(catalog.dated(which.date)?.serial),
        Some(serial) => catalog.edition(serial).map(|it| it.serial).ok_or_else(|| {
            Error::Refused(format!(
                "no edition has serial {serial}. The newest is {}",
                catalog.serial()
            ))
        }),
    }
}

fn show(context: &Context, which: &EditionChoice) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    let serial = chosen_serial(&catalog, which)?;
    stream_result(|out| match context.json {
        false => home.store.write_edition(serial, out),
        true => home.store.each_entry_at(serial, |number, entry| {
            let carrier = catalog.donor.code(entry.carrier);
            let indicator = entry.indicator;
            writeln!(
                out,
                r#"{{"number":"{number}","carrier":"{carrier}","indicator":"{indicator}"}}"#
            )
            .context("write the edition")
        }),
    })
}
