//! Making a forecast, and reading from it where each entry is heading.

use crate::{
    home::Home,
    publish::plan::{Excerpt, Worked, work_out},
    register::{Change, Closing, Moment, Number, Rules, Slot, Tally},
    store::{Horizon, Related, Store},
    support::error::Result,
};

/// Takes in the waiting events as far as `to`: all of them, or those of an excerpt.
pub fn foresee<'a>(
    home: &'a Home,
    rules: &'a Rules,
    excerpt: Option<&'a Excerpt>,
    to: Horizon,
) -> Result<Worked<'a>> {
    let newest = home.store.newest_edition()?;
    Ok(work_out(&home.store, excerpt, rules, newest.as_ref(), to)?.finish())
}

/// Adds to `journal` the stored events that bear on what `add` names.
pub fn excerpt(
    home: &Home,
    journal: Store,
    add: impl FnOnce(&Store, &mut Related) -> Result<()>,
) -> Result<Excerpt> {
    let mut related = Related::new(&home.store, home.store.whole_horizon()?, false);
    add(&journal, &mut related)?;
    related.follow(|it| home.store.copy_event(&it, &journal))?;
    Ok(Excerpt {
        journal,
        numbers: related.numbers.into_keys().collect(),
    })
}

/// The slot once its hold has ended and an edition has closed, and the change that this makes.
pub fn in_the_end(number: Number, slot: &Slot, rules: &Rules) -> (Slot, Option<Change>) {
    let closing = Closing {
        serial: 0,
        cutoff: Moment::LATEST,
        unseen_from: None,
    };
    let mut slot = slot.clone();
    let change = slot.close(number, closing, rules, &mut Tally::default());
    (slot, change)
}
