//! Which dates can be published, when each is run, and when it is overdue.

use chrono::{Days, NaiveDate, NaiveTime, TimeDelta};

use super::Mark;
use crate::{
    home::{Home, Settings},
    register::Moment,
    store::Edition,
    support::error::{Result, refuse},
};

const LEAP: TimeDelta = TimeDelta::weeks(1);

/// What a run is asked to publish.
#[derive(Debug, Clone, Copy)]
pub enum Target {
    /// The newest edition whose day is over.
    Due,
    Date(NaiveDate),
    /// One for each edition day up to this.
    Through(NaiveDate),
    /// A preview's date, unless the journal has gained something for it since.
    Previewed(Mark),
}

#[derive(Clone, Copy)]
pub struct Timetable<'a> {
    pub settings: &'a Settings,
    pub start: NaiveDate,
    /// The date of the newest edition.
    pub newest: Option<NaiveDate>,
    /// That date was closed early, and no run has come back for the rest of its day.
    pub awaits_revision: bool,
    pub now: Moment,
}

impl<'a> Timetable<'a> {
    pub fn of(home: &'a Home, newest: Option<NaiveDate>) -> Self {
        Self {
            settings: &home.settings,
            start: home.identity.start,
            newest,
            awaits_revision: false,
            now: home.clock.now(),
        }
    }

    /// Like `of`, and also knows whether `newest` is still owed its revision.
    pub fn after(home: &'a Home, newest: Option<&Edition>) -> Result<Self> {
        let awaits_revision = match newest.filter(|it| it.closed_early()) {
            Some(early) => home.store.found_unchanged_at(early.date)?.is_none(),
            None => false,
        };
        Ok(Self {
            awaits_revision,
            ..Self::of(home, newest.map(|it| it.date))
        })
    }

    /// The dates to publish, in order. The newest edition's own date means a revision.
    pub fn dates(&self, target: Target) -> Result<Vec<NaiveDate>> {
        let today = self.now.day();
        if let Some(newest) = self.newest.filter(|newest| *newest > today) {
            refuse!(
                "the newest edition, {newest}, is from the future: in Sydney it is {today}. \
                 `plnr status` says what to do"
            );
        }
        match target {
            Target::Due => Ok(self.due().into_iter().collect()),
            Target::Date(date) | Target::Previewed(Mark { date, .. }) => {
                if let Some(reason) = self.settings.calendar.closed(date) {
                    let before = self.settings.calendar.edition_day_before(date);
                    refuse!(
                        "{date} has no edition: it is {reason}. The edition day before it is {before}"
                    );
                }
                self.check(date).map(|()| vec![date])
            }
            Target::Through(last) => {
                self.check(last)?;
                let days = self.settings.calendar.edition_days(self.next_date());
                let dates: Vec<_> = days.take_while(|day| *day <= last).collect();
                Ok(if dates.is_empty() {
                    self.newest.into_iter().collect()
                } else {
                    dates
                })
            }
        }
    }

    /// The newest edition day that is over, unless a later date is published.
    pub fn due(&self) -> Option<NaiveDate> {
        self.last_day_past(midnight_after)
            .filter(|due| Some(*due) >= self.newest)
    }

    fn check(&self, date: NaiveDate) -> Result<()> {
        let today = self.now.day();
        match self.newest {
            _ if date > today => refuse!("{date} is in the future: in Sydney it is {today}"),
            _ if date < self.start => {
                refuse!("{date} is before the register's start, {}", self.start)
            }
            Some(newest) if date < newest => refuse!(
                "{date} is before the newest edition, {newest}, and a published edition never changes. \
                 Late events go into the next one"
            ),
            _ => Ok(()),
        }
    }

    /// The first edition day after the newest edition.
    pub fn next_date(&self) -> NaiveDate {
        self.settings
            .calendar
            .edition_day_after(self.newest.unwrap_or(self.start - Days::new(1)))
    }

    /// The newest date whose scheduled run time has come.
    pub fn scheduled(&self) -> Option<NaiveDate> {
        self.last_day_past(|date| self.run_time(date))
    }

    /// The date that the next scheduled run will publish.
    pub fn upcoming(&self) -> NaiveDate {
        let revision = self.newest.filter(|_| self.awaits_revision);
        let next = revision.unwrap_or_else(|| self.next_date());
        self.scheduled().into_iter().fold(next, NaiveDate::max)
    }

    /// What an operator most likely wants to publish now: a date that is owed, today, or a revision.
    pub fn suggested(&self) -> NaiveDate {
        let owed = self
            .last_day_past(midnight_after)
            .filter(|due| self.is_owed(*due));
        let today = Some(self.next_date()).filter(|next| *next == self.now.day());
        owed.or(today).or(self.newest).unwrap_or(self.next_date())
    }

    /// The newest date that is past its deadline and not published in full.
    pub fn overdue(&self) -> Option<NaiveDate> {
        self.last_day_past(|date| self.deadline(date))
            .filter(|date| self.is_owed(*date))
    }

    /// Whether now is so long after `earlier` that a running server cannot have missed the time between.
    pub fn is_leap_from(&self, earlier: Moment) -> bool {
        self.now.since(earlier) > LEAP
    }

    fn is_owed(&self, date: NaiveDate) -> bool {
        Some(date) > self.newest || (Some(date) == self.newest && self.awaits_revision)
    }

    pub fn overdue_in_words(&self, date: NaiveDate) -> String {
        let deadline = self.deadline(date).plain();
        if Some(date) == self.newest {
            format!(
                "The edition of {date} was closed early, and its revision is overdue: it was due by {deadline}"
            )
        } else {
            format!("The edition of {date} is overdue: it was due by {deadline}")
        }
    }

    /// A time in the hour that daylight saving skips is kept an hour early, as far ahead of the
    /// deadline as on any other night.
    pub fn run_time(&self, date: NaiveDate) -> Moment {
        let run_at = self.settings.schedule.run_at;
        let at = morning_after(date, run_at);
        if at.wall().time() == run_at {
            at
        } else {
            at.plus(TimeDelta::hours(-1))
        }
    }

    pub fn deadline(&self, date: NaiveDate) -> Moment {
        morning_after(date, self.settings.schedule.due_by)
    }

    /// The newest edition day whose `time`, which is on the day after it, has come.
    fn last_day_past(&self, time: impl Fn(NaiveDate) -> Moment) -> Option<NaiveDate> {
        let calendar = &self.settings.calendar;
        let last = calendar.edition_day_before(self.now.day());
        let past = if time(last) <= self.now {
            last
        } else {
            calendar.edition_day_before(last)
        };
        (past >= self.start).then_some(past)
    }
}

fn midnight_after(date: NaiveDate) -> Moment {
    morning_after(date, NaiveTime::MIN)
}

fn morning_after(date: NaiveDate, time: NaiveTime) -> Moment {
    Moment::on(date + Days::new(1), time)
}
