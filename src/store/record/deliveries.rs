//! The files, requests and forms that brought events.

use std::ops::RangeInclusive;

use rusqlite::Row;

use crate::{
    register::Moment,
    store::{Page, Store, first},
    support::error::Result,
};

#[derive(Debug, Clone)]
pub struct Delivery {
    pub id: i64,
    pub received_at: Moment,
    pub actor: String,
    pub source: String,
    /// Its new events' places in the journal.
    pub seqs: RangeInclusive<i64>,
    /// How many events of other deliveries it tries again. It then has none of its own.
    pub retried: u64,
    /// How many events of earlier deliveries it brought again.
    pub repeated: u64,
    /// For records: what identifies the file, and the time that its events were given.
    pub records: Option<(String, Moment)>,
    /// The retraction by which it revived events, or took some back.
    pub amendment: Option<i64>,
    pub replaces: Option<i64>,
    /// The retraction by which it was taken back or replaced.
    pub taken_back: Option<i64>,
}

impl Delivery {
    pub fn events(&self) -> u64 {
        (self.seqs.end() + 1).abs_diff(*self.seqs.start()) + self.retried
    }

    /// A condition on `seq` that its events meet, and the values of ?1 and ?2 in that.
    pub(in crate::store) fn selection(&self) -> (&'static str, i64, i64) {
        match self.retried {
            0 => (
                "seq BETWEEN ?1 AND ?2",
                *self.seqs.start(),
                *self.seqs.end(),
            ),
            _ => (
                "seq IN (SELECT seq FROM retry WHERE delivery BETWEEN ?1 AND ?2)",
                self.id,
                self.id,
            ),
        }
    }

    fn ends(&self) -> (i64, i64) {
        (*self.seqs.start(), *self.seqs.end())
    }
}

const SELECT: &str = "SELECT id, received_at, actor, source, first_seq, last_seq,
    (SELECT count(*) FROM retry WHERE retry.delivery = id), coalesce(repeats.events, 0),
    fingerprint, stamped_at, amendment, replaces, taken_back
    FROM delivery LEFT JOIN repeats ON repeats.delivery = id";

fn delivery(row: &Row) -> rusqlite::Result<Delivery> {
    Ok(Delivery {
        id: row.get(0)?,
        received_at: row.get(1)?,
        actor: row.get(2)?,
        source: row.get(3)?,
        seqs: row.get(4)?..=row.get(5)?,
        retried: row.get(6)?,
        repeated: row.get(7)?,
        records: Option::zip(row.get(8)?, row.get(9)?),
        amendment: row.get(10)?,
        replaces: row.get(11)?,
        taken_back: row.get(12)?,
    })
}

impl Store {
    /// The next delivery, with nothing in it yet.
    pub fn new_delivery(&self, received_at: Moment, actor: &str, source: &str) -> Result<Delivery> {
        let last_seq = self.last_seq()?;
        Ok(Delivery {
            id: self.one("SELECT coalesce(max(id), 0) + 1 FROM delivery", (), first)?,
            received_at,
            actor: actor.into(),
            source: source.into(),
            seqs: last_seq + 1..=last_seq,
            retried: 0,
            repeated: 0,
            records: None,
            amendment: None,
            replaces: None,
            taken_back: None,
        })
    }

    pub fn add_delivery(&self, it: &Delivery) -> Result<()> {
        let (fingerprint, stamped_at) = it.records.clone().unzip();
        let (first, last) = it.ends();
        let sql = "INSERT INTO delivery VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL)";
        let row = (
            it.id,
            it.received_at,
            &it.actor,
            &it.source,
            fingerprint,
            stamped_at,
            first,
            last,
            it.amendment,
            it.replaces,
        );
        self.execute(sql, row).map(drop)
    }

    /// It no longer vouches for its events.
    pub fn mark_taken_back(&self, id: i64, retraction: i64) -> Result<()> {
        let sql = "UPDATE delivery SET taken_back = ? WHERE id = ? AND taken_back IS NULL";
        self.execute(sql, (retraction, id)).map(drop)
    }

    /// The delivery that this one replaced stands again.
    pub fn undo_replacement(&self, it: &Delivery) -> Result<()> {
        let sql = "UPDATE delivery SET taken_back = NULL WHERE taken_back = ?";
        self.execute(sql, [it.amendment]).map(drop)
    }

    /// The delivery that a retraction took back, if it took back a whole one.
    pub fn taken_back_by(&self, retraction: i64) -> Result<Option<i64>> {
        self.maybe(
            "SELECT id FROM delivery WHERE taken_back = ?",
            [retraction],
            first,
        )
    }

    /// The one that replaces a delivery, unless that has been undone. It may have been replaced in turn.
    pub fn replacement_of(&self, id: i64) -> Result<Option<i64>> {
        let sql = "SELECT max(id) FROM delivery AS it WHERE replaces = ? AND (taken_back IS NULL
                   OR taken_back IN (SELECT amendment FROM delivery WHERE replaces = it.id))";
        self.one(sql, [id], first)
    }

    /// The last in a delivery's line of replacements, which may be itself.
    pub fn newest_version_of(&self, mut id: i64) -> Result<i64> {
        while let Some(newer) = self.replacement_of(id)? {
            id = newer;
        }
        Ok(id)
    }

    /// There must be one.
    pub fn delivery(&self, id: i64) -> Result<Delivery> {
        self.one(&format!("{SELECT} WHERE id = ?"), [id], delivery)
    }

    pub fn find_delivery(&self, id: i64) -> Result<Option<Delivery>> {
        self.maybe(&format!("{SELECT} WHERE id = ?"), [id], delivery)
    }

    /// Newest first.
    pub fn deliveries(&self, page: Page, visit: impl FnMut(Delivery) -> Result<()>) -> Result<()> {
        let sql = format!("{SELECT} ORDER BY id DESC LIMIT ? OFFSET ?");
        self.each(&sql, (page.limit, page.offset), delivery, visit)
    }

    pub fn count_late_in(&self, it: &Delivery) -> Result<u64> {
        let sql =
            "SELECT count(*) FROM event INDEXED BY event_late WHERE late AND seq BETWEEN ? AND ?";
        self.one(sql, it.ends(), first)
    }

    pub fn count_retracted_in(&self, it: &Delivery) -> Result<u64> {
        let sql =
            "SELECT (SELECT count(*) FROM retracted WHERE seq BETWEEN ? AND ? AND revival IS NULL)
                        + (SELECT count(undone) FROM retry WHERE delivery = ?)";
        self.one(sql, (it.seqs.start(), it.seqs.end(), it.id), first)
    }

    /// The time that the records of an identical file were last given.
    pub fn time_of_records(&self, fingerprint: &str) -> Result<Option<Moment>> {
        let sql = "SELECT stamped_at FROM delivery WHERE fingerprint = ? ORDER BY id DESC LIMIT 1";
        self.maybe(sql, [fingerprint], first)
    }
}
