//! The published editions, and the facts in them. This is all that a provider may see.

use chrono::{Days, NaiveDate};
use serde::Serialize;
use utoipa::ToSchema;

use super::{Table, row};
use crate::{
    format::Manifest,
    publish::live_serial,
    register::{
        Action, Carrier, CarrierTable, Change, Code, Donor, Entry, Indicator, Moment, Number,
        Ranges, Route, Serial,
    },
    store::{Edition, Store},
    support::error::{Result, refuse},
};

/// How far back a look-up searches for a change whose deadline is still open.
const DEADLINE_DAYS: u64 = 31;

pub struct Catalog {
    pub donor: Donor,
    pub epoch: String,
    pub carriers: CarrierTable,
    ranges: Ranges,
    /// Serials 1 and up, without a gap.
    pub editions: Vec<Edition>,
}

/// What an edition says of a number.
#[derive(Debug, Serialize, ToSchema)]
pub struct Fact {
    #[schema(value_type = String, example = "0255501001")]
    pub number: Number,
    /// Null for a number that is not on the register.
    #[schema(value_type = Option<String>, example = "022")]
    pub carrier: Option<Code>,
    /// A to F, or empty for a settled entry.
    #[schema(value_type = Option<String>)]
    pub indicator: Option<Indicator>,
    /// The code of the carrier that calls go to. Null for a number outside the donor's ranges.
    #[schema(value_type = Option<String>)]
    pub route_to: Option<Code>,
    /// When calls must go there by, if the route changed lately.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub route_by: Option<Moment>,
    pub meaning: &'static str,
    pub serial: Serial,
    pub date: NaiveDate,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct RouteChange {
    /// `add`, `change` or `remove`.
    #[schema(value_type = String)]
    pub action: Action,
    #[schema(value_type = String)]
    pub number: Number,
    #[schema(value_type = Option<String>)]
    pub carrier: Option<Code>,
    #[schema(value_type = Option<String>)]
    pub indicator: Option<Indicator>,
    #[schema(value_type = String)]
    pub route_to: Code,
    #[schema(value_type = String, format = DateTime)]
    pub route_by: Option<Moment>,
}

impl Catalog {
    pub fn load(store: &Store, ranges: &Ranges, manifest: Option<&Manifest>) -> Result<Self> {
        store.read(|| {
            let mut editions = store.editions()?;
            editions.truncate(live_serial(store, manifest)? as usize);
            Ok(Self {
                donor: store.identity()?.donor,
                epoch: store.epoch()?,
                carriers: store.carriers()?,
                ranges: ranges.clone(),
                editions,
            })
        })
    }

    pub fn newest(&self) -> Option<&Edition> {
        self.editions.last()
    }

    pub fn serial(&self) -> Serial {
        self.editions.len() as Serial
    }

    pub fn edition(&self, serial: Serial) -> Option<&Edition> {
        self.editions.get(serial.checked_sub(1)? as usize)
    }

    /// The edition in force at the close of `date`.
    pub fn as_at(&self, date: NaiveDate) -> Option<&Edition> {
        self.editions[..self.editions.partition_point(|it| it.date <= date)].last()
    }

    /// Like `as_at`, but it says why there is none. With no date, it is the newest edition.
    pub fn in_force(&self, date: Option<NaiveDate>) -> Result<&Edition> {
        let found = date.and_then(|date| self.as_at(date));
        found.map_or_else(|| self.dated(date), Ok)
    }

    /// The last revision of a date, or else the newest edition.
    pub fn dated(&self, date: Option<NaiveDate>) -> Result<&Edition> {
        let Some(newest) = self.newest() else {
            refuse!("no edition has been published yet")
        };
        let date = date.unwrap_or(newest.date);
        match self.as_at(date) {
            Some(edition) if edition.date == date => Ok(edition),
            Some(earlier) => refuse!(
                "no edition is dated {date}. The last before it is {}",
                earlier.date
            ),
            None => refuse!(
                "no edition is dated {date}. The first is {}",
                self.editions[0].date
            ),
        }
    }

    pub fn route_change(&self, change: &Change) -> RouteChange {
        self.route_change_for(None, change)
    }

    /// `router` is the carrier that routes by it, if that is known.
    pub fn route_change_for(&self, router: Option<Carrier>, change: &Change) -> RouteChange {
        RouteChange {
            action: change.action(),
            number: change.number,
            carrier: change.after.map(|it| self.donor.code(it.carrier)),
            indicator: change.after.map(|it| it.indicator),
            route_to: self.route_to(router, change.after),
            route_by: self.route_by(change.since, change.after),
        }
    }

    pub fn table<'a>(&self, changes: impl IntoIterator<Item = &'a Change>) -> Table {
        let rows = changes.into_iter().map(|change| {
            let was = change.before.map(|it| {
                format!(
                    "{} {}",
                    self.carriers.named(self.donor.code(it.carrier)),
                    it.indicator
                )
            });
            let it = self.route_change(change);
            row![
                it.number,
                it.action.as_str(),
                it.carrier,
                it.indicator,
                was,
                it.route_to,
                it.route_by
            ]
        });
        Table::new(
            &[
                "number",
                "action",
                "carrier",
                "indicator",
                "was",
                "route to",
                "route by",
            ],
            rows,
        )
    }

    /// Call it within `Store::read`.
    pub fn fact(&self, store: &Store, number: Number, edition: &Edition) -> Result<Fact> {
        Ok(self.facts(store, &[number], edition, None)?.remove(0))
    }

    /// `router` is the carrier that routes by them, if that is known. Call it within `Store::read`.
    pub fn facts(
        &self,
        store: &Store,
        numbers: &[Number],
        edition: &Edition,
        router: Option<Carrier>,
    ) -> Result<Vec<Fact>> {
        let first = self.first_with_open_deadline(edition);
        let fact = |&number: &Number| {
            let (entry, since) = match store.changes_of(number, first, edition.serial)?.first() {
                Some((_, change)) => (change.after, Some(change.since)),
                None => (store.entry_at(number, edition.serial)?, None),
            };
            Ok(self.describe(number, entry, since, edition, router))
        };
        numbers.iter().map(fact).collect()
    }

    /// The oldest edition whose changes still had a deadline to meet when `edition` went live.
    pub(super) fn first_with_open_deadline(&self, edition: &Edition) -> Serial {
        let live = edition.published_at.day();
        let oldest = edition.date - Days::new(DEADLINE_DAYS);
        let closed = self
            .editions
            .partition_point(|it| it.deadlines.to_holder < live || it.date < oldest);
        closed as Serial + 1
    }

    /// `since` is the edition whose deadline applies, if the entry changed lately.
    pub(super) fn describe(
        &self,
        number: Number,
        entry: Option<Entry>,
        since: Option<Serial>,
        edition: &Edition,
        router: Option<Carrier>,
    ) -> Fact {
        let is_ours = entry.is_some() || self.ranges.admit(number);
        Fact {
            number,
            carrier: entry.map(|it| self.donor.code(it.carrier)),
            indicator: entry.map(|it| it.indicator),
            route_to: is_ours.then(|| self.route_to(router, entry)),
            route_by: since.and_then(|since| self.route_by(since, entry)),
            meaning: match entry {
                Some(entry) => entry.indicator.meaning().1,
                None if is_ours => "The number is not on the register, so it is with the donor.",
                None => "The number is outside this donor's ranges. Ask its own donor.",
            },
            serial: edition.serial,
            date: edition.date,
        }
    }

    fn route_to(&self, router: Option<Carrier>, entry: Option<Entry>) -> Code {
        let route = Route::from_network(router, self.donor, entry);
        self.donor.code(route.carrier(self.donor))
    }

    /// An imported indicator counts from the first edition.
    fn route_by(&self, since: Serial, entry: Option<Entry>) -> Option<Moment> {
        let deadlines = self.edition(since.max(1))?.deadlines;
        Some(deadlines.route_by(Route::of(entry)))
    }
}
