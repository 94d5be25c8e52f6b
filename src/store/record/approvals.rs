//! The changes that an operator has approved in advance.

use crate::{
    register::{Change, Entry, Moment},
    store::{Store, first, pair},
    support::error::Result,
};

impl Store {
    /// When the approvals end, and how many there are, unless that has passed.
    pub fn approvals(&self, now: Moment) -> Result<Option<(Moment, u64)>> {
        let sql = "SELECT until, (SELECT count(*) FROM approved) FROM (SELECT until FROM approved LIMIT 1)
                   WHERE until >= ?";
        self.maybe(sql, [now], pair)
    }

    pub fn clear_approvals(&self) -> Result<()> {
        self.execute("DELETE FROM approved", ()).map(drop)
    }

    /// What was approved for these numbers is not what is coming any more.
    pub fn withdraw_approvals(&self, retraction: i64) -> Result<()> {
        let sql = "DELETE FROM approved WHERE number IN (SELECT number FROM retracted WHERE retraction = ?)";
        self.execute(sql, [retraction]).map(drop)
    }

    pub fn approve(&self, change: &Change, until: Moment) -> Result<()> {
        let row = (change.number, change.after.and_then(Entry::holder), until);
        self.execute("INSERT INTO approved VALUES (?, ?, ?)", row)
            .map(drop)
    }

    /// An approval is for one number and one holder, whichever edition makes the change.
    pub fn is_approved(&self, change: &Change, now: Moment) -> Result<bool> {
        let sql = "SELECT count(*) FROM approved WHERE number = ? AND holder IS ? AND until >= ?";
        self.one(
            sql,
            (change.number, change.after.and_then(Entry::holder), now),
            first,
        )
    }
}
