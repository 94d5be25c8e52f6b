//! Making past editions again from the journal, each under the rules that it was first made under.

use super::plan::Plan;
use crate::{
    register::Closing,
    store::{Counts, Edition, Horizon, Store},
    support::{error::Result, progress},
};

/// Fills the derived tables of `store`, which must hold the imported register and nothing else.
/// Tells `each` of every edition's entries, and of how many changes it made.
pub fn replay(
    store: &Store,
    editions: &[Edition],
    mut each: impl FnMut(&Edition, Counts, u64) -> Result<()>,
) -> Result<()> {
    let mut counts = store.count_entries()?;
    let mut previous = None::<&Edition>;
    for edition in progress::bar("replaying", editions.len() as u64).wrap_iter(editions.iter()) {
        let (rules, _) = store.rulebook(edition.serial)?;
        let closing = Closing {
            serial: edition.serial,
            cutoff: edition.horizon.cutoff,
            revision: previous.is_some_and(|it| it.date == edition.date),
        };
        let from = previous.map_or(Horizon::NOTHING, |it| it.horizon);
        let plan = Plan::new(store, &rules, from, edition.horizon.last_seq, closing)?;
        plan.store(store)?;
        counts = counts.after(&plan.changes);
        each(edition, counts, plan.changes.len() as u64)?;
        previous = Some(edition);
    }
    Ok(())
}
