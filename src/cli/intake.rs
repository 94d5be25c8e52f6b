//! The commands that read files: events, an existing register, and number ranges.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::{Context, Succeeded, print_note};
use crate::{
    home::Settings,
    intake::{self, IngestOptions, Source, parse_moment},
    register::{Carrier, Moment},
    support::{
        display::{counted, printable},
        error::Result,
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// Load the donor's existing register, before the first edition
    Import {
        /// A table of number, carrier and indicator; - is standard input
        file: PathBuf,
    },
    /// Take in porting events
    Ingest(Ingest),
    /// List the donor's number ranges, or load them from the ACMA's register
    #[command(subcommand)]
    Ranges(Ranges),
}

#[derive(Args)]
pub struct Ingest {
    /// CSV, TSV, xlsx, JSON, JSON Lines or G602.2 records, gzipped or not; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Report what would be taken, and store nothing
    #[arg(long)]
    pub check: bool,
    /// Take the good rows of a file that also has bad ones
    #[arg(long)]
    pub skip_invalid: bool,
    /// For records: the carrier that sent them
    #[arg(long, requires = "to", value_name = "CODE")]
    pub from: Option<Carrier>,
    /// For records: the carrier that they were sent to
    #[arg(long, requires = "from", value_name = "CODE")]
    pub to: Option<Carrier>,
    /// For records: when they were sent [default: now]
    #[arg(long, value_parser = parse_moment, value_name = "TIME")]
    pub at: Option<Moment>,
}

#[derive(Subcommand)]
pub enum Ranges {
    /// Print the donor's ranges
    List,
    /// Replace them with a holder's ranges in the CSV of the ACMA's Register of Numbers
    Load {
        file: PathBuf,
        /// The holder's name as the file has it; may be repeated
        #[arg(long, required = true, value_name = "NAME")]
        holder: Vec<String>,
    },
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    match command {
        Command::Import { file } => import(context, &file),
        Command::Ingest(args) => ingest(context, args),
        Command::Ranges(command) => ranges(context, command),
    }
}

fn import(context: &Context, file: &Path) -> Result<Succeeded> {
    let home = context.open()?;
    let imported = intake::import(
        &home,
        &Source::open(file, context.folder.root())?,
        &context.actor,
    )?;
    print_note(&imported.log);
    context.print_result(&imported, format_args!("{imported}\n"))?;
    Ok(imported.stored)
}

/// Each file stands or falls by itself.
fn ingest(context: &Context, args: Ingest) -> Result<Succeeded> {
    let Ingest {
        files,
        check: check_only,
        skip_invalid,
        from,
        to,
        at,
    } = args;
    let options = IngestOptions {
        actor: context.actor.clone(),
        is_operator: true,
        check_only,
        skip_invalid,
        from,
        to,
        at,
    };
    let home = context.open()?;
    let mut succeeded = true;
    for file in files {
        match Source::open(&file, context.folder.root()) {
            Ok(source) => {
                let ingested = intake::ingest(&home, &source, &options)?;
                print_note(&ingested.log);
                succeeded &= ingested.accepted;
                // A reader that has gone away must not keep the other files out.
                let _ = context.print_result(&ingested, format_args!("{ingested}\n"));
            }
            Err(error) => {
                print_note(format_args!("error: {}\n", printable(&error.to_string())));
                succeeded = false;
            }
        }
    }
    Ok(succeeded)
}

fn ranges(context: &Context, command: Ranges) -> Result<Succeeded> {
    let home = context.open()?;
    let Ranges::Load { file, holder } = command else {
        let ranges = &home.settings.ranges;
        if ranges.as_slice().is_empty() {
            print_note("No ranges are set, so every geographic number counts as the donor's\n");
        }
        let lines: String = ranges
            .as_slice()
            .iter()
            .map(|range| format!("{range}\n"))
            .collect();
        return context.print_result(ranges, lines).map(|()| true);
    };
    let (ranges, log) = intake::read_ranges(&Source::open(&file, context.folder.root())?, &holder)?;
    print_note(&log);
    if log.is_clean() {
        Settings::write_ranges(&context.folder, &ranges)?;
        let numbers: u64 = ranges
            .as_slice()
            .iter()
            .map(|range| u64::from(range.width()))
            .sum();
        let loaded = format!(
            "{} of {}",
            counted(ranges.as_slice().len(), "range"),
            counted(numbers, "number")
        );
        home.audit(
            &context.actor,
            "load ranges",
            format!("{loaded}, from {}", log.file),
        )?;
        context.print_result(&ranges, format_args!("The donor now has {loaded}\n"))?;
    }
    Ok(log.is_clean())
}
