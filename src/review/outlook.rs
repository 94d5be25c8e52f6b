//! A forecast in the few counts that Today and the health checks show.

use super::Forecast;
use crate::{home::Home, publish::Load, register::Moment, support::error::Result};

#[derive(Debug, Clone, Default)]
pub struct Outlook {
    /// When it was counted. The default never was.
    pub as_of: Option<Moment>,
    pub waiting: u64,
    pub waiting_late: u64,
    pub repairs: u64,
    pub held: u64,
    pub set_aside: u64,
    pub warnings: u64,
    pub past_lifetime: u64,
    pub passed_cutovers: u64,
    pub outside_ranges: u64,
    /// Entries that one edition will change or remove, if the brake will stop it.
    pub braking: u64,
    /// Entries that one edition will add, if that is implausible.
    pub implausibly_added: u64,
}

impl Outlook {
    pub(super) fn of(home: &Home, forecast: &Forecast) -> Result<Self> {
        let Forecast {
            store,
            waiting,
            sums,
            ..
        } = forecast;
        let now = home.clock.now();
        let (set_aside, warnings) = store.count_problems()?;
        let brake = &home.settings.brake;
        let too_many = |count: fn(&Load) -> u64| -> Result<u64> {
            let most = count(&sums.loads[0]).max(count(&sums.loads[1]));
            // Before the first edition the entries must be counted, so that is left until it matters.
            let trips = brake.trips(most, 0) && brake.trips(most, store.newest_counts()?.total());
            Ok(if trips { most } else { 0 })
        };
        Ok(Self {
            as_of: Some(now),
            waiting: waiting.0,
            waiting_late: waiting.1,
            repairs: forecast.repairs.len(),
            held: store.count_holds()?,
            set_aside,
            warnings,
            past_lifetime: sums.past_lifetime,
            passed_cutovers: store.count_passed_cutovers(now)?,
            outside_ranges: store.count_outside()?,
            braking: too_many(|it| it.disturbed)?,
            implausibly_added: too_many(|it| it.added)?,
        })
    }
}
