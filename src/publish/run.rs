//! A run: all or nothing, one at a time.
//!
//! Its files are synced before its transaction commits, and the manifest is swapped after. So a
//! crash leaves either staged files to discard, or a stored edition for the next run to make live.

use std::{thread, time::Instant};

use chrono::NaiveDate;

use super::{
    RunReport, Target, Timetable,
    files::Writer,
    live,
    plan::{Plan, Worksheet},
    webhook,
};
use crate::{
    home::{Home, RunLock},
    register::{Change, Closing, Deadlines, Moment, Rules},
    store::{Edition, Horizon, RunResult, StandIn, Store},
    support::{
        disk,
        error::{Error, Result},
        spool::Sorted,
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
        for date in dates(home, options.target)? {
            let report = logged_run(home, &lock, options, date)?;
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
        if !matches!(error, Error::Refused(_)) {
            webhook::send(home, RunResult::Failed.as_str(), None, None, error);
        }
    })
}

/// Shows `each` what `publish` would do, and stores nothing.
pub fn preview(
    home: &Home,
    target: Target,
    mut each: impl FnMut(RunReport, &Sorted<Change>) -> Result<()>,
) -> Result<()> {
    let store = &home.store;
    let rules = home.rules();
    store.read(|| {
        let dates = dates(home, target)?;
        let Some((first, later)) = dates.split_first() else {
            return Ok(());
        };
        let mut show = |date| {
            let (plan, edition, report) = prepare(home, &rules, date, Brake::Off)?;
            let report = RunReport {
                dry_run: true,
                ..report
            };
            each(report, &plan.changes).map(|()| (plan, edition))
        };
        let (mut plan, mut edition) = show(*first)?;
        if later.is_empty() {
            return Ok(());
        }
        // Each date follows from the one before, so that is stored, in private copies of the tables.
        store.supposing(StandIn::FOR_EDITIONS, || {
            for date in later {
                plan.rows.store(store, &plan.changes)?;
                store.add_edition(&edition, &rules, None)?;
                (plan, edition) = show(*date)?;
            }
            Ok(())
        })
    })
}

fn dates(home: &Home, target: Target) -> Result<Vec<NaiveDate>> {
    Timetable::of(home, home.store.newest_edition()?.map(|it| it.date)).dates(target)
}

fn logged_run(
    home: &Home,
    lock: &RunLock,
    options: &RunOptions,
    date: NaiveDate,
) -> Result<RunReport> {
    let store = &home.store;
    let started = Instant::now();
    store.write(|| {
        store.start_run(options.actor, date, home.clock.now())?;
        home.audit(options.actor, "start a run", date.to_string())
    })?;
    let done = run(home, lock, date, options.brake).map_err(|error| {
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

fn run(home: &Home, lock: &RunLock, date: NaiveDate, brake: Brake) -> Result<RunReport> {
    let store = &home.store;
    let rules = home.rules();
    let layout = home.settings.layout.as_ref();
    let database = home.folder.database();
    let staging = home.folder.staging(lock);
    let (edition, report) = store.write(|| {
        let (plan, edition, report) = prepare(home, &rules, date, brake)?;
        if report.result != RunResult::Published {
            return Ok((None, report));
        }
        let writer = Writer::new(&staging, store, &edition)?;
        // A second connection still sees the previous edition, so files and rows are written at once.
        let files = thread::scope(|scope| {
            let full = scope.spawn(|| {
                let previous = Store::open(&database)?;
                writer.full(layout, |visit| {
                    previous.each_entry_after(plan.changes.iter(), visit)
                })
            });
            plan.rows.store(store, &plan.changes)?;
            let delta = writer.delta(plan.changes.iter())?;
            let full = full
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            Ok::<_, Error>([full, delta].concat())
        })?;
        store.add_edition(&edition, &rules, layout)?;
        files.iter().try_for_each(|file| store.put_file(file))?;
        Ok((Some(edition), report))
    })?;
    if let Some(edition) = edition {
        live::make_public(home, lock, edition.serial)?;
        live::go_live(home, edition)?;
    }
    Ok(report)
}

/// Works out the edition for `date`, and whether it should be published.
fn prepare<'a>(
    home: &'a Home,
    rules: &'a Rules,
    date: NaiveDate,
    brake: Brake,
) -> Result<(Plan<'a>, Edition, RunReport)> {
    let store = &home.store;
    let now = home.clock.now();
    let previous = store.newest_edition()?;
    let (from, before) = match previous {
        Some(previous) => (previous.horizon, previous.counts),
        None => (Horizon::NOTHING, store.count_entries()?),
    };
    // Never backwards, even if the machine's clock is.
    let cutoff = Moment::end_of(date).min(now).max(from.cutoff);
    let last_seq = store.last_seq()?;
    let serial = previous.map_or(1, |it| it.serial + 1);
    let revision = previous.is_some_and(|it| it.date == date);
    let horizon = Horizon { cutoff, last_seq };
    let closing = Closing {
        serial,
        cutoff,
        revision,
    };
    let plan = Worksheet::new(store, rules, from, horizon)?.close(closing, before)?;
    let edition = Edition {
        serial,
        date,
        horizon,
        counts: plan.counts,
        changes: plan.changes.count(),
        live: false,
        published_at: now,
        deadlines: Deadlines::new(now, rules),
    };
    let mut disturbed = 0;
    for change in plan.changes.iter() {
        disturbed += usize::from(change?.disturbs());
    }
    let events = plan.taken.events;
    let late = plan.taken.late;
    let set_aside = plan.taken.set_aside;
    let mut report = RunReport {
        revision,
        disturbed,
        events,
        late,
        set_aside,
        ..RunReport::of(&edition)
    };
    if revision && events == 0 && edition.changes == 0 {
        report.result = RunResult::Unchanged;
        report.serial = serial - 1;
    } else if brake == Brake::On && home.settings.brake.trips(disturbed as u64, before.total()) {
        report.result = RunResult::Braked;
    }
    Ok((plan, edition, report))
}
