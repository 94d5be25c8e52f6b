//! Writing numbers' slots, as the rows by which each differs from what is stored.

use chrono::NaiveDate;
use rusqlite::params;
use serde::{Deserialize, Serialize};

use super::{
    give_backs::GiveBackWriter,
    ports::{add_hold, add_port},
};
use crate::{
    register::{Carrier, GiveBack, Hold, Number, Port, Rules, Serial, State},
    store::Store,
    support::error::Result,
};

/// One row of a number's. Removals sort first.
///
/// A row that changes is removed and added. To replace one that has an index, SQLite would first
/// copy each page that it touches to a temporary file, which doubles the cost.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Edit {
    RemovePort { place: u32 },
    RemoveHold,
    RemoveGiveBack { release_on: Option<NaiveDate> },
    RemoveReversal,
    AddReversal(Carrier),
    AddPort { place: u32, port: Box<Port> },
    AddHold(Box<Hold>),
    AddGiveBack(Box<GiveBack>),
    AddFresh { since: Serial },
}

impl Edit {
    /// Tells `each` of the edits that turn one state into another.
    pub fn between(
        before: &State,
        after: &State,
        mut each: impl FnMut(Self) -> Result<()>,
    ) -> Result<()> {
        for (place, port) in (0..).zip(&before.ports) {
            if after.ports.get(place as usize) != Some(port) {
                each(Self::RemovePort { place })?;
            }
        }
        if before.hold.is_some() && before.hold != after.hold {
            each(Self::RemoveHold)?;
        }
        if let Some(&GiveBack { release_on, .. }) = before.give_back.as_deref()
            && before.give_back != after.give_back
        {
            each(Self::RemoveGiveBack { release_on })?;
        }
        if before.reversed != after.reversed {
            each(
                after
                    .reversed
                    .map_or(Self::RemoveReversal, Self::AddReversal),
            )?;
        }
        for (place, port) in (0..).zip(&after.ports) {
            if before.ports.get(place as usize) != Some(port) {
                let port = port.clone().into();
                each(Self::AddPort { place, port })?;
            }
        }
        if let Some(hold) = &after.hold
            && before.hold != after.hold
        {
            each(Self::AddHold(hold.clone()))?;
        }
        if let Some(give_back) = &after.give_back
            && before.give_back != after.give_back
        {
            each(Self::AddGiveBack(give_back.clone()))?;
        }
        Ok(())
    }
}

impl Store {
    /// `edits` must ascend.
    pub fn edit_slots(&self, edits: impl Iterator<Item = Result<(Number, Edit)>>) -> Result<()> {
        let prepare = |sql| self.db.prepare_cached(sql);
        let mut remove_port = prepare("DELETE FROM port WHERE number = ? AND place = ?")?;
        let mut remove_hold = prepare("DELETE FROM hold WHERE number = ?")?;
        let mut give_backs = GiveBackWriter::new(self);
        let mut ports = self.inserting("port");
        let mut holds = self.inserting("hold");
        let mut fresh = self.inserting("fresh");
        for edit in edits {
            let (number, edit) = edit?;
            match edit {
                Edit::RemovePort { place } => _ = remove_port.execute((number, place))?,
                Edit::RemoveHold => _ = remove_hold.execute([number])?,
                Edit::RemoveGiveBack { release_on } => give_backs.remove(number, release_on)?,
                Edit::RemoveReversal => {
                    _ = self.execute("DELETE FROM reversal WHERE number = ?", [number])?
                }
                Edit::AddReversal(it) => {
                    _ = self.execute("REPLACE INTO reversal VALUES (?, ?)", (number, it))?
                }
                Edit::AddPort { place, port } => add_port(&mut ports, number, place, &port)?,
                Edit::AddHold(hold) => add_hold(&mut holds, number, &hold)?,
                Edit::AddGiveBack(it) => give_backs.add(number, &it)?,
                Edit::AddFresh { since } => fresh.add(params![number, since])?,
            }
        }
        give_backs.finish()?;
        [ports, holds, fresh]
            .into_iter()
            .try_for_each(|rows| rows.finish())
    }

    pub fn clear_fresh(&self) -> Result<()> {
        self.execute("DELETE FROM fresh", ()).map(drop)
    }

    /// Makes the imported register the state that the first edition follows from.
    pub fn start_from_import(&self, start: NaiveDate) -> Result<()> {
        self.reset_entries()?;
        self.db
            .execute_batch("DELETE FROM port; DELETE FROM fresh")?;
        let port = Rules::imported_port(start);
        let mut ports = self.inserting("port");
        let mut fresh = self.inserting("fresh");
        self.each_entry(|number, entry| {
            if entry.indicator.is_fresh() {
                fresh.add(params![number, 0])?;
            }
            if entry.indicator.is_pending() {
                add_port(&mut ports, number, 0, &port)?;
            }
            Ok(())
        })?;
        ports.finish()?;
        fresh.finish()
    }
}
