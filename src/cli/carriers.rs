//! The commands for the carrier table, and for a merger.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::{Context, Succeeded, print_note, stream_result};
use crate::{
    admin,
    read::{Source, parse_range},
    register::{Carrier, Merger, NumberRange},
    report::carrier_rows,
    review::MergerOrder,
    support::{display::or_blank, error::Result},
};

#[derive(Subcommand)]
pub enum Command {
    /// Replace the carrier table
    #[command(
        after_help = "Example:\n  plnr carriers load carriers.csv\n  plnr carriers load --undo"
    )]
    Load {
        /// A table of code, and optionally name, route and acma_holder; - is standard input
        #[arg(required_unless_present = "undo")]
        file: Option<PathBuf>,
        /// Show what would change, and store nothing
        #[arg(long)]
        check: bool,
        /// Go back to the table from before the last load
        #[arg(long, conflicts_with_all = ["file", "check"])]
        undo: bool,
    },
    /// Print the carrier table as CSV
    #[command(after_help = "Example:\n  plnr carriers list > carriers.csv")]
    List,
    /// Move a carrier's entries and open ports to another code, as one delivery
    #[command(
        after_help = "Example:\n  plnr carriers merge 033 022 --reason \"Bought by 022\" --dry-run"
    )]
    Merge(Merge),
}

#[derive(Args)]
pub struct Merge {
    /// The code that goes
    old: Carrier,
    /// The code that takes over its numbers
    new: Carrier,
    /// Why, for each number's history
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// Only these numbers, both ends included
    #[arg(long, value_parser = parse_range, value_name = "FROM-TO")]
    range: Option<NumberRange>,
    /// Show the effect, and store nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    match command {
        Command::Load { file, check, .. } => load(context, file.as_deref(), check),
        Command::List => list(context).map(|()| true),
        Command::Merge(args) => merge(context, args).map(|()| true),
    }
}

fn load(context: &Context, file: Option<&Path>, check: bool) -> Result<Succeeded> {
    let home = context.open()?;
    let loaded = match file {
        Some(file) => {
            let source = Source::open(file, context.folder.root())?;
            admin::load_carriers(&home, &source, (!check).then_some(&*context.actor))?
        }
        None => admin::undo_carriers(&home, &context.actor)?,
    };
    print_note(&loaded.log);
    context.print_result(&loaded, format_args!("{loaded}\n"))?;
    Ok(loaded.log.is_clean())
}

fn list(context: &Context) -> Result<()> {
    let table = carrier_rows(&context.open()?.store)?;
    if table.rows.is_empty() {
        print_note("The carrier table is empty. `plnr carriers load FILE` fills it\n");
    }
    match context.json {
        true => context.print_result(&table, ""),
        false => stream_result(|out| table.write_csv(out)),
    }
}

fn merge(context: &Context, args: Merge) -> Result<()> {
    let home = context.open()?;
    let merger = Merger {
        former: args.old,
        successor: args.new,
        range: args.range,
    };
    let order = MergerOrder {
        merger,
        reason: args.reason,
    };
    let merged = order.carry_out(&home, &context.forecaster, &context.actor, |_| {
        !args.dry_run
    })?;
    let effects = or_blank(merged.ingested.effects.as_ref());
    context.print_result(&merged, format_args!("{merged}\n{effects}"))?;
    if merged.ingested.effects.is_none() && home.store.carriers()?.is_unknown(args.new) {
        print_note(format_args!(
            "warning: {} is not in the carrier table\n",
            merged.carrier
        ));
    }
    Ok(())
}
