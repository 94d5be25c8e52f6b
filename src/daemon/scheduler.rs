//! The nightly run. It keeps no timer: each tick asks the clock and the database what is owed.

use chrono::{NaiveDate, TimeDelta};

use crate::{
    home::Home,
    publish::{Brake, RunOptions, Target, Timetable, publish},
    register::Moment,
    store::{Edition, RunResult},
    support::error::Result,
};

const ACTOR: &str = "(schedule)";
const FIRST_RETRY_SECONDS: i64 = 30;
const LONGEST_RETRY_SECONDS: i64 = 600;

#[derive(Default)]
pub struct Scheduler {
    /// The newest date that was run to an end. A braked one waits for an operator.
    settled: Option<NaiveDate>,
    failures: u32,
    retry_at: Option<Moment>,
}

impl Scheduler {
    /// Publishes what is owed. It is called about once a second, and nearly always finds nothing.
    ///
    /// A run that fails is tried again after a wait that doubles each time. One that ends in any other
    /// way settles its date, even if the brake stopped it: trying again would only stop again.
    pub fn tick(&mut self, home: &Home) -> Result<()> {
        let scheduled = Timetable::of(home, None).scheduled();
        let Some(date) = self.owed(home.store.newest_edition()?, scheduled) else {
            return Ok(());
        };
        if self.retry_at.is_some_and(|at| home.clock.now() < at) {
            return Ok(());
        }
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
            *self = Self {
                settled: scheduled,
                ..Self::default()
            };
        } else {
            let wait = (FIRST_RETRY_SECONDS << self.failures.min(8)).min(LONGEST_RETRY_SECONDS);
            self.failures += 1;
            self.retry_at = Some(home.clock.now().plus(TimeDelta::seconds(wait)));
        }
        done
    }

    /// The date to run. `scheduled` is the newest date whose run time has come; after an outage, its
    /// one edition takes in all the days that were missed.
    fn owed(&self, newest: Option<Edition>, scheduled: Option<NaiveDate>) -> Option<NaiveDate> {
        match newest {
            // A crash left it stored but not live. Any run makes it live before all else.
            Some(it) if !it.live => scheduled.max(Some(it.date)),
            _ if scheduled <= self.settled => None,
            // An edition that was closed early still lacks the rest of its day.
            Some(it) if Some(it.date) == scheduled => scheduled.filter(|_| it.closed_early()),
            _ => scheduled.filter(|date| newest.is_none_or(|it| it.date < *date)),
        }
    }
}
