//! The files, requests and forms that brought events.

use std::ops::RangeInclusive;

use rusqlite::Row;

use super::journal::{COLUMNS, StoredEvent, stored};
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
    /// Its events' places in the journal.
    pub seqs: RangeInclusive<i64>,
    /// How many events of other deliveries it tries again. It then has none of its own.
    pub retried: u64,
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
    (SELECT count(*) FROM retry WHERE retry.delivery = id) FROM delivery";

fn delivery(row: &Row) -> rusqlite::Result<Delivery> {
    Ok(Delivery {
        id: row.get(0)?,
        received_at: row.get(1)?,
        actor: row.get(2)?,
        source: row.get(3)?,
        seqs: row.get(4)?..=row.get(5)?,
        retried: row.get(6)?,
    })
}

impl Store {
    pub fn next_delivery(&self) -> Result<i64> {
        self.one("SELECT coalesce(max(id), 0) + 1 FROM delivery", (), first)
    }

    /// For records, `records_file` is what identifies the file, and the time that its events were given.
    pub fn add_delivery(
        &self,
        it: &Delivery,
        records_file: Option<(String, Moment)>,
    ) -> Result<()> {
        let (fingerprint, stamped_at) = records_file.unzip();
        let (first, last) = it.ends();
        let sql = "INSERT INTO delivery (id, received_at, actor, source, fingerprint, stamped_at, first_seq, last_seq)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?)";
        let row = (
            it.id,
            it.received_at,
            &it.actor,
            &it.source,
            fingerprint,
            stamped_at,
            first,
            last,
        );
        self.execute(sql, row).map(drop)
    }

    pub fn add_overlap(&self, earlier: i64, delivery: i64) -> Result<()> {
        self.execute("INSERT INTO overlap VALUES (?, ?)", (earlier, delivery))
            .map(drop)
    }

    /// The first few later deliveries that repeated some of this one's events.
    pub fn deliveries_repeating(&self, id: i64) -> Result<Vec<i64>> {
        self.all(
            "SELECT delivery FROM overlap WHERE earlier = ? LIMIT 10",
            [id],
            first,
        )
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

    /// In order of arrival, with those that were taken back.
    pub fn events_in(
        &self,
        it: &Delivery,
        page: Page,
        visit: impl FnMut(StoredEvent) -> Result<()>,
    ) -> Result<()> {
        let (its, first, last) = it.selection();
        let sql =
            format!("SELECT {COLUMNS} FROM event WHERE {its} ORDER BY seq LIMIT ?3 OFFSET ?4");
        self.each(&sql, (first, last, page.limit, page.offset), stored, visit)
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
