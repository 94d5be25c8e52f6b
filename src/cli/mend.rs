//! Mending mistakes: taking events back, dealing with those set aside, and approving changes.

use clap::{ArgGroup, Args, Subcommand};
use serde_json::json;

use super::{Context, Succeeded, args::Narrowing, print_note};
use crate::{
    home::Home,
    register::Moment,
    report::{health, totals_table},
    review::{self, Events, Forecast, WholeList},
    store::ProblemFilter,
    support::{
        display::{counted, grouped},
        error::Result,
    },
};

#[derive(Subcommand)]
pub enum Command {
    /// Take back a delivery or one event, as if it had never been sent
    #[command(after_help = "Example:\n  plnr retract --delivery 12 --dry-run\n  \
                            plnr retract --delivery 12 --reason \"the test system's file\"")]
    Retract(Retract),
    /// Have set-aside events judged again, as after the ranges are mended
    #[command(after_help = "Example:\n  plnr retry --code 069 --note \"new ranges loaded\"")]
    Retry(Retry),
    /// Mark set-aside events, warnings or a whole list as dealt with
    #[command(
        after_help = "Example:\n  plnr dismiss --delivery 12 --note \"the carrier sent it twice\"\n  plnr dismiss --list came-again"
    )]
    Dismiss(Dismiss),
    /// Approve the coming changes, so that the brake lets them through
    #[command(after_help = "Example:\n  plnr approve --dry-run\n  plnr approve")]
    Approve {
        /// Count the changes, and approve nothing
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(Args)]
#[command(group = ArgGroup::new("events").args(["delivery", "event"]).required(true))]
pub struct Retract {
    /// Its id in `plnr list deliveries`
    #[arg(long, value_name = "ID")]
    delivery: Option<i64>,
    /// Its "event no" in `plnr lookup` or `plnr list waiting`
    #[arg(long, value_name = "N")]
    event: Option<i64>,
    /// Leave in force the events that a later delivery also brought
    #[arg(long, conflicts_with = "event")]
    keep_repeated: bool,
    /// What was wrong; the history keeps it
    #[arg(long, value_name = "TEXT", required_unless_present = "dry_run")]
    reason: Option<String>,
    /// Show the effect, and take nothing back
    #[arg(long)]
    dry_run: bool,
}

#[derive(Args)]
pub struct Retry {
    #[command(flatten)]
    chosen: Chosen,
    /// Every number in `plnr list misjudged`, which older rules left wrong
    #[arg(long, group = "which", conflicts_with_all = ["code", "carrier", "delivery", "event", "all"])]
    misjudged: bool,
}

#[derive(Args)]
pub struct Dismiss {
    #[command(flatten)]
    chosen: Chosen,
    /// All that is on one of these lists: came-again, refusals, unread-columns or lost-history
    #[arg(long, value_name = "NAME", group = "which", conflicts_with_all = ["code", "carrier", "delivery", "event", "all"])]
    list: Option<WholeList>,
}

#[derive(Args)]
#[command(group = ArgGroup::new("which").args(["code", "carrier", "delivery", "event", "all"]).required(true).multiple(true))]
pub struct Chosen {
    #[command(flatten)]
    narrowing: Narrowing,
    /// Only this "event no" of `plnr list set-aside`
    #[arg(long, value_name = "N")]
    event: Option<i64>,
    /// Every event in `plnr list set-aside`
    #[arg(long, conflicts_with_all = ["code", "carrier", "delivery", "event"])]
    all: bool,
    /// Why; the history keeps it
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "",
        hide_default_value = true
    )]
    note: String,
}

impl Chosen {
    fn filter(&self) -> ProblemFilter {
        ProblemFilter {
            event: self.event,
            ..self.narrowing.filter()
        }
    }
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    match command {
        Command::Retract(args) => retract(context, &args).map(|()| true),
        Command::Retry(args) => retry(context, &args),
        Command::Dismiss(Dismiss { chosen, list: None }) => dismiss(context, &chosen),
        Command::Dismiss(Dismiss {
            chosen,
            list: Some(list),
        }) => dismiss_list(context, list, &chosen.note),
        Command::Approve { dry_run: true } => show_coming(context).map(|()| true),
        Command::Approve { dry_run: false } => approve(context).map(|()| true),
    }
}

fn retract(context: &Context, args: &Retract) -> Result<()> {
    let home = context.open()?;
    let events = Events::one_of(args.delivery, args.event, args.keep_repeated)?;
    let retracted = match args.reason.as_deref().filter(|_| !args.dry_run) {
        Some(reason) => review::retract(&home, events, &context.actor, reason)?,
        None => review::try_retracting(&home, events)?,
    };
    context.print_result(
        &retracted,
        format_args!("{retracted}\n{}", retracted.effects),
    )
}

const NONE_MATCH: &str = "No event in `plnr list set-aside` matches, so nothing changed\n";

fn retry(context: &Context, Retry { chosen, misjudged }: &Retry) -> Result<Succeeded> {
    let home = context.open()?;
    let retried = match misjudged {
        true => review::retry_misjudged(&home, &context.forecaster, &context.actor, &chosen.note)?,
        false => review::retry(
            &home,
            &context.forecaster,
            chosen.filter(),
            &context.actor,
            &chosen.note,
        )?,
    };
    match &retried {
        Some(it) => context.print_result(it, format_args!("{it}\n"))?,
        None if *misjudged => print_note("`plnr list misjudged` is empty, so nothing changed\n"),
        None => print_note(NONE_MATCH),
    }
    note_files_to_send_again(&home)?;
    Ok(retried.is_some())
}

pub(super) fn note_files_to_send_again(home: &Home) -> Result<()> {
    if let Some(words) = health::to_send_again(home)? {
        print_note(format_args!("{words}. Send each file again\n"));
    }
    Ok(())
}

fn dismiss(context: &Context, chosen: &Chosen) -> Result<Succeeded> {
    let home = context.open()?;
    let events = review::dismiss(
        &home,
        &context.forecaster,
        chosen.filter(),
        &context.actor,
        &chosen.note,
    )?;
    if events == 0 {
        print_note(NONE_MATCH);
        return Ok(false);
    }
    let words = format!("Marked {} as dealt with\n", counted(events, "event"));
    context
        .print_result(&json!({ "events": events }), words)
        .map(|()| true)
}

fn dismiss_list(context: &Context, list: WholeList, note: &str) -> Result<Succeeded> {
    let count = review::dismiss_list(&context.open()?, list, Moment::LATEST, &context.actor, note)?;
    match count {
        0 => print_note(format_args!(
            "`plnr list {list}` is empty, so nothing changed\n"
        )),
        _ => context.print_result(
            &json!({ "dismissed": count }),
            format_args!("{}\n", list.dismissed(count)),
        )?,
    }
    Ok(count > 0)
}

fn show_coming(context: &Context) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    let totals = context.forecaster.with(&home, Forecast::coming_totals)?;
    let table = totals_table(&catalog, &totals);
    let changes = totals.caused.values().sum::<u64>();
    let result = json!({ "changes": changes, "totals": table });
    let words = format!("Would approve {}\n", counted(changes, "change"));
    let table = table.named(&catalog.carriers);
    context.print_result(&result, format_args!("{words}{table}"))
}

fn approve(context: &Context) -> Result<()> {
    let changes = review::approve(
        &context.open()?,
        &context.forecaster,
        &context.actor,
        i64::MAX,
    )?;
    let words = format!(
        "Changes approved: {}. The brake counts only others\n",
        grouped(changes)
    );
    context.print_result(&json!({ "changes": changes }), words)
}
