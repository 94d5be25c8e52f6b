//! Letting the store's ordinary queries see a forecast.

use super::foresee::{excerpt, foresee, in_the_end};
use crate::{
    home::Home,
    publish::plan::Worked,
    register::{Change, Entry, Number, Slot},
    store::{Outcomes, StandIn, Store},
    support::{error::Result, spool::Spool},
};

/// Does `work` while the home's store shows the register as it stands now: with the holders, ports,
/// holds and outcomes that the waiting events give. No hold has ended, and no indicator has aged.
pub fn standing<T>(home: &Home, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let store = &home.store;
    let rules = home.rules();
    store.read(|| {
        let mut worked = foresee(home, &rules, None, store.whole_horizon()?)?;
        show_holders(store, &mut worked, |worked| {
            show_states(store, worked, work)
        })
    })
}

pub(super) fn show_states<T>(
    store: &Store,
    worked: &mut Worked,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    store.supposing(StandIn::FOR_FORECASTS, || {
        worked.save_states(store)?;
        worked.judgements.save(store, Outcomes::Foreseen)?;
        work()
    })
}

fn show_holders<T>(
    store: &Store,
    worked: &mut Worked,
    work: impl FnOnce(&mut Worked) -> Result<T>,
) -> Result<T> {
    let mut new_holders = Spool::default();
    worked.each_slot(|number, slot| match new_holder(number, slot) {
        Some(change) => new_holders.push(change),
        None => Ok(()),
    })?;
    let new_holders = new_holders.sorted();
    // The entries are the largest table, so they are copied only if they have to be.
    if new_holders.count() == 0 {
        return work(worked);
    }
    store.supposing(&[StandIn::CopyOf("block")], || {
        store.change_entries(new_holders.iter())?;
        work(worked)
    })
}

/// A slot's holder is read from its entry, so a new holder needs a new one.
fn new_holder(number: Number, slot: &Slot) -> Option<Change> {
    (slot.state.holder != slot.entry.and_then(Entry::holder)).then(|| Change {
        number,
        before: slot.entry,
        after: Entry::next(slot.entry, &slot.state),
        since: 0,
    })
}

/// Like `standing` for one number, and far quicker. The store shows only that number's outcomes as
/// they stand. `work` is given its slot, and the change that this will come to.
pub fn standing_of<T>(
    home: &Home,
    number: Number,
    work: impl FnOnce(Slot, Option<Change>) -> Result<T>,
) -> Result<T> {
    let store = &home.store;
    let rules = home.rules();
    store.read(|| {
        let excerpt = excerpt(home, Store::scratch()?, |_, related| {
            related.add_number(number, None);
            Ok(())
        })?;
        let mut worked = foresee(home, &rules, Some(&excerpt), store.whole_horizon()?)?;
        let slot = worked.slot(number)?;
        store.supposing(
            &[StandIn::Empty("foreseen"), StandIn::LayerOver("overturned")],
            || {
                store.add_overturned(worked.judgements.overturned.iter())?;
                worked.judgements.save(store, Outcomes::Foreseen)?;
                let (_, change) = in_the_end(number, &slot, &rules);
                work(slot, change)
            },
        )
    })
}
