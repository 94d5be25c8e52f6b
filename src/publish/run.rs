//! A run: all or nothing, one at a time.
//!
//! Its files are synced before its transaction commits, and the manifest is swapped after. So a
//! crash leaves either staged files to discard, or a stored edition for the next run to make live.

use std::time::Instant;

use super::{
    Mark, RunReport, Target, Timetable,
    files::Writer,
    live,
    prepare::{self, Order, Pace, Prepared, prepare},
    webhook,
};
use crate::{
    home::{Home, RunLock},
    store::{RunResult, Store},
    support::{
        disk,
        error::{Error, Result},
        syncing::syncing,
        threads::both,
    },
};

pub struct RunOptions<'a> {
    pub actor: &'a str,
    pub target: Target,
    pub brake: Brake,
}

/// Whether a run stops rather than publish an implausible edition.
#[derive(Clone, Copy, PartialEq)]
pub enum Brake {
    On,
    Off,
}

/// Publishes what was ordered, telling `each` of every date. With nothing due it tells of none.
pub fn publish(home: &Home, options: &RunOptions, mut each: impl FnMut(RunReport)) -> Result<()> {
    let mut reports = Vec::new();
    let done = home.folder.lock().and_then(|lock| {
        let mut tell = |report: RunReport| {
            reports.push(report.clone());
            each(report);
        };
        let finished = live::recover(home, &lock)?.inspect(|edition| tell(RunReport::of(edition)));
        let newest = home.store.newest_edition()?.map(|it| it.date);
        for date in Timetable::of(home, newest).dates(options.target)? {
            let mut order = Order::on(date, options.target);
            order.previewed = still_as_previewed(home, options.target)?;
            if finished.is_some() && order.pace == Pace::Daily {
                order.pace = Pace::AtOnce;
            }
            let report = logged_run(home, &lock, options, order)?;
            let braked = report.result == RunResult::Braked;
            if finished.is_none() || report.result != RunResult::Unchanged {
                tell(report);
            }
            if braked {
                break;
            }
        }
        Ok(())
    });
    // After the lock is gone, so that a slow receiver holds up no other run.
    for report in reports
        .iter()
        .filter(|report| report.result != RunResult::Unchanged)
    {
        webhook::send(
            home,
            report.result.as_str(),
            Some(report.date),
            Some(report.serial),
            report,
        );
    }
    done.inspect_err(|error| {
        if !matches!(error, Error::Refused(_) | Error::Outdated(_)) {
            webhook::send(home, RunResult::Failed.as_str(), None, None, error);
        }
    })
}

fn still_as_previewed(home: &Home, target: Target) -> Result<Option<Mark>> {
    match target {
        Target::Previewed(mark) if mark == prepare::mark(home, mark.date, mark.closes_at)? => {
            Ok(Some(mark))
        }
        Target::Previewed(mark) => Err(Error::Outdated(format!(
            "the events for {}, the rules or the newest edition have changed since that preview, \
             so nothing was published. Preview it again",
            mark.date
        ))),
        Target::Due | Target::Date(_) | Target::Through(_) => Ok(None),
    }
}

fn logged_run(
    home: &Home,
    lock: &RunLock,
    options: &RunOptions,
    order: Order,
) -> Result<RunReport> {
    let store = &home.store;
    let date = order.date;
    let started = Instant::now();
    store.write(|| {
        store.start_run(options.actor, date, home.clock.now())?;
        home.audit(options.actor, "start a run", date.to_string())
    })?;
    let done = run(home, lock, order, options.brake).map_err(|error| {
        // Frees the disk, if that was the trouble.
        let _ = disk::remove(&home.folder.staging(lock));
        Error::Run {
            date,
            source: error.into(),
        }
    });
    let (result, detail) = match &done {
        Ok(report) => (report.result, report.to_string()),
        Err(error) => (RunResult::Failed, error.to_string()),
    };
    if let Err(error) = store.finish_run(started.elapsed().as_millis() as u64, result, &detail) {
        tracing::warn!("the end of the run was not recorded: {error}");
    }
    done
}

fn run(home: &Home, lock: &RunLock, order: Order, brake: Brake) -> Result<RunReport> {
    let store = &home.store;
    let rules = home.rules();
    let layout = home.settings.layout.as_ref();
    let database = home.folder.database();
    let staging = home.folder.staging(lock);
    let (edition, report) = store.write(|| {
        let Prepared {
            plan,
            edition,
            mut report,
        } = prepare(home, store, &rules, order)?;
        if brake == Brake::On && report.trips_brake {
            report.result = RunResult::Braked;
        }
        if report.result != RunResult::Published {
            return Ok((None, report));
        }
        let writer = Writer::new(&staging, store, &edition)?;
        // A second connection still sees the previous edition, so files and rows are written at once.
        let rows_and_delta = || {
            plan.store(store, edition.serial)?;
            writer.delta(plan.changes.iter())
        };
        let full = || {
            let previous = Store::open(&database)?;
            writer.full(layout, |visit| {
                previous.stream_after(plan.changes.iter(), visit)
            })
        };
        let log = Store::log_of(&database);
        let (delta, full) = syncing(&staging, &log, || both(rows_and_delta, full))?;
        let files = [delta?, full?].concat();
        store.add_edition(&edition, &rules, layout)?;
        store.note_due_time(edition.serial, home.settings.schedule.due_by)?;
        files.iter().try_for_each(|file| store.put_file(file))?;
        Ok((Some(edition), report))
    })?;
    if let Some(edition) = edition {
        live::make_public(home, lock, edition.serial)?;
        live::go_live(home, edition)?;
    }
    Ok(report)
}
