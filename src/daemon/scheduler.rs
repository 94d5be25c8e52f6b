//! The nightly run. It keeps no timer: each tick asks the clock and the database what is owed.

use chrono::{NaiveDate, TimeDelta};

use crate::{
    home::{Home, Settings},
    publish::{Brake, RunOptions, Target, Timetable, publish},
    register::Moment,
    store::{Edition, RunResult, Troubled},
    support::error::Result,
};

const ACTOR: &str = "(schedule)";
const FIRST_RETRY_SECONDS: i64 = 30;
const LONGEST_RETRY_SECONDS: i64 = 600;

#[derive(Default)]
pub struct Scheduler {
    /// The attempt that was last run to an end. A braked one waits for an operator.
    settled: Option<Attempt>,
    failures: u32,
    failed_at: Option<Moment>,
    /// The time at the last tick that was believed.
    believed: Option<Moment>,
}

/// A date, and all that an operator can change to make its run end otherwise.
#[derive(PartialEq)]
struct Attempt {
    date: Option<NaiveDate>,
    epoch: String,
    last_retraction: i64,
    approvals: Option<(Moment, u64)>,
    settings: Settings,
}

impl Scheduler {
    /// Publishes what is owed. It is called about once a second, and nearly always finds nothing.
    ///
    /// A run that fails is tried again after a wait that doubles each time. One that ends in any other
    /// way settles its date, even if the brake stopped it: trying again would only stop again, until
    /// an operator approves the changes, takes events back or changes the settings.
    pub fn tick(&mut self, home: &Home) -> Result<()> {
        let timetable = Timetable::of(home, None);
        let newest = home.store.newest_edition()?;
        if self.is_held(home, &timetable, newest)? || self.is_waiting(timetable.now) {
            return Ok(());
        }
        let scheduled = timetable.scheduled();
        let attempt = Some(Attempt {
            date: scheduled,
            epoch: home.store.epoch()?,
            last_retraction: home.store.last_retraction()?,
            approvals: home.store.approvals(Moment::EARLIEST)?,
            settings: home.settings.clone(),
        });
        let is_settled = attempt == self.settled && newest.is_none_or(|it| it.live);
        let Some(date) = owed(newest, scheduled).filter(|_| !is_settled) else {
            return Ok(());
        };
        let options = RunOptions {
            actor: ACTOR,
            target: Target::Date(date),
            brake: Brake::On,
        };
        let done = publish(home, &options, |report| match report.result {
            RunResult::Braked => tracing::error!("{report}"),
            _ => tracing::info!("{report}"),
        });
        if done.is_ok() {
            self.settled = attempt;
            self.failures = 0;
            self.failed_at = None;
        } else {
            self.failures += 1;
            self.failed_at = Some(home.clock.now());
        }
        done
    }

    fn is_waiting(&self, now: Moment) -> bool {
        let doublings = self.failures.saturating_sub(1).min(8);
        let wait =
            TimeDelta::seconds((FIRST_RETRY_SECONDS << doublings).min(LONGEST_RETRY_SECONDS));
        self.failed_at
            .is_some_and(|at| (at..at.plus(wait)).contains(&now))
    }

    /// Whether the clock has leapt ahead since the last tick. The hold outlasts a restart. It ends when
    /// the clock comes back, or when an operator vouches for it by publishing.
    fn is_held(
        &mut self,
        home: &Home,
        timetable: &Timetable,
        newest: Option<Edition>,
    ) -> Result<bool> {
        let store = &home.store;
        let held_since = store.trouble(Troubled::Clock)?.map(|it| it.since);
        let believed = held_since.or(self.believed).unwrap_or(timetable.now);
        let believed = newest.map_or(believed, |it| believed.max(it.published_at));
        let is_held = timetable.is_leap_from(believed);
        store.note_trouble(Troubled::Clock, is_held.then_some("it leapt"), believed)?;
        if !is_held {
            self.believed = Some(timetable.now);
        }
        Ok(is_held)
    }
}

/// The date to run. `scheduled` is the newest date whose run time has come; after an outage, its
/// one edition takes in all the days that were missed.
fn owed(newest: Option<Edition>, scheduled: Option<NaiveDate>) -> Option<NaiveDate> {
    match newest {
        // A crash left it stored but not live. Any run makes it live before all else.
        Some(it) if !it.live => scheduled.max(Some(it.date)),
        // An edition that was closed early still lacks the rest of its day.
        Some(it) if Some(it.date) == scheduled => scheduled.filter(|_| it.closed_early()),
        _ => scheduled.filter(|date| newest.is_none_or(|it| it.date < *date)),
    }
}
