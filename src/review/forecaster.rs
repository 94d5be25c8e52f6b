//! Keeping one forecast, for all who ask.

use std::sync::Mutex;

use super::{Forecast, Outlook, excerpt::Gathering};
use crate::{
    home::Home,
    register::{Number, Slot},
    store::{Outcomes, Store},
    support::{error::Result, locked},
};

/// A server has one for as long as it runs. It makes no forecast until one is needed.
#[derive(Default)]
pub struct Forecaster {
    kept: Mutex<Option<Forecast>>,
    last_outlook: Mutex<Option<Outlook>>,
}

impl Forecaster {
    /// Lends a forecast that has everything done so far, to one caller at a time.
    pub fn with<T>(&self, home: &Home, work: impl FnOnce(&Forecast) -> Result<T>) -> Result<T> {
        let mut kept = locked(&self.kept);
        let caught_up = kept
            .take()
            .map(|it| it.catch_up(home))
            .transpose()?
            .flatten();
        let forecast = caught_up.map_or_else(|| Forecast::up_to(home, i64::MAX), Ok)?;
        let done = work(&forecast);
        *kept = forecast.store.let_go().is_ok().then_some(forecast);
        done
    }

    /// Lends a number's slot, and a store that foresees at least the outcomes of its events.
    pub fn with_number<T>(
        &self,
        home: &Home,
        number: Number,
        work: impl FnOnce(&Store, Slot) -> Result<T>,
    ) -> Result<T> {
        let scratch = home.store.for_excerpt()?;
        let excerpt = home.store.read(|| {
            let mut gathering = Gathering::new(&home.store, scratch)?;
            gathering.add_number(number);
            match gathering.is_small()? {
                true => Ok(Some((gathering.finish()?, home.store.whole_horizon()?))),
                false => Ok(None),
            }
        })?;
        let Some((excerpt, to)) = excerpt else {
            return self.with(home, |it| {
                work(&it.store, it.store.foreseen_slots(&[number])?.remove(0))
            });
        };
        let rules = home.rules();
        let mut worked = excerpt.work_out(&rules, to)?;
        worked.judgements.save(&excerpt.store, Outcomes::Foreseen)?;
        work(&excerpt.store, worked.slot(number)?)
    }

    pub fn outlook(&self, home: &Home) -> Result<Outlook> {
        self.with(home, |it| {
            Ok(locked(&self.last_outlook)
                .insert(Outlook::of(home, it)?)
                .clone())
        })
    }

    /// What `outlook` last gave, with no wait.
    pub fn last_outlook(&self) -> Option<Outlook> {
        locked(&self.last_outlook).clone()
    }
}
