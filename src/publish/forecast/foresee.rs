//! Making a forecast, and reading from it where each entry is heading.

use crate::{
    home::Home,
    publish::{
        Timetable,
        plan::{Worked, reworked},
    },
    register::{Change, Closing, Moment, Number, Rules, Slot, Tally},
    store::{Horizon, Related, Store},
    support::error::Result,
};

/// Takes in the waiting events of `journal` as far as `to`. That is the home's own, or an excerpt.
pub fn foresee<'a>(
    home: &'a Home,
    rules: &'a Rules,
    journal: &Store,
    to: Horizon,
) -> Result<Worked<'a>> {
    let newest = home.store.newest_edition()?;
    let mut sheet = reworked(&home.store, rules, newest.as_ref(), to)?;
    let mut from = Horizon::of(newest.as_ref());
    if let Some(cutoff) = owed_cutoff(home)?.filter(|it| *it > from.cutoff) {
        let owed = Horizon { cutoff, ..to };
        sheet.take(journal, from, owed)?;
        sheet.pass(cutoff);
        from = owed;
    }
    sheet.take(journal, from, to)?;
    Ok(sheet.finish())
}

/// The end of the day that the next run would publish if it ran now.
fn owed_cutoff(home: &Home) -> Result<Option<Moment>> {
    let newest = home.store.newest_edition()?.map(|it| it.date);
    Ok(Timetable::of(home, newest).due().map(Moment::end_of))
}

/// Adds to `excerpt` the waiting events that bear on the numbers and batches that `add` names.
pub fn copy_related(
    home: &Home,
    excerpt: &Store,
    add: impl FnOnce(&Related) -> Result<()>,
) -> Result<()> {
    let related = Related::new(&home.store, home.store.published_horizon()?)?;
    add(&related)?;
    related.find_waiting()?;
    related.copy_events(excerpt, home.store.whole_horizon()?)
}

/// The slot once its hold has ended and an edition has closed, and the change that this makes.
pub fn in_the_end(number: Number, slot: &Slot, rules: &Rules) -> (Slot, Option<Change>) {
    let closing = Closing {
        serial: 0,
        cutoff: Moment::LATEST,
        revision: false,
    };
    let mut slot = slot.clone();
    let change = slot.close(number, closing, rules, &mut Tally::default());
    (slot, change)
}
