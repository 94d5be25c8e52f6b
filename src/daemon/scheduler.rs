//! The nightly run. It keeps no timer: each tick asks the clock and the database what is owed.

use chrono::{NaiveDate, TimeDelta};

use crate::{
    home::Service,
    publish::{Order, Target, Timetable, publish},
    register::Moment,
    store::RunResult,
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
    /// Publishes what is owed, unless a failed run is waiting to be tried again.
    pub fn tick(&mut self, service: &Service) -> Result<()> {
        let newest = service.store.newest_edition()?;
        let scheduled = Timetable::of(service, None).scheduled();
        let date = match newest {
            // A crash left it stored but not live.
            Some(it) if !it.live => scheduled.max(Some(it.date)),
            _ if scheduled <= self.settled => None,
            // An edition that was closed early still lacks the rest of its day.
            Some(it) if Some(it.date) == scheduled => scheduled.filter(|_| it.closed_early()),
            _ => scheduled.filter(|date| newest.is_none_or(|it| it.date < *date)),
        };
        let Some(date) = date.filter(|_| self.retry_at <= Some(service.clock.now())) else {
            return Ok(());
        };
        let order = Order {
            actor: ACTOR,
            target: Target::Date(date),
            brake: true,
        };
        let done = publish(service, &order, |report| match report.result {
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
            self.retry_at = Some(service.clock.now().plus(TimeDelta::seconds(wait)));
        }
        done
    }
}
