//! Streaming a register with changes made to it.

use crate::{
    register::{Entry, Number},
    support::error::Result,
};

/// Takes a register's entries, ascending, any number at a time.
pub type Visit<'a> = &'a mut dyn FnMut(&[(Number, Entry)]) -> Result<()>;

/// A `Visit` that hands on the entries singly.
pub fn one_by_one(
    mut visit: impl FnMut(Number, Entry) -> Result<()>,
) -> impl FnMut(&[(Number, Entry)]) -> Result<()> {
    move |entries| entries.iter().try_for_each(|it| visit(it.0, it.1))
}

/// `amendments` gives numbers in ascending order, each with its new entry or none.
pub fn amend(
    entries: impl FnOnce(Visit) -> Result<()>,
    mut amendments: impl FnMut() -> Result<Option<(Number, Option<Entry>)>>,
    mut visit: impl FnMut(&[(Number, Entry)]) -> Result<()>,
) -> Result<()> {
    let mut next = amendments()?;
    entries(&mut |mut rest| {
        while let Some((number, instead)) = next
            && rest.last().is_some_and(|last| number <= last.0)
        {
            let before = rest.iter().take_while(|it| it.0 < number).count();
            visit(&rest[..before])?;
            visit(instead.map(|entry| (number, entry)).as_slice())?;
            rest = &rest[before + usize::from(rest[before].0 == number)..];
            next = amendments()?;
        }
        visit(rest)
    })?;
    while let Some((number, instead)) = next {
        visit(instead.map(|entry| (number, entry)).as_slice())?;
        next = amendments()?;
    }
    Ok(())
}
