//! Reading numbers' slots, each of which is spread over several tables.

use rusqlite::Row;

use super::{
    Store, first, pair,
    ports::{SELECT_GIVE_BACK, SELECT_HOLD, SELECT_PORT, give_back, hold, port},
};
use crate::{
    register::{Number, Serial, Slot},
    support::error::Result,
};

/// The slots of some numbers, ascending, while their parts are read.
struct Gathering<'a> {
    store: &'a Store,
    numbers: &'a [Number],
    /// The same numbers, as a JSON array.
    list: String,
    slots: Vec<Slot>,
}

impl Gathering<'_> {
    /// Gives each slot its rows of one table, in the order of that table's key.
    fn add<T>(
        &mut self,
        select: &str,
        read: fn(&Row) -> rusqlite::Result<(Number, T)>,
        put: impl Fn(&mut Slot, T),
    ) -> Result<()> {
        let sql = format!(
            "{} ON number = value",
            select.replacen("FROM", "FROM json_each(?) CROSS JOIN", 1)
        );
        self.store.each(&sql, [&self.list], read, |(number, part)| {
            if let Ok(at) = self.numbers.binary_search(&number) {
                put(&mut self.slots[at], part);
            }
            Ok(())
        })
    }
}

impl Store {
    /// The slots of `numbers`, which must ascend, as the newest edition left them.
    pub fn slots(&self, numbers: &[Number]) -> Result<Vec<Slot>> {
        if numbers.is_empty() {
            return Ok(Vec::new());
        }
        let nationals: Vec<_> = numbers.iter().map(|it| it.national()).collect();
        let mut found = Gathering {
            store: self,
            numbers,
            list: serde_json::to_string(&nationals).unwrap_or_default(),
            slots: self
                .ascending_entries(numbers)?
                .into_iter()
                .map(Slot::new)
                .collect(),
        };
        found.add(SELECT_PORT, port, |slot, port| {
            slot.state.ports.reserve_exact(1);
            slot.state.ports.push(port);
        })?;
        found.add(SELECT_HOLD, hold, |slot, hold| slot.state.hold = Some(hold))?;
        found.add(SELECT_GIVE_BACK, give_back, |slot, give_back| {
            slot.state.give_back = Some(give_back.into())
        })?;
        found.add("SELECT number, since FROM fresh", pair, |slot, since| {
            slot.since = Some(since)
        })?;
        Ok(found.slots)
    }

    #[cfg(test)]
    pub fn slot(&self, number: Number) -> Result<Slot> {
        Ok(self.slots(&[number])?.pop().unwrap_or_default())
    }

    /// The next `limit` numbers beyond `after` that are held or have yet to age, ascending.
    pub fn unsettled_numbers(&self, after: Option<Number>, limit: usize) -> Result<Vec<Number>> {
        let sql = "SELECT number FROM hold WHERE number > ?1 UNION
                   SELECT number FROM fresh WHERE number > ?1 ORDER BY 1 LIMIT ?2";
        self.all(sql, (after.map_or(0, Number::national), limit), first)
    }

    /// The next `limit` numbers beyond `after` that are held, ascending.
    pub fn held_numbers(&self, after: Option<Number>, limit: usize) -> Result<Vec<Number>> {
        let sql = "SELECT number FROM hold WHERE number > ? ORDER BY number LIMIT ?";
        self.all(sql, (after.map_or(0, Number::national), limit), first)
    }

    pub fn clear_fresh(&self) -> Result<()> {
        self.execute("DELETE FROM fresh", ()).map(drop)
    }

    pub fn add_fresh(&self, number: Number, since: Serial) -> Result<()> {
        let sql = "INSERT INTO fresh VALUES (?, ?)";
        self.execute(sql, (number, since)).map(drop)
    }
}
