//! The daily work: events in, editions out, and questions about both.

use std::{io::Write, path::Path};

use chrono::NaiveDate;
use serde_json::json;

use super::{Context, Succeeded, args, print, remark};
use crate::{
    format::csv,
    home::Service,
    intake::{self, Intake, Source},
    publish::{self, Order, Target, Timetable},
    register::{Number, Serial},
    report::{Catalog, History, List, Monthly, Status},
    store::RunResult,
    support::{
        display::{counted, printable},
        error::{Doing, Error, Result},
    },
};

pub fn import(context: &Context, file: &Path) -> Result<Succeeded> {
    let service = context.open()?;
    let imported = intake::import(
        &service,
        &Source::open(file, context.folder.root())?,
        &context.actor,
    )?;
    remark(&imported.log);
    context.tell(&imported, format_args!("{imported}\n"))?;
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
    let intake = Intake {
        actor: context.actor.clone(),
        is_operator: true,
        check_only,
        skip_invalid,
        from,
        to,
        at,
    };
    let service = context.open()?;
    let mut succeeded = true;
    for file in files {
        match Source::open(&file, context.folder.root()) {
            Ok(source) => {
                let ingested = intake::ingest(&service, &source, &intake)?;
                remark(&ingested.log);
                succeeded &= ingested.accepted;
                // A reader that has gone away must not keep the other files out.
                let _ = context.tell(&ingested, format_args!("{ingested}\n"));
            }
            Err(error) => {
                remark(format_args!("error: {}\n", printable(&error.to_string())));
                succeeded = false;
            }
        }
    }
    Ok(succeeded)
}

pub fn publish(context: &Context, args: &args::Publish) -> Result<Succeeded> {
    let service = context.open()?;
    let target = args
        .date
        .map(Target::Date)
        .or(args.through.map(Target::Through))
        .unwrap_or(Target::Due);
    let mut last = None;
    if args.dry_run {
        publish::preview(&service, target, |report, changes| {
            last = Some(report.result);
            if !context.json {
                remark(format_args!("{report}\n"));
            }
            let delta = csv::delta(service.donor(), changes);
            let delta = String::from_utf8_lossy(&delta);
            let mut result = json!(report);
            result["delta"] = json!(delta);
            context.tell(&result, delta)
        })?;
    } else {
        publish::publish(
            &service,
            &Order {
                actor: &context.actor,
                target,
                brake: args.brake,
            },
            |report| {
                last = Some(report.result);
                let _ = context.tell(&report, format_args!("{report}\n"));
            },
        )?;
    }
    if last.is_none() {
        context.tell(
            &json!({ "result": RunResult::Unchanged }),
            nothing_due(&service)? + "\n",
        )?;
    }
    Ok(last != Some(RunResult::Braked))
}

fn nothing_due(service: &Service) -> Result<String> {
    let timetable = Timetable::of(service, service.store.newest_live_date()?);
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

pub fn chosen(catalog: &Catalog, which: &args::Which) -> Result<Serial> {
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

pub fn show(context: &Context, which: &args::Which) -> Result<()> {
    let (service, catalog) = context.open_with_catalog()?;
    let serial = chosen(&catalog, which)?;
    print(|out| match context.json {
        false => service.store.write_edition(serial, out),
        true => service.store.each_entry_at(serial, |number, entry| {
            let carrier = catalog.donor.code(entry.carrier);
            let indicator = entry.indicator;
            writeln!(
                out,
                r#"{{"number":"{number}","carrier":"{carrier}","indicator":"{indicator}"}}"#
            )
            .doing("write the edition")
        }),
    })
}

pub fn lookup(context: &Context, number: Number) -> Result<()> {
    let (service, catalog) = context.open_with_catalog()?;
    let history = History::of(&service, &catalog, number)?;
    let mut result = json!(history);
    result["number"] = json!(number);
    context.tell(&result, &history)
}

pub fn status(context: &Context) -> Result<Succeeded> {
    let (service, catalog) = context.open_with_catalog()?;
    let status = Status::of(&service, &catalog)?;
    let told = context.tell(&status, &status);
    if status.overdue.is_some() {
        Ok(false)
    } else {
        told.map(|()| true)
    }
}

pub fn list(context: &Context, list: List) -> Result<()> {
    let (service, catalog) = context.open_with_catalog()?;
    print(|out| match context.json {
        true => list.write_json(&service, &catalog, out),
        false => list.write_csv(&service, &catalog, out),
    })
}

pub fn report(context: &Context, month: Option<NaiveDate>) -> Result<()> {
    let (service, catalog) = context.open_with_catalog()?;
    let it = Monthly::of(
        &service,
        &catalog,
        month.unwrap_or(service.clock.now().day()),
    )?;
    let month = it.month.format("%B %Y");
    let due = counted(it.editions_due, "edition");
    context.tell(
        &it,
        format_args!(
            "{month}: {} of {due} live on time\n\n{}\n{}",
            it.editions_on_time, it.editions, it.ports
        ),
    )
}
