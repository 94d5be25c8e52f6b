//! The list of editions, and the rules that each was made under.

use chrono::{NaiveDate, NaiveTime};
use rusqlite::{Row, params};

use crate::{
    format::Layout,
    register::{Change, Closing, Deadlines, Indicator, Moment, Rules, Serial},
    store::{Store, first, pair},
    support::{
        clock::Clock,
        error::{Error, Result},
    },
};

/// Entries by indicator, each at its `Indicator::index`. Stored as a JSON array.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts(pub [u64; 7]);

impl Counts {
    pub fn of(&self, indicator: Indicator) -> u64 {
        self.0[indicator.index()]
    }

    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    pub fn apply(&mut self, change: &Change) {
        for (entry, step) in [(change.after, 1), (change.before, -1)] {
            if let Some(count) = entry.map(|entry| &mut self.0[entry.indicator.index()]) {
                *count = count.saturating_add_signed(step);
            }
        }
    }
}

/// How far into the journal an edition reaches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Horizon {
    pub cutoff: Moment,
    pub last_seq: i64,
    /// The events of retractions up to this one are passed over.
    pub last_retraction: i64,
}

impl Horizon {
    pub const NOTHING: Self = Self {
        cutoff: Moment::EARLIEST,
        last_seq: 0,
        last_retraction: 0,
    };

    pub fn of(edition: Option<&Edition>) -> Self {
        edition.map_or(Self::NOTHING, |it| it.horizon)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edition {
    pub serial: Serial,
    pub date: NaiveDate,
    pub horizon: Horizon,
    pub counts: Counts,
    pub changes: u64,
    /// Whether a manifest has named it. Only the newest can be waiting for that.
    pub live: bool,
    pub published_at: Moment,
    pub deadlines: Deadlines,
    /// Indicators that this serial or a later one set had yet to be live on a morning, and did not age.
    pub unseen_from: Option<Serial>,
}

impl Edition {
    /// Whether it was made at a time that has not come, as only a wrong clock allows.
    pub fn is_from_the_future(&self, now: Moment) -> bool {
        self.published_at.max(self.horizon.cutoff) > now.plus(Clock::TOLERANCE)
    }

    pub fn closing(&self, previous: Option<&Self>) -> Closing {
        let is_revision = previous.is_some_and(|it| it.date == self.date);
        Closing {
            serial: self.serial,
            cutoff: self.horizon.cutoff,
            unseen_from: if is_revision {
                Some(0)
            } else {
                self.unseen_from
            },
        }
    }

    /// Whether an operator published it before its day was over.
    pub fn closed_early(&self) -> bool {
        self.horizon.cutoff < Moment::end_of(self.date)
    }
}

const SELECT: &str = "SELECT serial, date, cutoff, last_seq, counts, changes, live, published_at,
                             to_donor_by, to_holder_by, transit_until, last_retraction,
                             iif(ages, unseen_from, 0)
                      FROM edition";

fn edition(row: &Row) -> rusqlite::Result<Edition> {
    Ok(Edition {
        serial: row.get(0)?,
        date: row.get(1)?,
        horizon: Horizon {
            cutoff: row.get(2)?,
            last_seq: row.get(3)?,
            last_retraction: row.get(11)?,
        },
        counts: row.get(4)?,
        changes: row.get(5)?,
        live: row.get(6)?,
        published_at: row.get(7)?,
        deadlines: Deadlines {
            to_donor: row.get(8)?,
            to_holder: row.get(9)?,
            transit: row.get(10)?,
        },
        unseen_from: row.get(12)?,
    })
}

impl Store {
    /// All of them, oldest first.
    pub fn editions(&self) -> Result<Vec<Edition>> {
        self.all(&format!("{SELECT} ORDER BY serial"), (), edition)
    }

    pub fn newest_edition(&self) -> Result<Option<Edition>> {
        self.maybe(
            &format!("{SELECT} ORDER BY serial DESC LIMIT 1"),
            (),
            edition,
        )
    }

    /// Those of the newest edition, or of the imported register.
    pub fn newest_counts(&self) -> Result<Counts> {
        match self.newest_edition()? {
            Some(edition) => Ok(edition.counts),
            None => self.count_entries(),
        }
    }

    /// How far the newest edition reaches.
    pub fn published_horizon(&self) -> Result<Horizon> {
        Ok(Horizon::of(self.newest_edition()?.as_ref()))
    }

    /// The horizon that takes in all that has been stored.
    pub fn whole_horizon(&self) -> Result<Horizon> {
        Ok(Horizon {
            cutoff: Moment::LATEST,
            last_seq: self.last_seq()?,
            last_retraction: self.last_retraction()?,
        })
    }

    pub fn newest_serial(&self) -> Result<Serial> {
        self.one("SELECT coalesce(max(serial), 0) FROM edition", (), first)
    }

    pub fn newest_live_date(&self) -> Result<Option<NaiveDate>> {
        self.maybe(
            "SELECT date FROM edition WHERE live ORDER BY serial DESC LIMIT 1",
            (),
            first,
        )
    }

    /// The oldest edition dated `date` or later. There must be one.
    pub fn first_serial_from(&self, date: NaiveDate) -> Result<Serial> {
        self.one(
            "SELECT serial FROM edition WHERE date >= ? ORDER BY date, serial LIMIT 1",
            [date],
            first,
        )
    }

    pub fn add_edition(&self, it: &Edition, rules: &Rules, layout: Option<&Layout>) -> Result<()> {
        let book = (
            serde_json::json!(rules).to_string(),
            serde_json::json!(layout).to_string(),
        );
        let sql = "INSERT INTO rulebook (rules, layout) SELECT ?1, ?2 WHERE NOT EXISTS (
                       SELECT 1 FROM rulebook
                       WHERE id = (SELECT max(id) FROM rulebook) AND rules = ?1 AND layout = ?2)";
        self.execute(sql, book)?;
        let sql = "INSERT INTO edition (serial, date, cutoff, last_seq, last_retraction, rulebook,
                       counts, changes, live, published_at, to_donor_by, to_holder_by, transit_until, unseen_from)
                   VALUES (?, ?, ?, ?, ?, (SELECT coalesce(max(id), 0) FROM rulebook), ?, ?, ?, ?, ?, ?, ?, ?)";
        let row = params![
            it.serial,
            it.date,
            it.horizon.cutoff,
            it.horizon.last_seq,
            it.horizon.last_retraction,
            it.counts,
            it.changes,
            it.live,
            it.published_at,
            it.deadlines.to_donor,
            it.deadlines.to_holder,
            it.deadlines.transit,
            it.unseen_from
        ];
        self.execute(sql, row).map(drop)
    }

    /// Records when an edition went, or is about to go, live.
    pub fn update_publication(&self, it: &Edition) -> Result<()> {
        let sql =
            "UPDATE edition SET live = ?, published_at = ?, to_donor_by = ?, to_holder_by = ?,
                   transit_until = ? WHERE serial = ?";
        let Deadlines {
            to_donor,
            to_holder,
            transit,
        } = it.deadlines;
        self.execute(
            sql,
            (
                it.live,
                it.published_at,
                to_donor,
                to_holder,
                transit,
                it.serial,
            ),
        )
        .map(drop)
    }

    pub fn editions_of(&self, date: NaiveDate) -> Result<Vec<Edition>> {
        self.all(
            &format!("{SELECT} WHERE date = ? ORDER BY serial"),
            [date],
            edition,
        )
    }

    /// Each set of rules that editions were made under, with the first of those, in order.
    pub fn rulebooks(&self) -> Result<Vec<(Serial, Rules)>> {
        let sql = "SELECT min(serial) FROM edition GROUP BY rulebook ORDER BY 1";
        let firsts: Vec<Serial> = self.all(sql, (), first)?;
        (firsts.into_iter().map(|it| Ok((it, self.rulebook(it)?.0)))).collect()
    }

    pub fn rulebook(&self, serial: Serial) -> Result<(Rules, Option<Layout>)> {
        let sql =
            "SELECT rules, layout FROM rulebook JOIN edition ON rulebook = id WHERE serial = ?";
        let (rules, layout): (String, String) = self.one(sql, [serial], pair)?;
        let read = || {
            Ok((
                serde_json::from_str(&rules)?,
                serde_json::from_str(&layout)?,
            ))
        };
        read().map_err(|cause: serde_json::Error| {
            Error::Damaged(format!(
                "the rules of edition {serial} are damaged: {cause}"
            ))
        })
    }

    /// Notes the time of day by which an edition was due, unless the one before had the same.
    pub fn note_due_time(&self, serial: Serial, time: NaiveTime) -> Result<()> {
        self.execute("DELETE FROM due_time WHERE serial >= ?", [serial])?;
        if self.due_time(serial)? != Some(time) {
            self.execute("INSERT INTO due_time VALUES (?, ?)", (serial, time))?;
        }
        Ok(())
    }

    pub fn due_time(&self, serial: Serial) -> Result<Option<NaiveTime>> {
        let sql =
            "SELECT time FROM due_time WHERE serial <= max(?, (SELECT min(serial) FROM due_time))
                   ORDER BY serial DESC LIMIT 1";
        self.maybe(sql, [serial], first)
    }
}
