//! Finding the numbers that older versions of the rules left wrong.

use super::{
    past::Past,
    retrace::{Step, retrace},
};
use crate::{
    register::{Number, Rules, State},
    store::{Horizon, Related, Store},
    support::error::Result,
};

/// A number that the first two versions left with another holder or open port than today's gives.
pub struct Misjudged {
    pub number: Number,
    /// One of its events. Trying that again mends the number.
    pub seq: i64,
    pub stored: State,
    pub right: State,
}

/// Visits them in ascending order, but for those that the next edition will retrace anyway.
pub fn each_misjudged(
    store: &Store,
    rules: &Rules,
    mut visit: impl FnMut(Misjudged) -> Result<()>,
) -> Result<()> {
    let editions = store.editions()?;
    let past = Past::new(store, &editions, rules)?;
    let published = Horizon::of(editions.last());
    let mut mending = Related::new(store, published, false);
    store.each_amended(published, store.whole_horizon()?, |it| {
        mending.add(&it.event, None)
    })?;
    let mut survey = |candidates: &mut Vec<(Number, i64)>| {
        let mut related = Related::new(store, published, false);
        candidates
            .iter()
            .for_each(|it| related.add_number(it.0, None));
        let mut steps = store.sizes.spool_for_large_items();
        related.follow(
            |it| match store.was_in_force(it.seq, published.last_retraction)? {
                true => steps.push(Step::of(&past, it)),
                false => Ok(()),
            },
        )?;
        let numbers: Vec<_> = related.numbers.into_keys().collect();
        let mut right = retrace(
            store,
            &past,
            &numbers,
            &steps.sorted(),
            published.last_retraction,
        )?;
        let stored = store.slots(&Vec::from_iter(candidates.iter().map(|it| it.0)))?;
        for ((number, seq), stored) in candidates.drain(..).zip(stored) {
            let (stored, right) = (
                stored.state,
                right.slots.with(number, |it| it.slot.state.clone())?,
            );
            let routing = |it: &State| {
                (
                    it.holder,
                    it.serving_carrier(rules),
                    it.open_port().map(|it| it.carrier),
                )
            };
            if routing(&stored) != routing(&right) {
                visit(Misjudged {
                    number,
                    seq,
                    stored,
                    right,
                })?;
            }
        }
        Ok(())
    };
    let mut candidates = Vec::new();
    store.each_not_rejudged(Horizon::of(past.last_of_old_rules()), |it| {
        candidates.extend(Some(it).filter(|it| !mending.numbers.contains_key(&it.0)));
        if candidates.len() == 100 * store.sizes.stride {
            survey(&mut candidates)
        } else {
            Ok(())
        }
    })?;
    survey(&mut candidates)
}
