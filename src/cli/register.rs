//! The daily work: publishing editions, and questions about them.

use std::io::{self, Write};

use chrono::NaiveDate;
use clap::{Args, Subcommand};
use serde_json::json;

use super::{Context, Succeeded, args::one_of, print_note, stream_result};
use crate::{
    format::csv,
    home::Home,
    intake::{parse_date, parse_number},
    publish::{self, Brake, RunOptions, Target, Timetable},
    register::Number,
    report::{History, List, Monthly},
    store::RunResult,
    support::{
        display::counted,
        error::{IoContext, Result},
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// Publish the newest edition that is due
    Publish(Publish),

    /// Explain a number's entry, route, deadlines and history
    Lookup {
        #[arg(value_parser = parse_number)]
        number: Number,
    },
    /// Print a work list or a log as CSV
    List {
        #[arg(value_parser = one_of(List::ALL, List::as_str))]
        list: List,
    },
    /// Print a month's editions, ports and service metrics
    Report {
        /// Such as 2026-03 [default: this month]
        #[arg(long, value_parser = Monthly::parse_month)]
        month: Option<NaiveDate>,
    },
}

#[derive(Args)]
pub struct Publish {
    /// That date's edition; today's closes early, and the newest date's is revised
    #[arg(long, value_parser = parse_date)]
    pub date: Option<NaiveDate>,
    /// One edition for each edition day up to this date
    #[arg(long, value_parser = parse_date, conflicts_with = "date", value_name = "DATE")]
    pub through: Option<NaiveDate>,
    /// Show the changes, and publish nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Stop at an implausible edition, as a scheduled run does
    #[arg(long, conflicts_with = "dry_run")]
    pub brake: bool,
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    let done = match command {
        Command::Publish(args) => return publish(context, &args),

        Command::Lookup { number } => lookup(context, number),
        Command::List { list: which } => list(context, which),
        Command::Report { month } => report(context, month),
    };
    done.map(|()| true)
}

fn publish(context: &Context, args: &Publish) -> Result<Succeeded> {
    let home = context.open()?;
    let target = args
        .date
        .map(Target::Date)
        .or(args.through.map(Target::Through))
        .unwrap_or(Target::Due);
    let mut last = None;
    if args.dry_run {
        publish::preview(&home, target, |report, changes| {
            last = Some(report.result);
            if !context.json {
                print_note(format_args!("{report}\n"));
                return stream_result(|out| csv::write_delta(home.donor(), changes.iter(), out));
            }
            // The delta can be long, so it is streamed into its place in the object.
            let mut result = json!(report);
            result["delta"] = json!("");
            let result = result.to_string();
            let place = r#""delta":""#;
            let (before, after) = result.split_once(place).unwrap_or_default();
            stream_result(|out| {
                write!(out, "{before}{place}").context("write the preview")?;
                csv::write_delta(home.donor(), changes.iter(), &mut InJsonString(&mut *out))?;
                writeln!(out, "{after}").context("write the preview")
            })
        })?;
    } else {
        publish::publish(
            &home,
            &RunOptions {
                actor: &context.actor,
                target,
                brake: if args.brake { Brake::On } else { Brake::Off },
            },
            |report| {
                last = Some(report.result);
                let _ = context.print_result(&report, format_args!("{report}\n"));
            },
        )?;
    }
    if last.is_none() {
        context.print_result(
            &json!({ "result": RunResult::Unchanged }),
            nothing_due(&home)? + "\n",
        )?;
    }
    Ok(last != Some(RunResult::Braked))
}

/// Escapes line ends, which are all that a delta holds that JSON does not take as it is.
struct InJsonString<W>(W);

impl<W: Write> Write for InJsonString<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let escaped = String::from_utf8_lossy(bytes).replace('\n', "\\n");
        self.0.write_all(escaped.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn nothing_due(home: &Home) -> Result<String> {
    let timetable = Timetable::of(home, home.store.newest_live_date()?);
    let next = timetable.next_date();
    let early = if next == timetable.now.day() {
        format!(". `plnr publish --date {next}` closes it early")
    } else {
        String::new()
    };
    Ok(format!(
        "No edition is due. The next is dated {next}{early}"
    ))
}

fn lookup(context: &Context, number: Number) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    let history = History::of(&home, &catalog, number)?;
    let mut result = json!(history);
    result["number"] = json!(number);
    context.print_result(&result, &history)
}

fn list(context: &Context, list: List) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    stream_result(|out| match context.json {
        true => list.write_json(&home, &catalog, out),
        false => list.write_csv(&home, &catalog, out),
    })
}

fn report(context: &Context, month: Option<NaiveDate>) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    let it = Monthly::of(&home, &catalog, month.unwrap_or(home.clock.now().day()))?;
    let month = it.month.format("%B %Y");
    let due = counted(it.editions_due, "edition");
    context.print_result(
        &it,
        format_args!(
            "{month}: {} of {due} live on time\n\n{}\n{}",
            it.editions_on_time, it.editions, it.ports
        ),
    )
}
