//! What became of each event.

use rusqlite::Row;

use super::{
    Store, StoredEvent,
    journal::{COLUMNS, WIDTH, stored},
    pair,
};
use crate::{
    register::{Judgement, Moment, Name, Number, Outcome, ResponseCode, Serial},
    support::error::Result,
};

/// An event that an edition took in, and what it did to one number.
#[derive(Debug, Clone)]
pub struct JudgedEvent {
    pub stored: StoredEvent,
    pub serial: Serial,
    pub number: Option<Number>,
    pub outcome: Outcome,
}

/// Selects what `taken` reads.
pub(super) fn select_taken(rest: &str) -> String {
    format!(
        "SELECT {COLUMNS}, outcome.serial, nullif(outcome.number, 0), effect, set_aside, warning,
                release_on {rest}"
    )
}

pub(super) fn taken(row: &Row) -> rusqlite::Result<JudgedEvent> {
    let result = match row.get::<_, Option<ResponseCode>>(WIDTH + 3)? {
        Some(refusal) => Err(refusal),
        None => Ok(row.get(WIDTH + 2)?),
    };
    Ok(JudgedEvent {
        stored: stored(row)?,
        serial: row.get(WIDTH)?,
        number: row.get(WIDTH + 1)?,
        outcome: Outcome {
            result,
            warning: row.get(WIDTH + 4)?,
            release_on: row.get(WIDTH + 5)?,
        },
    })
}

impl Store {
    pub fn add_outcomes(
        &self,
        serial: Serial,
        judged: impl Iterator<Item = Result<Judgement>>,
    ) -> Result<()> {
        let mut insert = self
            .db
            .prepare_cached("INSERT INTO outcome VALUES (?, ?, ?, ?, ?, ?, ?)")?;
        for judgement in judged {
            let Judgement {
                number,
                seq,
                outcome,
            } = judgement?;
            let Outcome {
                result,
                warning,
                release_on,
            } = outcome;
            let number = number.map_or(0, Number::national);
            insert.execute((
                serial,
                number,
                seq,
                result.ok(),
                result.err(),
                warning,
                release_on,
            ))?;
        }
        Ok(())
    }

    /// What editions with a cut-off after `since` took in for a number, in the order applied.
    pub fn judged_events_of(&self, number: Number, since: Moment) -> Result<Vec<JudgedEvent>> {
        let sql = select_taken(
            "FROM edition CROSS JOIN outcome USING (serial) CROSS JOIN event USING (seq)
             WHERE date >= ? AND outcome.number = ? ORDER BY outcome.serial, at, seq",
        );
        self.all(&sql, (since.day(), number), taken)
    }

    /// When a number's newest decision was made, if an edition with a cut-off after `since` took it in.
    pub fn last_decision(&self, number: Number, since: Moment) -> Result<Option<Moment>> {
        let sql = "SELECT name, at FROM edition CROSS JOIN outcome USING (serial) CROSS JOIN event USING (seq)
                   WHERE date >= ? AND outcome.number = ? AND set_aside IS NULL";
        let applied: Vec<(Name, Moment)> = self.all(sql, (since.day(), number), pair)?;
        let decisions = applied.into_iter().filter(|it| it.0.kind().is_decision());
        Ok(decisions.map(|it| it.1).max())
    }

    /// The events that name a batch reference, in order.
    pub fn events_of_batch(&self, batch: &str, limit: u32) -> Result<Vec<StoredEvent>> {
        let sql = format!("SELECT {COLUMNS} FROM event WHERE batch = ? ORDER BY at, seq LIMIT ?");
        self.all(&sql, (batch, limit), stored)
    }

    /// What an event did to each of its numbers; nothing while it waits.
    pub fn outcomes_of(&self, event: &StoredEvent) -> Result<Vec<JudgedEvent>> {
        let sql = select_taken(
            "FROM outcome CROSS JOIN event USING (seq)
             WHERE serial = (SELECT min(serial) FROM edition WHERE last_seq >= ?1 AND cutoff >= ?2)
               AND outcome.number BETWEEN coalesce(?3, 0) AND coalesce(?3, 999999999) AND seq = ?1",
        );
        self.all(&sql, (event.seq, event.event.at, event.event.number), taken)
    }
}
