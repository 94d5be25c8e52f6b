//! The model of a give-back's facts, and of the quarantine that follows from them.

use chrono::{Days, Months, NaiveDate, NaiveDateTime};

use super::event::{Carrier, Event};

#[derive(Debug, Clone, Copy)]
pub struct Facts {
    pub at: NaiveDateTime,
    pub by: Option<Carrier>,
    disconnected_on: Option<NaiveDate>,
    nuisance: bool,
}

impl Facts {
    pub fn of(event: &Event) -> Self {
        Self {
            at: event.at,
            by: event.carrier,
            disconnected_on: event.disconnected_on,
            nuisance: event.nuisance,
        }
    }

    /// Fills in what a confirmation left out.
    pub fn add(&mut self, notification: Self) {
        self.by = self.by.or(notification.by);
        self.disconnected_on = self.disconnected_on.or(notification.disconnected_on);
        self.nuisance |= notification.nuisance;
    }

    pub fn free_from(self) -> NaiveDate {
        let months = Months::new(if self.nuisance { 12 } else { 6 });
        self.disconnected_on.unwrap_or(self.at.date()) + months + Days::new(1)
    }
}
