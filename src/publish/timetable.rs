//! Which dates can be published, when each is run, and when it is overdue.

use chrono::{Days, NaiveDate, NaiveTime};

use crate::{
    home::{Home, Settings},
    register::Moment,
    support::error::{Result, refuse},
};

/// What a run is asked to publish.
#[derive(Debug, Clone, Copy)]
pub enum Target {
    /// The newest edition whose day is over.
    Due,
    Date(NaiveDate),
    /// One for each edition day up to this.
    Through(NaiveDate),
}

#[derive(Clone, Copy)]
pub struct Timetable<'a> {
    pub settings: &'a Settings,
    pub start: NaiveDate,
    /// The date of the newest edition.
    pub newest: Option<NaiveDate>,
    pub now: Moment,
}

impl<'a> Timetable<'a> {
    pub fn of(home: &'a Home, newest: Option<NaiveDate>) -> Self {
        Self {
            settings: &home.settings,
            start: home.identity.start,
            newest,
            now: home.clock.now(),
        }
    }

    /// The dates to publish, in order. The newest edition's own date means a revision.
    pub fn dates(&self, target: Target) -> Result<Vec<NaiveDate>> {
        match target {
            Target::Due => {
                let due = self.last_day_past(NaiveTime::MIN);
                Ok(due
                    .filter(|due| Some(*due) >= self.newest)
                    .into_iter()
                    .collect())
            }
            Target::Date(date) => {
                if let Some(reason) = self.settings.calendar.closed(date) {
                    refuse!("{date} has no edition: it is {reason}");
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
        self.last_day_past(self.settings.schedule.run_at)
    }

    /// The date that the next scheduled run will publish.
    pub fn upcoming(&self) -> NaiveDate {
        self.scheduled()
            .into_iter()
            .fold(self.next_date(), NaiveDate::max)
    }

    /// What an operator most likely wants to publish now: a date that is owed, today, or a revision.
    pub fn suggested(&self) -> NaiveDate {
        let owed = self
            .last_day_past(NaiveTime::MIN)
            .filter(|due| Some(*due) > self.newest);
        let today = Some(self.next_date()).filter(|next| *next == self.now.day());
        owed.or(today).or(self.newest).unwrap_or(self.next_date())
    }

    /// The newest date that is past its deadline and unpublished.
    pub fn overdue(&self) -> Option<NaiveDate> {
        self.last_day_past(self.settings.schedule.due_by)
            .filter(|date| Some(*date) > self.newest)
    }

    pub fn overdue_in_words(&self, date: NaiveDate) -> String {
        format!(
            "The edition of {date} is overdue: it was due by {}",
            self.deadline(date).plain()
        )
    }

    pub fn run_time(&self, date: NaiveDate) -> Moment {
        morning_after(date, self.settings.schedule.run_at)
    }

    pub fn deadline(&self, date: NaiveDate) -> Moment {
        morning_after(date, self.settings.schedule.due_by)
    }

    /// The newest edition day for which `time` on the next day has come.
    fn last_day_past(&self, time: NaiveTime) -> Option<NaiveDate> {
        let calendar = &self.settings.calendar;
        let last = calendar.edition_day_before(self.now.day());
        let past = if morning_after(last, time) <= self.now {
            last
        } else {
            calendar.edition_day_before(last)
        };
        (past >= self.start).then_some(past)
    }
}

fn morning_after(date: NaiveDate, time: NaiveTime) -> Moment {
    Moment::on(date + Days::new(1), time)
}
