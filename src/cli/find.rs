//! The commands that read an edition.

use std::io::Write;

use clap::{Args, Subcommand};

use super::{Context, Succeeded, args::EditionChoice, stream_result};
use crate::{
    format::csv,
    intake::{parse_indicator, parse_range},
    register::{Carrier, Indicator, NumberRange, Serial},
    report::Catalog,
    store::EntryFilter,
    support::error::{Error, IoContext, Result},
};

#[derive(Subcommand)]
pub enum Command {
    /// Print an edition as CSV, however old, or search it
    #[command(after_help = "Example:\n  plnr show --carrier 022 --range 0255501000-0255501999")]
    Show(Show),
}

#[derive(Args)]
pub struct Show {
    #[command(flatten)]
    edition: EditionChoice,
    /// Only the entries that list this carrier
    #[arg(long, value_name = "CODE")]
    carrier: Option<Carrier>,
    /// Only these numbers, both ends included
    #[arg(long, value_parser = parse_range, value_name = "FROM-TO")]
    range: Option<NumberRange>,
    /// Only the entries with this indicator: A to F, or blank
    #[arg(long, value_parser = parse_indicator, value_name = "X")]
    indicator: Option<Indicator>,
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    match command {
        Command::Show(args) => show(context, &args).map(|()| true),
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

fn show(context: &Context, args: &Show) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    let serial = chosen_serial(&catalog, &args.edition)?;
    let filter = EntryFilter {
        carrier: args.carrier,
        range: args.range,
        indicator: args.indicator,
        after: None,
    };
    let store = &home.store;
    stream_result(|out| match context.json {
        false => csv::write_register(
            catalog.donor,
            |visit| store.each_match(serial, filter, visit),
            out,
        ),
        true => store.each_match(serial, filter, |number, entry| {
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
