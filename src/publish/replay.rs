//! Making past editions again from the journal, each under the rules that it was first made under.

use super::plan::work_out;
use crate::{
    store::{Counts, Edition, Store},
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
        let sheet = work_out(store, None, &rules, previous, edition.horizon)?;
        let plan = sheet.close(edition.closing(previous), counts)?;
        plan.store(store, edition.serial)?;
        counts = plan.counts;
        each(edition, counts, plan.changes.count())?;
        previous = Some(edition);
    }
    Ok(())
}
