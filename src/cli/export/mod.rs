//! `plnr export`. This file has its flags, and `sources` reads what they name.
//!
//! The table itself is made by `provider::export`, which is handed plain values.

mod sources;

use std::path::PathBuf;

use clap::{ArgGroup, Args, value_parser};

use self::sources::SourceArgs;
use super::Context;
use crate::{
    provider::export::{DomainName, Form, Format, Job, Output, Percent, Zone},
    support::{
        clock::Clock,
        error::{Result, refuse},
    },
};

#[derive(Args)]
#[command(group = ArgGroup::new("last_table").args(["output", "since"]).multiple(true))]
pub struct Export {
    /// The form of the table
    #[arg(long, default_value = "routing")]
    format: Format,
    /// Replace this file, once the table is whole
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write the rows to add, change and delete since the last table, as CSV
    #[arg(long, requires = "last_table", value_name = "FILE")]
    changes: Option<PathBuf>,
    /// Keep the last table if more than this share of its rows, or of its numbers, would change
    #[arg(long, requires = "last_table", value_name = "PERCENT")]
    max_change: Option<Percent>,
    /// The last table, for --changes [default: the file at --output]
    #[arg(long, requires = "changes", value_name = "FILE")]
    since: Option<PathBuf>,
    /// Write everything that is amiss in the sources to this file, as CSV
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Keep the last table if anything is amiss in the sources
    #[arg(long)]
    strict: bool,
    #[command(flatten, next_help_heading = "Sources")]
    sources: SourceArgs,
    #[command(flatten, next_help_heading = "With --format enum")]
    zone: ZoneArgs,
}

#[derive(Args)]
struct ZoneArgs {
    /// The zone's name
    #[arg(long, default_value = "e164.arpa", value_name = "DOMAIN")]
    origin: DomainName,
    /// The name in its SOA and NS records
    #[arg(long, default_value = "localhost", value_name = "HOST")]
    name_server: DomainName,
    /// How long an answer may be cached
    #[arg(long, default_value_t = 300, value_parser = value_parser!(u32).range(..=604_800))]
    #[arg(value_name = "SECONDS")]
    ttl: u32,
}

pub fn run(context: &Context, args: Export) -> Result<()> {
    if args.format == Format::Enum && args.changes.is_some() {
        refuse!("a zone has no --changes: a name server works them out when it loads the zone");
    }
    let job = Job {
        output: args.output,
        since: args.since,
        changes: args.changes,
        report: args.report,
        max_change: args.max_change,
        strict: args.strict,
    };
    let _turn = job.take_turn()?;
    let now = Clock::system().now();
    let form = match args.format {
        Format::Routing => Form::Routing,
        Format::Prefixes => Form::Prefixes,
        Format::Pdbt => Form::Pdbt,
        Format::Enum => Form::Enum(Zone {
            origin: args.zone.origin,
            name_server: args.zone.name_server,
            ttl: args.zone.ttl,
            serial: Zone::next_serial(job.last_table()?.as_ref().map(|it| &it.0), now),
        }),
    };
    let mut found = job.findings()?;
    let sources = args.sources.read(context, &job, now, &mut found)?;
    let exported = job.run(&sources, form, found)?;
    // A stream may be standard output, which must have nothing else.
    if let Some(path) = job
        .output
        .as_deref()
        .filter(|it| matches!(Output::plain_file(it), Ok(Some(_))))
    {
        match context.json {
            true => context.print_result(&exported, "")?,
            false => tracing::info!("{}: {exported}", path.display()),
        }
    }
    Ok(())
}
