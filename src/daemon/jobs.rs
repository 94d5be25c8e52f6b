//! What the server does unasked. Each job has a thread, so that a long run delays no other.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    thread::{self, Scope},
    time::{Duration, Instant},
};

use super::{alarm::Alarm, drop_folder::DropFolder, scheduler::Scheduler};
use crate::{
    home::Home,
    publish::continuity,
    support::error::{Error, Result},
    web::{App, Server},
};

const BEAT: Duration = Duration::from_millis(50);
const SECOND: Duration = Duration::from_secs(1);

/// Who starts runs while the server is up.
#[derive(Clone, Copy, PartialEq)]
pub enum Runs {
    Scheduled,
    ByHandOnly,
}

/// Serves until SIGINT or SIGTERM, then lets requests and any run finish.
pub fn serve(server: Server, runs: Runs) -> Result<()> {
    let app = server.app();
    thread::scope(|scope| start(scope, &app, runs).map(|()| server.run()))?;
    app.open().and_then(|home| app.fetches.save(&home.store))
}

fn start<'scope>(scope: &'scope Scope<'scope, '_>, app: &'scope App, runs: Runs) -> Result<()> {
    let mut drop_folder = DropFolder::default();
    let mut scheduler = Scheduler::default();
    let mut alarm = Alarm::new(Instant::now());
    let save_fetches = at_home(app, |home| app.fetches.save(&home.store))?;
    let take_files = at_home(app, move |home| drop_folder.poll(home))?;
    let run = at_home(app, move |home| scheduler.tick(home))?;
    let ask_witness = at_home(app, |home| continuity::ask_witness(home).map(drop))?;
    let mut watched = app.open()?;
    let watch = move || {
        alarm.watch(&mut watched, &app.forecaster, Instant::now());
        Ok(())
    };
    // The first wakes requests that wait for an edition. The second picks up the settings.
    scope.spawn(|| every(app, BEAT, || app.refresh_if_changed().map(drop)));
    scope.spawn(|| every(app, 5 * SECOND, || app.refresh().map(drop)));
    scope.spawn(|| every(app, SECOND, save_fetches));
    scope.spawn(|| every(app, SECOND, take_files));
    scope.spawn(|| every(app, 2 * SECOND, watch));
    scope.spawn(|| every(app, 30 * SECOND, ask_witness));
    if runs == Runs::Scheduled {
        scope.spawn(|| every(app, SECOND, run));
    }
    Ok(())
}

/// Gives `job` a home of its own, which follows the settings and any restore.
fn at_home(
    app: &App,
    mut job: impl FnMut(&Home) -> Result<()>,
) -> Result<impl FnMut() -> Result<()>> {
    let mut home = app.open()?;
    Ok(move || home.refresh().and_then(|()| job(&home)))
}

/// Repeats `job` until the server stops. A fault that persists is logged once.
fn every(app: &App, period: Duration, mut job: impl FnMut() -> Result<()>) {
    let mut due = Instant::now();
    let mut last_fault = None;
    while !*app.stopping.borrow() {
        if due <= Instant::now() {
            let done = catch_unwind(AssertUnwindSafe(&mut job))
                .unwrap_or_else(|_| Err(Error::Failed("a background job panicked".into())));
            let fault = done.err().map(|error| error.to_string());
            if fault != last_fault
                && let Some(fault) = &fault
            {
                tracing::error!("{fault}");
            }
            due = Instant::now() + period;
            last_fault = fault;
        }
        thread::sleep(BEAT);
    }
}
