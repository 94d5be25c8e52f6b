//! The questions on which versions of the rules differ, and today's answer to each.

use chrono::{Days, Months, NaiveDate};

use super::{Calendar, Event, Exchange, Kind, Moment, Port, ResponseCode, Rules};

/// A reading of the Code. An earlier version overrides the answers that have changed since.
pub(super) trait Reading {
    /// The day from which the periods of a request or a retarget count (7.1.12).
    fn receipt_day(&self, at: Moment, calendar: &Calendar) -> NaiveDate {
        calendar.receipt_day(at)
    }

    /// Whether `event` starts afresh because `port` is past its lifetime (8.2.11, 8.2.13). That of
    /// an imported port is only a guess.
    fn has_lapsed(&self, port: &Port, event: &Event) -> bool {
        matches!(event.name.kind(), Kind::Requested | Kind::Confirmed)
            && port.carrier.is_some()
            && event.at.day() > port.lives_until
    }

    /// An imported port is a confirmed transfer, which no rejection ends (10.5.4), unless it is the
    /// donor's own request (10.4.3).
    fn may_reject_imported_port(&self, event: &Event, requests: usize, rules: &Rules) -> bool {
        match event.carrier {
            Some(carrier) => carrier == rules.donor.carrier(),
            None => requests == 0 && !event.name.is_transfer(),
        }
    }

    /// Whether the event states its category, so that no later name can overrule it.
    fn gives_category(&self, event: &Event) -> bool {
        event.category.is_some()
    }

    /// Whether the event's name outranks a category that was only assumed (4.2, 10.4.5).
    fn proves_complex(&self, event: &Event) -> bool {
        event.name.is_complex()
    }

    /// Whether a retarget can restart a lifetime (7.4.65).
    fn may_extend(&self, event: &Event) -> bool {
        event.name.exchange() != Some(Exchange::EmergencyRetarget)
    }

    /// Whether a held completion is a member of its batch (6.8.13, 6.10.3(f)).
    fn holds_join_batches(&self) -> bool {
        true
    }

    /// Whether an event may mend an entry that a change of the ranges has left outside them.
    fn reaches_beyond_ranges(&self, event: &Event) -> bool {
        event.name.kind() == Kind::Corrected
    }

    /// The code for a port that meets another carrier's. Only a transfer's transactions can get
    /// 051 (G602.2 section 9). `transfer` is what the register makes of a plain name.
    fn code_for_rival(&self, event: &Event, transfer: bool) -> ResponseCode {
        match event.name.is_transfer() || (event.name.is_plain() && transfer) {
            true => ResponseCode::OtherPortOpen,
            false => ResponseCode::PortOpen,
        }
    }

    /// The first day after a quarantine, if there is one. A period excludes its first day (4.3(e)).
    fn release_day(&self, disconnected: NaiveDate, months: u8) -> Option<NaiveDate> {
        let last = disconnected.checked_add_months(Months::new(months.into()))?;
        last.checked_add_days(Days::new(1)).filter(|_| months > 0)
    }
}

/// An event, and all that it is judged under.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub event: &'a Event,
    pub rules: &'a Rules,
    pub reading: &'a dyn Reading,
}

impl Case<'_> {
    pub fn receipt_day(self, at: Moment) -> NaiveDate {
        self.reading.receipt_day(at, &self.rules.calendar)
    }

    pub fn is_for_donor(self) -> bool {
        self.event.carrier == Some(self.rules.donor.carrier())
    }
}
