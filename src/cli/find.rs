//! The commands that read an edition: printing it, searching it, and comparing a list with it.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use clap::{Args, Subcommand};

use super::{Context, Succeeded, args::EditionChoice, intake::ListArgs, print_note, stream_result};
use crate::{
    format::csv,
    home::Home,
    read::{Source, parse_indicator, parse_range},
    register::{Carrier, Indicator, NumberRange},
    report::{Comparison, TheirList},
    store::EntryFilter,
    support::{
        disk,
        error::{IoContext, Result, refuse},
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// Print an edition as CSV, however old, or search it
    #[command(after_help = "Example:\n  plnr show --carrier 022 --range 0255501000-0255501999")]
    Show(Show),
    /// Print each number on which a list and the register disagree, as CSV
    #[command(
        after_help = "Example:\n  plnr compare theirs.xlsx --carrier 022 --corrections corrections.csv"
    )]
    Compare(Compare),
}

#[derive(Args)]
pub struct Compare {
    /// A register, or a list of numbers and ranges, in any order; - is standard input
    file: PathBuf,
    /// The list is all that this carrier says it holds [default: it is a whole register]
    #[arg(long, value_name = "CODE")]
    carrier: Option<Carrier>,
    /// Only these numbers, both ends included
    #[arg(long, value_parser = parse_range, value_name = "FROM-TO")]
    range: Option<NumberRange>,
    /// Also write the corrections that would make the register agree, as a file for `ingest`
    #[arg(long, value_name = "FILE")]
    corrections: Option<PathBuf>,
    #[command(flatten)]
    edition: EditionChoice,
    #[command(flatten)]
    reading: ListArgs,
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
        Command::Compare(args) => compare(context, &args),
    }
}

fn show(context: &Context, args: &Show) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    let serial = args.edition.serial_in(&catalog)?;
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
            |visit| store.each_match(serial, filter, |number, entry| visit(&[(number, entry)])),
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

/// A difference is a result and no failure, so it exits with 0.
fn compare(context: &Context, args: &Compare) -> Result<Succeeded> {
    let (home, catalog) = context.open_with_catalog()?;
    let serial = match args.edition {
        EditionChoice {
            date: None,
            serial: None,
        } => catalog.serial(),
        _ => args.edition.serial_in(&catalog)?,
    };
    let source = Source::open(&args.file, context.folder.root())?;
    let (list, log) = TheirList::read(&source, &args.reading.options(home.donor())?)?;
    print_note(&log);
    let Some(list) = list else {
        refuse!("nothing was compared, since a row that is left out would look like a difference");
    };
    if !list.has_carriers && args.carrier.is_none() && list.numbers > 0 {
        refuse!("the list names no carriers. Give --carrier CODE to say whose it is");
    }
    let comparison = Comparison {
        list: &list,
        forecaster: &context.forecaster,
        serial,
        carrier: args.carrier,
        range: args.range,
    };
    comparison.check()?;
    // First, so that the file is whole even if the reader of the differences stops early.
    if let Some(path) = &args.corrections {
        write_corrections(&home, &comparison, &args.file, path)?;
    }
    let findings = stream_result(|out| match context.json {
        true => comparison.write_json(&home, &catalog, out),
        false => comparison.write_csv(&home, &catalog, out),
    })?;
    let against = match catalog.edition(serial) {
        Some(edition) => format!("the edition of {}", edition.date),
        None => "the imported register".into(),
    };
    print_note(format_args!("Against {against}: {}\n", findings.summary()));
    if let Some(carrier) = comparison
        .seems_one_carriers()
        .filter(|_| findings.removals > 0)
    {
        let code = catalog.donor.code(carrier);
        print_note(format_args!(
            "The list was taken as a whole register, but names only {code}. If it is that carrier's own, give --carrier {code}\n"
        ));
    }
    let offer = findings.offer();
    match args.corrections.as_deref().map(Path::display) {
        Some(path) => print_note(format_args!(
            "{path} has {offer}\nSee their effect with `plnr ingest --check {path}`\n"
        )),
        None if findings.corrections + findings.withheld > 0 => {
            print_note(format_args!("--corrections FILE would write {offer}\n"))
        }
        None => {}
    }
    Ok(true)
}

fn write_corrections(home: &Home, comparison: &Comparison, list: &Path, path: &Path) -> Result<()> {
    if fs::canonicalize(path).is_ok_and(|path| fs::canonicalize(list).is_ok_and(|it| it == path)) {
        refuse!("the corrections would replace the list itself. Give --corrections another name");
    }
    if path.metadata().is_ok_and(|it| !it.is_file()) {
        refuse!(
            "{} is not a plain file. Give --corrections another name",
            path.display()
        );
    }
    let mut file = disk::Replacement::new(path, disk::SHARED)?;
    comparison.write_corrections(home, &mut file)?;
    file.commit()
}
