//! What follows from an edition: where calls go, and by when.

use chrono::{NaiveDate, NaiveTime};

use super::{Carrier, Donor, Entry, Indicator, Moment, Rules};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Route {
    Donor,
    Holder(Carrier),
}

impl Route {
    pub fn of(entry: Option<Entry>) -> Self {
        match entry {
            // 10.4.2, 10.5.3, 10.6.2
            Some(it) if it.indicator.is_pending() || it.indicator == Indicator::Returned => {
                Self::Donor
            }
            // 10.3.4, 10.5.6, 10.5.11
            Some(it) => Self::Holder(it.carrier),
            None => Self::Donor,
        }
    }

    /// The route from `router`'s own network. While a port is pending, all send calls to the donor
    /// but two (10.4.2, 10.5.3): the losing carrier still serves the number, and the donor passes
    /// calls on to it (10.5.2).
    pub fn from_network(router: Option<Carrier>, donor: Donor, entry: Option<Entry>) -> Self {
        let is_exempt = |it: Entry| router == Some(it.carrier) || router == Some(donor.carrier());
        match entry {
            Some(it) if it.indicator.is_pending() && is_exempt(it) => Self::Holder(it.carrier),
            _ => Self::of(entry),
        }
    }

    pub fn carrier(self, donor: Donor) -> Carrier {
        match self {
            Self::Donor => donor.carrier(),
            Self::Holder(carrier) => carrier,
        }
    }
}

/// An edition's deadlines, counted from the day that it went live.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Deadlines {
    /// Calls go to the donor before this day starts.
    pub to_donor: NaiveDate,
    /// Calls go to the holder by the end of this day.
    pub to_holder: NaiveDate,
    /// The donor routes in transit to the end of this day.
    pub transit: NaiveDate,
}

impl Deadlines {
    pub fn new(live: Moment, rules: &Rules) -> Self {
        let after = |count| rules.calendar.business_days_after(live.day(), count);
        Self {
            to_donor: after(rules.periods.route_to_donor_business_days),
            to_holder: after(rules.periods.route_business_days),
            transit: after(rules.periods.transit_business_days),
        }
    }

    pub fn route_by(&self, route: Route) -> Moment {
        match route {
            Route::Donor => Moment::on(self.to_donor, NaiveTime::MIN),
            Route::Holder(_) => Moment::end_of(self.to_holder),
        }
    }
}
