//! Undoing events that were taken back after an edition had taken them in.
//!
//! Published editions never change. Instead, the numbers that those events could have touched are
//! replayed from the import twice: as things were, and without the events. The second replay gives
//! each number the state that the next edition starts from. The difference between the two mends
//! the stored outcomes and the monthly counts.

use super::worksheet::Worksheet;
use crate::{
    register::Rules,
    store::{Counts, Edition, Horizon, Related, Store},
    support::error::Result,
};

/// A worksheet that has taken in the retractions between the `previous` edition and `to`, and no
/// events yet.
pub fn reworked<'a>(
    store: &'a Store,
    rules: &'a Rules,
    previous: Option<&Edition>,
    to: Horizon,
) -> Result<Worksheet<'a>> {
    let mut sheet = Worksheet::new(store, rules);
    let from = Horizon::of(previous);
    if !store.retracts_published(from, to)? {
        return Ok(sheet);
    }
    let related = Related::new(store, from)?;
    related.find_published(to)?;
    let mut editions = store.editions()?;
    editions.retain(|it| previous.is_some_and(|last| it.serial <= last.serial));
    let was = replay(store, related.register(&editions, from)?, &editions)?;
    let right = replay(store, related.register(&editions, to)?, &editions)?;

    related.each_stride(|numbers| sheet.restore(numbers, right.slots(numbers)?))?;
    right.each_decision(|number, at| sheet.recall(number, at))?;
    was.outcomes_not_in(&right, |it| sheet.amendments().undone.push(it))?;
    right.outcomes_not_in(&was, |it| sheet.amendments().redone.push(it))?;
    for (replayed, sign) in [(was, -1), (right, 1)] {
        for ((key, measure), amount) in replayed.whole_tally()?.counts {
            sheet.tally().add(key, measure, sign * amount);
        }
        for (key, amount) in replayed.all_arrivals()? {
            sheet.arrivals.push((key, sign * amount));
        }
    }
    Ok(sheet)
}

/// Makes each edition of an excerpt, under the rules that `store` has for it.
fn replay(store: &Store, excerpt: Store, editions: &[Edition]) -> Result<Store> {
    let mut previous = None::<&Edition>;
    for edition in editions {
        let (rules, _) = store.rulebook(edition.serial)?;
        let mut sheet = Worksheet::new(&excerpt, &rules);
        sheet.take(&excerpt, Horizon::of(previous), edition.horizon)?;
        let plan = sheet.close(edition.closing(previous), Counts::default())?;
        plan.store(&excerpt, edition.serial)?;
        previous = Some(edition);
    }
    Ok(excerpt)
}
