//! Give-backs, of which there are more each year.
//!
//! Their rows are in order of release, so that a day's new ones lie together. The packed table
//! `give_back_block` leads from a number to its day of release, and so to its row.

use chrono::NaiveDate;
use rusqlite::{Row, params};

use super::packed::NewValue;
use crate::{
    register::{GiveBack, Number},
    store::{Page, Store, bulk::Inserter},
    support::error::{Error, Result},
};

const SELECT: &str =
    "SELECT release_day, number, at, carrier, disconnected_on, nuisance FROM give_back";
const UNCONFIRMED: u32 = 0;

/// Days since 1970. The intake's years, 1990 to 2099, keep that well within a packed value.
fn release_day(release_on: Option<NaiveDate>) -> u32 {
    release_on.map_or(UNCONFIRMED, |it| it.to_epoch_days().unsigned_abs())
}

fn give_back(row: &Row) -> rusqlite::Result<(Number, GiveBack)> {
    let day: u32 = row.get(0)?;
    let give_back = GiveBack {
        at: row.get(2)?,
        carrier: row.get(3)?,
        disconnected_on: row.get(4)?,
        nuisance: row.get(5)?,
        release_on: NaiveDate::from_epoch_days(day.cast_signed()).filter(|_| day != UNCONFIRMED),
    };
    Ok((row.get(1)?, give_back))
}

/// Changes on their way into both tables, by ascending number. They are all there only after `finish`.
pub(in crate::store) struct GiveBackWriter<'a> {
    store: &'a Store,
    rows: Inserter<'a>,
    days: Vec<NewValue>,
}

impl<'a> GiveBackWriter<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self {
            store,
            rows: store.inserting("give_back"),
            days: Vec::new(),
        }
    }

    pub fn remove(&mut self, number: Number, release_on: Option<NaiveDate>) -> Result<()> {
        let sql = "DELETE FROM give_back WHERE release_day = ? AND number = ?";
        self.store.execute(sql, (release_day(release_on), number))?;
        self.note_day(number, None)
    }

    pub fn add(&mut self, number: Number, it: &GiveBack) -> Result<()> {
        let day = release_day(it.release_on);
        self.rows.add(params![
            day,
            number,
            it.at,
            it.carrier,
            it.disconnected_on,
            it.nuisance
        ])?;
        self.note_day(number, Some(day))
    }

    pub fn finish(mut self) -> Result<()> {
        self.write_days()?;
        self.rows.finish()
    }

    fn note_day(&mut self, number: Number, day: Option<u32>) -> Result<()> {
        self.days.push((number, day));
        match self.days.len() == self.store.sizes.stride {
            true => self.write_days(),
            false => Ok(()),
        }
    }

    fn write_days(&mut self) -> Result<()> {
        self.store.change_packed("give_back_block", &self.days)?;
        self.days.clear();
        Ok(())
    }
}

impl Store {
    /// The give-backs of `numbers`, which must ascend.
    pub(in crate::store) fn give_backs(&self, numbers: &[Number]) -> Result<Vec<Option<GiveBack>>> {
        let sql = format!("{SELECT} WHERE release_day = ? AND number = ?");
        let mut select = self.db.prepare_cached(&sql)?;
        let mut read = |day: u32, number: Number| match select.query((day, number))?.next()? {
            Some(row) => Ok(give_back(row)?.1),
            None => Err(Error::Damaged(format!(
                "the give-back of {number} is missing. Run `plnr rebuild`"
            ))),
        };
        let days = self.packed_values("give_back_block", numbers)?;
        (days.into_iter().zip(numbers))
            .map(|(day, number)| day.map(|day| read(day, *number)).transpose())
            .collect()
    }

    /// Give-backs still in quarantine, soonest release first.
    pub fn in_quarantine(
        &self,
        today: NaiveDate,
        page: Page,
        visit: impl FnMut((Number, GiveBack)) -> Result<()>,
    ) -> Result<()> {
        let sql =
            format!("{SELECT} WHERE release_day > ? ORDER BY release_day, number LIMIT ? OFFSET ?");
        let today = release_day(Some(today));
        self.each(&sql, (today, page.limit, page.offset), give_back, visit)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use chrono::Days;

    use super::*;
    use crate::testing::{Rig, at, day};

    type Model = BTreeMap<Number, GiveBack>;

    /// In three blocks.
    fn numbers() -> Vec<Number> {
        let national = (255_500_000..255_510_000).step_by(1111);
        national.filter_map(Number::new).collect()
    }

    fn change_some(store: &Store, model: &mut Model, random: &mut fastrand::Rng) {
        let mut writer = GiveBackWriter::new(store);
        for number in numbers() {
            if random.bool() {
                continue;
            }
            if let Some(old) = model.remove(&number) {
                writer.remove(number, old.release_on).unwrap();
            }
            if random.bool() {
                let release_on = day("2026-09-01") + Days::new(random.u64(..4));
                let new = GiveBack {
                    at: at("2026-03-02 09:00"),
                    carrier: None,
                    disconnected_on: None,
                    nuisance: random.bool(),
                    release_on: Some(release_on).filter(|_| random.u8(..4) > 0),
                };
                writer.add(number, &new).unwrap();
                model.insert(number, new);
            }
        }
        writer.finish().unwrap();
    }

    fn assert_holds(store: &Store, model: &Model) {
        let expected: Vec<_> = numbers().iter().map(|it| model.get(it).copied()).collect();
        assert_eq!(store.give_backs(&numbers()).unwrap(), expected);

        let today = day("2026-09-01");
        let mut expected: Vec<_> = model.clone().into_iter().collect();
        expected.retain(|(_, it)| it.release_on > Some(today));
        expected.sort_by_key(|(_, it)| it.release_on);
        let mut listed = Vec::new();
        let note = |it| {
            listed.push(it);
            Ok(())
        };
        store.in_quarantine(today, Page::ALL, note).unwrap();
        assert_eq!(listed, expected);
    }

    #[test]
    fn any_changes_are_found_by_number_and_by_release_and_a_forecast_leaves_none() {
        let mut random = fastrand::Rng::with_seed(540);
        let rig = Rig::new("2026-03-02");
        let store = &rig.home.store;
        let mut model = Model::new();
        for _ in 0..20 {
            change_some(store, &mut model, &mut random);
            let forecast = store.for_forecast().unwrap();
            let mut foreseen = model.clone();
            for _ in 0..3 {
                change_some(&forecast, &mut foreseen, &mut random);
                assert_holds(&forecast, &foreseen);
            }
            assert_holds(store, &model);
        }
    }
}
