//! What the health checks ask, and the troubles that one process notes for the others.

use serde::Serialize;

use crate::{
    register::{Moment, string_enum},
    store::{Store, first, record::journal::IN_FORCE},
    support::error::Result,
};

string_enum! {
    /// What can go wrong out of sight of `plnr status`.
    Troubled {
        Clock = "clock",
        DropFolder = "drop-folder",
        Webhook = "webhook",
        WitnessUnread = "witness-unread",
        WitnessAhead = "witness-ahead",
    }
}

#[derive(Debug, Clone)]
pub struct Trouble {
    pub since: Moment,
    pub detail: String,
}

/// A token, the drop folder or a user of the command line, and when it last brought a new event.
#[derive(Debug, Clone, Serialize)]
pub struct Sender {
    pub name: String,
    pub last_heard: Moment,
}

impl Store {
    pub fn trouble(&self, subject: Troubled) -> Result<Option<Trouble>> {
        let sql = "SELECT since, detail FROM trouble WHERE subject = ?";
        self.maybe(sql, [subject.as_str()], |row| {
            Ok(Trouble {
                since: row.get(0)?,
                detail: row.get(1)?,
            })
        })
    }

    /// Notes what is wrong, or that nothing is. It writes, and so may wait, only if that is news.
    pub fn note_trouble(&self, subject: Troubled, detail: Option<&str>, at: Moment) -> Result<()> {
        if self.trouble(subject)?.as_ref().map(|it| &*it.detail) == detail {
            return Ok(());
        }
        let subject = subject.as_str();
        match detail {
            None => self.execute("DELETE FROM trouble WHERE subject = ?", [subject]),
            Some(detail) => self.execute(
                "INSERT INTO trouble VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET detail = ?3",
                (subject, at, detail),
            ),
        }
        .map(drop)
    }

    /// Newest first. What a wrong clock dated after `now` does not count.
    pub fn senders(&self, now: Moment) -> Result<Vec<Sender>> {
        // It leaps from one name to the next in the index, however many deliveries each has.
        let sql = "WITH RECURSIVE sender (name) AS (
                       SELECT min(actor) FROM delivery UNION ALL
                       SELECT (SELECT min(actor) FROM delivery WHERE actor > name)
                       FROM sender WHERE name IS NOT NULL)
                   SELECT name, (SELECT received_at FROM delivery WHERE actor = name AND received_at <= ?
                                   AND (last_seq >= first_seq OR id NOT IN (SELECT delivery FROM repeats))
                                 ORDER BY received_at DESC LIMIT 1) AS heard
                   FROM sender WHERE heard IS NOT NULL ORDER BY heard DESC";
        self.all(sql, [now], |row| {
            Ok(Sender {
                name: row.get(0)?,
                last_heard: row.get(1)?,
            })
        })
    }

    /// When the audit log last has `action`, up to `now`.
    pub fn last_audited(&self, action: &str, now: Moment) -> Result<Option<Moment>> {
        let sql = "SELECT at FROM audit WHERE action = ? AND at <= ? ORDER BY id DESC LIMIT 1";
        self.maybe(sql, (action, now), first)
    }

    /// How many events are dated after `limit`, as only a wrong clock allows.
    pub fn count_events_after(&self, limit: Moment) -> Result<u64> {
        self.one(
            &format!("SELECT count(*) FROM event WHERE at > ? AND {IN_FORCE}"),
            [limit],
            first,
        )
    }

    /// How long a writer waits for another.
    pub fn set_busy_timeout(&self, timeout: std::time::Duration) -> Result<()> {
        Ok(self.db.busy_timeout(timeout)?)
    }
}
