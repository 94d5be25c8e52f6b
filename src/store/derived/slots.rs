//! Reading numbers' slots, each of which is spread over several tables.

use super::ports::{SELECT_HOLD, SELECT_PORT, hold, port};
use crate::{
    register::{Entry, Number, Rules, Slot},
    store::{Store, first},
    support::error::Result,
};

impl Store {
    /// The slots of `numbers`, which must ascend, as the newest edition left them.
    pub fn slots(&self, numbers: &[Number]) -> Result<Vec<Slot>> {
        let entries = self.ascending_entries(numbers)?;
        let mut slots: Vec<_> = entries.into_iter().map(Slot::new).collect();
        let keys: Vec<_> = numbers.iter().map(|it| it.national()).collect();
        self.each_among(SELECT_PORT, "number", &keys, |at, row| {
            slots[at].state.add_port(port(row)?.1);
            Ok(())
        })?;
        self.each_among(SELECT_HOLD, "number", &keys, |at, row| {
            slots[at].state.hold = Some(hold(row)?.1.into());
            Ok(())
        })?;
        for (slot, give_back) in slots.iter_mut().zip(self.give_backs(numbers)?) {
            slot.state.give_back = give_back.map(Box::new);
        }
        let select_fresh = "SELECT number, since FROM fresh";
        self.each_among(select_fresh, "number", &keys, |at, row| {
            slots[at].since = Some(row.get(1)?);
            Ok(())
        })?;
        self.each_among("SELECT * FROM reversal", "number", &keys, |at, row| {
            slots[at].state.reversed = Some(row.get(1)?);
            Ok(())
        })?;
        Ok(slots)
    }

    /// The same, as they were imported.
    pub fn imported_slots(&self, numbers: &[Number]) -> Result<Vec<Slot>> {
        let start = self.identity()?.start;
        let slot = |entry: Option<Entry>| {
            let mut slot = Slot::new(entry);
            slot.since = entry.filter(|it| it.indicator.is_fresh()).map(|_| 0);
            if entry.is_some_and(|it| it.indicator.is_pending()) {
                slot.state.add_port(Rules::imported_port(start));
            }
            slot
        };
        Ok(self
            .imported_entries(numbers)?
            .into_iter()
            .map(slot)
            .collect())
    }

    #[cfg(test)]
    pub fn slot(&self, number: Number) -> Result<Slot> {
        Ok(self.slots(&[number])?.pop().unwrap_or_default())
    }

    /// The numbers with a request, an open port or a hold under a batch reference.
    pub fn numbers_in_batch(&self, batch: &str) -> Result<Vec<Number>> {
        let sql = "SELECT number FROM port WHERE batch = ?1
                   UNION SELECT number FROM hold WHERE batch = ?1";
        self.all(sql, [batch], first)
    }

    /// The numbers that are held or have yet to age, ascending, a few at a time.
    pub fn each_unsettled(&self, visit: impl FnMut(&[Number]) -> Result<()>) -> Result<()> {
        let select = "SELECT number FROM hold WHERE number > ?1 UNION SELECT number FROM fresh";
        self.each_stride(select, visit)
    }

    /// The numbers that are held, ascending, a few at a time.
    pub fn each_held(&self, visit: impl FnMut(&[Number]) -> Result<()>) -> Result<()> {
        self.each_stride("SELECT number FROM hold", visit)
    }
}
