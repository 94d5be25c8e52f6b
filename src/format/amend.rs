//! Streaming a register with changes made to it.

use crate::{
    register::{Entry, Number},
    support::error::Result,
};

/// Takes each entry of a register, ascending.
pub type Visit<'a> = &'a mut dyn FnMut(Number, Entry) -> Result<()>;

/// `amendments` gives numbers in ascending order, each with its new entry or none.
pub fn amend(
    entries: impl FnOnce(Visit) -> Result<()>,
    mut amendments: impl FnMut() -> Result<Option<(Number, Option<Entry>)>>,
    mut visit: impl FnMut(Number, Entry) -> Result<()>,
) -> Result<()> {
    let mut next = amendments()?;
    entries(&mut |number, entry| {
        while let Some((amended, instead)) = next.filter(|next| next.0 <= number) {
            instead.map_or(Ok(()), |entry| visit(amended, entry))?;
            next = amendments()?;
            if amended == number {
                return Ok(());
            }
        }
        visit(number, entry)
    })?;
    while let Some((amended, instead)) = next {
        instead.map_or(Ok(()), |entry| visit(amended, entry))?;
        next = amendments()?;
    }
    Ok(())
}
