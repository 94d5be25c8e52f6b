//! The commands that read files: events, an existing register, and number ranges.

use std::{
    io::IsTerminal,
    path::{Path, PathBuf},
};

use clap::{Args, Subcommand};

use super::{Context, Succeeded, args::parse_moment, mend::note_files_to_send_again, print_note};
use crate::{
    format::Layout,
    intake,
    read::{self, Channel, ColumnChoice, ColumnChoices, ListOptions, Source},
    register::{Carrier, Donor, Moment},
    review::{self, IngestOptions, Ingested},
    support::{
        display::{counted, or_blank, printable},
        error::{Result, refuse},
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// Load the donor's existing register, before the first edition
    #[command(after_help = "Example:\n  plnr import register.txt --layout layout.toml --check")]
    Import(Import),
    /// Take in porting events
    #[command(
        after_help = "Example:\n  plnr ingest --check events.xlsx\n  plnr ingest hot-batch.txt --from 900 --to 022\n  \
                      plnr ingest mended.csv --replaces 12 --reason \"two rows had the wrong carrier\""
    )]
    Ingest(Ingest),
    /// List the donor's number ranges, or load them from the ACMA's register
    #[command(subcommand, after_help = "Example:\n  plnr ranges list")]
    Ranges(Ranges),
}

#[derive(Args)]
pub struct Import {
    /// A table of number, carrier and indicator, or a file in a layout; - is standard input
    file: PathBuf,
    /// Show how the file is read, and store nothing
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    reading: ListArgs,
}

#[derive(Args)]
struct ColumnArgs {
    /// Say what a column is, or `ignore`; HEADER is its text or its position from 1; may be repeated
    #[arg(long, value_name = "HEADER=NAME")]
    column: Vec<ColumnChoice>,
}

impl ColumnArgs {
    fn choices(&self) -> ColumnChoices {
        ColumnChoices {
            choices: self.column.clone(),
            channel: Channel::CommandLine,
        }
    }
}

/// How to read a register or a list of numbers.
#[derive(Args)]
pub struct ListArgs {
    /// Read the file by the header, record and trailer patterns in this TOML file
    #[arg(long, value_name = "FILE", conflicts_with = "column")]
    layout: Option<PathBuf>,
    #[command(flatten)]
    columns: ColumnArgs,
}

impl ListArgs {
    pub fn options(&self, donor: Donor) -> Result<ListOptions> {
        let layout = self.layout.as_deref().map(Layout::load).transpose()?;
        Ok(ListOptions {
            needs_carrier: false,
            columns: self.columns.choices(),
            layout: layout.map(|it| (it, donor)),
        })
    }
}

#[derive(Args)]
pub struct Ingest {
    /// CSV, TSV, xlsx, JSON, JSON Lines or G602.2 records, zipped, gzipped or not; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Show how the file is read and what would be taken, and store nothing
    #[arg(long)]
    check: bool,
    /// Take the good rows of a file that also has bad ones
    #[arg(long)]
    skip_invalid: bool,
    /// Put back any of its events that were taken back
    #[arg(long)]
    revive: bool,
    /// Mend this delivery: keep the events that both have, store the new ones, and take back the rest
    #[arg(long, value_name = "DELIVERY", conflicts_with = "skip_invalid")]
    replaces: Option<i64>,
    /// What was wrong with that delivery; the history keeps it
    #[arg(long, value_name = "TEXT", requires = "replaces")]
    reason: Option<String>,
    #[command(flatten)]
    columns: ColumnArgs,
    /// For records: the carrier that sent them
    #[arg(long, requires = "to", value_name = "CODE")]
    from: Option<Carrier>,
    /// For records: the carrier that they were sent to
    #[arg(long, requires = "from", value_name = "CODE")]
    to: Option<Carrier>,
    /// For records: when they were sent; a date alone, today or yesterday means noon [default: now]
    #[arg(long, value_parser = parse_moment, value_name = "TIME")]
    at: Option<Moment>,
}

#[derive(Subcommand)]
pub enum Ranges {
    /// Print the donor's ranges
    #[command(after_help = "Example:\n  plnr ranges list")]
    List,
    /// Replace them with a holder's ranges in the ACMA's Register of Numbers
    #[command(
        after_help = "Example:\n  plnr ranges load InquiryFullDownload.zip --holder \"Example Telecom Pty Ltd\""
    )]
    Load {
        /// The ACMA's full download: its zip, or the CSV in it
        file: PathBuf,
        /// The holder's name as the file has it; may be repeated
        #[arg(long, required = true, value_name = "NAME")]
        holder: Vec<String>,
    },
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    match command {
        Command::Import(args) => import(context, &args),
        Command::Ingest(args) => ingest(context, args),
        Command::Ranges(Ranges::List) => list_ranges(context).map(|()| true),
        Command::Ranges(Ranges::Load { file, holder }) => load_ranges(context, &file, &holder),
    }
}

fn import(context: &Context, args: &Import) -> Result<Succeeded> {
    let home = context.open()?;
    let options = args.reading.options(home.donor())?;
    let source = Source::open(&args.file, context.folder.root())?;
    let imported = if args.check {
        intake::check_import(&home, &source, &options)?
    } else {
        intake::import(&home, &source, &options, &context.actor)?
    };
    print_note(&imported.log);
    context.print_result(&imported, format_args!("{imported}\n"))?;
    Ok(imported.log.is_clean())
}

/// A script that stores a file hears only of a doubtful one.
fn print_effects(ingested: &Ingested) {
    let is_read =
        !ingested.stored || ingested.replaces.is_some() || std::io::stderr().is_terminal();
    let effects = ingested.effects.as_ref();
    if is_read || effects.is_some_and(|it| it.is_doubtful()) {
        print_note(or_blank(effects));
        print_note(or_blank(ingested.delivery.map(|id| {
            format!("  Recorded as delivery {id}. To undo it: plnr retract --delivery {id}\n")
        })));
    }
}

/// Effects take about three times as long as storing, so a larger file has them only from `--check`.
const EFFECTS_UP_TO: u64 = 10_000;

/// Each file stands or falls by itself.
fn ingest(context: &Context, args: Ingest) -> Result<Succeeded> {
    if args.replaces.is_some() && args.files.len() > 1 {
        refuse!("a delivery is replaced by one file. Send the others by themselves");
    }
    let options = IngestOptions {
        actor: context.actor.clone(),
        is_operator: true,
        columns: args.columns.choices(),
        check_only: args.check,
        skip_invalid: args.skip_invalid,
        revive: args.revive,
        replaces: args.replaces,
        reason: args.reason.unwrap_or_default(),
        effects_up_to: EFFECTS_UP_TO,
        from: args.from,
        to: args.to,
        at: args.at,
    };
    let home = context.open()?;
    let mut succeeded = true;
    for file in args.files {
        match Source::open(&file, context.folder.root()) {
            Ok(source) => {
                let ingested = review::ingest(&home, &context.forecaster, &source, &options)?;
                print_note(&ingested.log);
                succeeded &= ingested.accepted;
                // A reader that has gone away must not keep the other files out.
                let _ = context.print_result(&ingested, format_args!("{ingested}\n"));
                if !context.json {
                    print_effects(&ingested);
                }
            }
            Err(error) => {
                print_note(format_args!("error: {}\n", printable(&error.to_string())));
                succeeded = false;
            }
        }
    }
    Ok(succeeded)
}

fn list_ranges(context: &Context) -> Result<()> {
    let home = context.open()?;
    let ranges = &home.settings.ranges;
    if ranges.as_slice().is_empty() {
        print_note("No ranges are set, so every geographic number counts as the donor's\n");
    }
    let lines: String = ranges
        .as_slice()
        .iter()
        .map(|range| format!("{range}\n"))
        .collect();
    context.print_result(ranges, lines)
}

fn load_ranges(context: &Context, file: &Path, holders: &[String]) -> Result<Succeeded> {
    let home = context.open()?;
    let (ranges, log) = read::read_ranges(&Source::open(file, context.folder.root())?, holders)?;
    print_note(&log);
    if log.is_clean() {
        home.replace_ranges(&context.actor, &ranges, &log.file)?;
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
        context.print_result(&ranges, format_args!("The donor now has {loaded}\n"))?;
        note_files_to_send_again(&context.open()?)?;
    }
    Ok(log.is_clean())
}
