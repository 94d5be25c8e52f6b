//! The daily work: publishing editions, and questions about them.

use chrono::NaiveDate;
use clap::{
    Args, Subcommand,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
    error::ErrorKind,
};
use serde_json::json;

use super::{
    Context, Succeeded,
    args::{Narrowing, parse_date, parse_month},
    exit_with, preview, print_note, stream_result,
};
use crate::{
    home::Home,
    publish::{self, Brake, Mark, RunOptions, Target, Timetable},
    read::parse_number,
    report::{History, List, Monthly},
    store::{Page, ProblemFilter, RunResult},
    support::{
        display::{counted, or_blank, printable},
        error::{Result, refuse},
        terminal,
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// Publish the newest edition that is due
    #[command(
        after_help = "Example:\n  plnr publish --date today --dry-run\n  plnr publish --date yesterday"
    )]
    Publish(Publish),
    /// Explain a number's entry, route, deadlines and history
    #[command(after_help = "Example:\n  plnr lookup 02 5550 0001")]
    Lookup {
        /// A geographic number, with or without its spaces
        #[arg(required = true)]
        number: Vec<String>,
    },
    /// Print a work list or a log: as CSV, or laid out to fit a terminal
    #[command(
        after_help = "Example:\n  plnr list deliveries\n  plnr list set-aside --code 069 > outside.csv"
    )]
    List {
        /// Which list
        #[arg(value_parser = list_names())]
        list: List,
        #[command(flatten)]
        narrowing: Narrowing,
    },
    /// Print a month's editions, ports and service metrics
    #[command(after_help = "Example:\n  plnr report --month 2026-03")]
    Report {
        /// Such as 2026-03, or today or yesterday for its month [default: this month]
        #[arg(long, value_parser = parse_month)]
        month: Option<NaiveDate>,
    },
}

#[derive(Args)]
pub struct Publish {
    /// A date, or today or yesterday; today's edition closes early, and the newest date's is revised
    #[arg(long, value_parser = parse_date)]
    date: Option<NaiveDate>,
    /// One edition for each edition day up to this date, or today or yesterday
    #[arg(long, value_parser = parse_date, conflicts_with = "date", value_name = "DATE")]
    through: Option<NaiveDate>,
    /// Show the changes, and publish nothing
    #[arg(long)]
    dry_run: bool,
    /// Stop at an implausible edition, as a scheduled run does
    #[arg(long, conflicts_with = "dry_run")]
    brake: bool,
    /// Publish what the dry run that gave this mark showed, or nothing if events have arrived since
    #[arg(long, value_name = "MARK", conflicts_with_all = ["through", "dry_run"])]
    as_previewed: Option<Mark>,
}

const ROWS_ON_A_TERMINAL: u32 = 100;

fn list_names() -> impl TypedValueParser<Value = List> {
    let names = List::ALL
        .iter()
        .map(|it| PossibleValue::new(it.as_str()).help(it.about().1));
    PossibleValuesParser::new(names).try_map(|name| name.parse::<List>())
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    let done = match command {
        Command::Publish(args) => return publish(context, &args),
        Command::Lookup { number } => lookup(context, &number.join(" ")),
        Command::List {
            list: which,
            narrowing,
        } => list(context, which, narrowing.filter()),
        Command::Report { month } => report(context, month),
    };
    done.map(|()| true)
}

fn publish(context: &Context, args: &Publish) -> Result<Succeeded> {
    let home = context.open()?;
    let target = match (args.as_previewed, args.date, args.through) {
        (Some(mark), Some(date), _) if mark.date != date => {
            refuse!("that preview was of {}, not {date}", mark.date)
        }
        (Some(mark), ..) => Target::Previewed(mark),
        (_, Some(date), _) => Target::Date(date),
        (.., Some(last)) => Target::Through(last),
        _ => Target::Due,
    };
    let mut last = None;
    if args.dry_run {
        let (_, catalog) = context.open_with_catalog()?;
        publish::preview(&home, target, |it| {
            last = Some(it.report.result);
            preview::print(context, &home, &catalog, &it)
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

fn lookup(context: &Context, text: &str) -> Result<()> {
    // A mistake in the arguments, so it exits with 2 as the others do.
    let number = parse_number(text).unwrap_or_else(|fault| {
        let words = format!(
            "invalid value '{}' for '<NUMBER>': {fault}\n",
            printable(text)
        );
        exit_with(clap::Error::raw(ErrorKind::ValueValidation, words))
    });
    let (home, catalog) = context.open_with_catalog()?;
    let history = History::of(&home, &context.forecaster, &catalog, number)?;
    let mut result = json!(history);
    result["number"] = json!(number);
    context.print_result(&result, &history)
}

fn list(context: &Context, list: List, filter: ProblemFilter) -> Result<()> {
    let beyond_delivery = filter.code.is_some() || filter.carrier.is_some();
    match list {
        List::SetAside => {}
        List::Events if !beyond_delivery => {}
        _ if filter == ProblemFilter::default() => {}
        _ => refuse!(
            "--code and --carrier narrow only `list set-aside`, and --delivery also `list events`"
        ),
    }
    let (home, catalog) = context.open_with_catalog()?;
    let listing = list.of(&home, &context.forecaster, &catalog).only(filter);
    if terminal::width().is_some() && !context.json && list != List::Events {
        let table = listing.page(Page::first(ROWS_ON_A_TERMINAL))?;
        let note = match table.rows.len() as u32 {
            0 => "None.\n",
            ROWS_ON_A_TERMINAL => {
                "There may be more. Send the output to a file or a pipe for all of it, as CSV.\n"
            }
            _ => "",
        };
        if !table.rows.is_empty() {
            context.print_result(&(), table.named(&catalog.carriers))?;
        }
        print_note(note);
        return Ok(());
    }
    stream_result(|out| match context.json {
        true => listing.write_json(out),
        false => listing.write_csv(out),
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
            "{month}: {} of {due} live on time\n\n{}\n{}\n{}\n{}{}",
            it.editions_on_time,
            it.editions,
            it.ports.named(&catalog.carriers),
            it.totals,
            it.targets,
            or_blank((!it.overturned.rows.is_empty()).then(|| format!("\n{}", it.overturned)))
        ),
    )
}
