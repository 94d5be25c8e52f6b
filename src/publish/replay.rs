//! Making past editions again from the journal, each under the rules that it was first made under.

use super::plan::Worksheet;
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
        let plan = Worksheet::new(store, &rules, from, edition.horizon)?.close(closing, counts)?;
        plan.rows.store(store, &plan.changes)?;
        counts = plan.counts;
        each(edition, counts, plan.changes.count())?;
        previous = Some(edition);
    }
    Ok(())
}
