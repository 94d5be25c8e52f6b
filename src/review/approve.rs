//! Approving in advance what the brake would stop.

use chrono::TimeDelta;

use super::{Forecast, Forecaster};
use crate::{
    home::Home,
    store::Page,
    support::{display::counted, error::Result},
};

/// Long enough for a transfer's hold over Easter, and for a run that is held up.
const APPROVAL_LASTS: TimeDelta = TimeDelta::days(14);

/// Approves every change that is coming, and returns how many. It leaves out what has arrived since
/// the journal reached as far as `seen`.
pub fn approve(home: &Home, forecaster: &Forecaster, actor: &str, seen: i64) -> Result<u64> {
    let store = &home.store;
    let until = home.clock.now().plus(APPROVAL_LASTS);
    let approve = |forecast: &Forecast| {
        store.write(|| {
            store.clear_approvals()?;
            let mut count = 0;
            forecast.each_coming(Page::ALL, |change| {
                count += 1;
                store.approve(&change, until)
            })?;
            home.audit(actor, "approve in advance", counted(count, "change"))?;
            Ok(count)
        })
    };
    forecaster.with(home, |newest| match newest.horizon.last_seq > seen {
        true => approve(&Forecast::up_to(home, seen)?),
        false => approve(newest),
    })
}
