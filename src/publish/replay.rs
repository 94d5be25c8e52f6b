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
    for edition in progress::bar("replaying", editions.len() as u64).wrap_iter(editions.iter()) {
        let earlier = &editions[..edition.serial as usize - 1];
        let (rules, _) = store.rulebook(edition.serial)?;
        let sheet = work_out(store, None, &rules, earlier, edition.horizon)?;
        let plan = sheet.close(edition.closing(earlier.last()), counts)?;
        plan.store(store, edition.serial)?;
        counts = plan.counts;
        each(edition, counts, plan.changes.count())?;
    }
    Ok(())
}
