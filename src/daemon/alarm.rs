//! The alarm for an overdue edition.

use chrono::NaiveDate;

use crate::{
    home::Home,
    publish::{Timetable, webhook},
    support::error::Result,
};

/// Holds the date that it last went off for.
#[derive(Default)]
pub struct Alarm(Option<NaiveDate>);

impl Alarm {
    /// Goes off once for each overdue date.
    pub fn watch(&mut self, home: &Home) -> Result<()> {
        let timetable = Timetable::of(home, home.store.newest_live_date()?);
        if let Some(date) = timetable.overdue().filter(|date| Some(*date) != self.0) {
            self.0 = Some(date);
            let alarm = timetable.overdue_in_words(date);
            tracing::error!("{alarm}");
            webhook::send(home, "overdue", Some(date), None, &alarm);
        }
        Ok(())
    }
}
