//! The counts that Today and the health checks show, with the waiting events taken in.

use std::sync::Mutex;

use chrono::NaiveDate;

use crate::{
    home::{Home, Settings},
    publish::forecast::{Pressure, standing},
    register::{Moment, Serial},
    store::Horizon,
    support::{error::Result, locked},
};

#[derive(Debug, Clone, Default)]
pub struct Outlook {
    pub held: u64,
    pub set_aside: u64,
    pub warnings: u64,
    pub past_lifetime: u64,
    pub passed_cutovers: u64,
    /// When that count goes out of date.
    next_cutover: Option<Moment>,
    pub outside_ranges: u64,
    pub pressure: Pressure,
}

/// Everything that an outlook follows from.
#[derive(PartialEq)]
struct Inputs {
    epoch: String,
    serial: Serial,
    journal: Horizon,
    last_audit_line: i64,
    settings: Settings,
    today: NaiveDate,
}

/// A forecast takes a good part of a run's time, and every check and scrape wants one. So the
/// newest is kept, and callers that arrive together wait for the same one.
static NEWEST: Mutex<Option<(Inputs, Outlook)>> = Mutex::new(None);

impl Outlook {
    pub fn of(home: &Home) -> Result<Self> {
        let store = &home.store;
        let mut newest = locked(&NEWEST);
        store.read(|| {
            let inputs = Inputs {
                epoch: store.epoch()?,
                serial: store.newest_serial()?,
                journal: store.whole_horizon()?,
                last_audit_line: store.last_audit_line()?,
                settings: home.settings.clone(),
                today: home.clock.now().day(),
            };
            if let Some((known, outlook)) = newest.as_ref()
                && *known == inputs
                && outlook.next_cutover.is_none_or(|at| home.clock.now() <= at)
            {
                return Ok(outlook.clone());
            }
            let (pressure, counts) = Pressure::with_standing(home, || Self::count(home))?;
            // This needs the dearer forecast, and is nearly always none.
            let outside_ranges = match count_outside_ranges(home)? {
                0 => 0,
                _ => standing(home, || count_outside_ranges(home))?,
            };
            let outlook = Self {
                pressure,
                outside_ranges,
                ..counts
            };
            *newest = Some((inputs, outlook.clone()));
            Ok(outlook)
        })
    }

    fn count(home: &Home) -> Result<Self> {
        let store = &home.store;
        let (set_aside, warnings) = store.count_to_review()?;
        let now = home.clock.now();
        Ok(Self {
            held: store.count_holds()?,
            set_aside,
            warnings,
            past_lifetime: store.count_overdue_ports(now.day())?,
            passed_cutovers: store.count_passed_cutovers(now)?,
            next_cutover: store.next_cutover(now)?,
            ..Self::default()
        })
    }
}

fn count_outside_ranges(home: &Home) -> Result<u64> {
    let mut count = 0;
    home.store
        .each_entry_outside(&home.settings.ranges, |_, _| {
            count += 1;
            Ok(())
        })?;
    Ok(count)
}
