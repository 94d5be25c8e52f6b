//! The daily work: events in, editions out, and questions about both.

use std::{io::Write, path::Path};

use chrono::NaiveDate;
use serde_json::json;

use super::{Context, Succeeded, args, print_note, stream_result};
use crate::{
    format::csv,
    home::Home,
    intake::{self, IngestOptions, Source},
    publish::{self, Brake, RunOptions, Target, Timetable},
    register::{Number, Serial},
    report::{Catalog, History, List, Monthly, Status},
    store::RunResult,
    support::{
        display::{counted, printable},
        error::{Error, IoContext, Result},
    },
};

pub fn import(context: &Context, file: &Path) -> Result<Succeeded> {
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
pub fn ingest(context: &Context, args: args::Ingest) -> Result<Succeeded> {
    let args::Ingest {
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

pub fn publish(context: &Context, args: &args::Publish) -> Result<Succeeded> {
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
            }
            let delta = csv::delta(home.donor(), changes);
            let delta = String::from_utf8_lossy(&delta);
            let mut result = json!(report);
            result["delta"] = json!(delta);
            context.print_result(&result, delta)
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

pub fn chosen_serial(catalog: &Catalog, which: &args::EditionChoice) -> Result<Serial> {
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

pub fn show(context: &Context, which: &args::EditionChoice) -> Result<()> {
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

pub fn lookup(context: &Context, number: Number) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    let history = History::of(&home, &catalog, number)?;
    let mut result = json!(history);
    result["number"] = json!(number);
    context.print_result(&result, &history)
}

pub fn status(context: &Context) -> Result<Succeeded> {
    let (home, catalog) = context.open_with_catalog()?;
    let status = Status::of(&home, &catalog)?;
    let printed = context.print_result(&status, &status);
    if status.overdue.is_some() {
        Ok(false)
    } else {
        printed.map(|()| true)
    }
}

pub fn list(context: &Context, list: List) -> Result<()> {
    let (home, catalog) = context.open_with_catalog()?;
    stream_result(|out| match context.json {
        true => list.write_json(&home, &catalog, out),
        false => list.write_csv(&home, &catalog, out),
    })
}

pub fn report(context: &Context, month: Option<NaiveDate>) -> Result<()> {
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
