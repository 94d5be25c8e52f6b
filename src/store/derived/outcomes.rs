//! What became of each event, and what a forecast says will.

use rusqlite::{Row, params};

use crate::{
    register::{Effect, Judgement, Moment, Name, Number, Outcome, ResponseCode, Serial},
    store::{
        Store, StoredEvent, pair,
        record::journal::{COLUMNS, WIDTH, stored},
    },
    support::error::Result,
};

/// An event that an edition took in, or will, and what it did to one number.
#[derive(Debug, Clone)]
pub struct JudgedEvent {
    pub stored: StoredEvent,
    pub serial: Serial,
    pub number: Option<Number>,
    pub outcome: Outcome,
}

/// Where outcomes are written.
#[derive(Clone, Copy)]
pub enum Outcomes {
    Stored,
    /// Only in a scratch store that has its own.
    Foreseen,
}

/// Selects what `taken` reads.
pub(in crate::store) fn select_taken(rest: &str) -> String {
    format!(
        "SELECT {COLUMNS}, outcome.serial, nullif(outcome.number, 0), effect, set_aside, warning,
                release_on {rest}"
    )
}

/// A table named `outcome`, of the rows that meet `filter` once the forecast, if any, has come true.
/// `stored` names the stored table, with whatever leads SQLite to the rows quickly.
pub(in crate::store) fn as_they_stand(stored: &str, filter: &str) -> String {
    format!(
        "(SELECT outcome.* FROM {stored} WHERE {filter} AND NOT EXISTS (
              SELECT 1 FROM foreseen WHERE foreseen.seq = outcome.seq AND foreseen.number = outcome.number)
          UNION ALL
          SELECT * FROM foreseen AS outcome WHERE {filter} AND coalesce(effect, set_aside) NOTNULL
         ) AS outcome"
    )
}

/// From the columns `effect` and `set_aside`.
pub(in crate::store) fn result(
    row: &Row,
    at: usize,
) -> rusqlite::Result<Result<Effect, ResponseCode>> {
    Ok(match row.get(at + 1)? {
        Some(refusal) => Err(refusal),
        None => Ok(row.get(at)?),
    })
}

fn outcome(row: &Row, at: usize) -> rusqlite::Result<Outcome> {
    Ok(Outcome {
        result: result(row, at)?,
        warning: row.get(at + 2)?,
        release_on: row.get(at + 3)?,
    })
}

pub(in crate::store) fn taken(row: &Row) -> rusqlite::Result<JudgedEvent> {
    Ok(JudgedEvent {
        stored: stored(row)?,
        serial: row.get(WIDTH)?,
        number: row.get(WIDTH + 1)?,
        outcome: outcome(row, WIDTH + 2)?,
    })
}

fn key(it: &Judgement) -> (Serial, u32, i64) {
    (it.serial, it.number.map_or(0, Number::national), it.seq)
}

impl Store {
    pub fn add_outcomes(
        &self,
        table: Outcomes,
        judged: impl Iterator<Item = Result<Judgement>>,
    ) -> Result<()> {
        let mut rows = match table {
            Outcomes::Stored => self.inserting("outcome"),
            Outcomes::Foreseen => self.replacing("foreseen"),
        };
        for judged in judged {
            let it = judged?;
            let (serial, number, seq) = key(&it);
            let Outcome {
                result,
                warning,
                release_on,
            } = it.outcome;
            rows.add(params![
                serial,
                number,
                seq,
                result.ok(),
                result.err(),
                warning,
                release_on
            ])?;
        }
        rows.finish()
    }

    pub fn remove_outcome(&self, table: Outcomes, it: &Judgement) -> Result<()> {
        let sql = match table {
            Outcomes::Stored => "DELETE FROM outcome WHERE serial = ? AND number = ? AND seq = ?",
            Outcomes::Foreseen => "REPLACE INTO foreseen (serial, number, seq) VALUES (?, ?, ?)",
        };
        self.execute(sql, key(it)).map(drop)
    }

    /// What has been, or is foreseen to be, taken in for a number, in order of time.
    pub fn judged_events_of(&self, number: Number) -> Result<Vec<JudgedEvent>> {
        let outcomes = as_they_stand(
            "edition CROSS JOIN outcome USING (serial)",
            "outcome.number = ?1",
        );
        let sql = select_taken(&format!(
            "FROM {outcomes} CROSS JOIN event USING (seq) ORDER BY at, seq"
        ));
        self.all(&sql, [number], taken)
    }

    /// When a number's newest decision was made, if an edition with a cut-off after `since` took it in.
    pub fn last_decision(&self, number: Number, since: Moment) -> Result<Option<Moment>> {
        let sql = "SELECT name, at FROM edition CROSS JOIN outcome USING (serial) CROSS JOIN event USING (seq)
                   WHERE date >= ? AND outcome.number = ? AND set_aside IS NULL";
        let applied: Vec<(Name, Moment)> = self.all(sql, (since.day(), number), pair)?;
        let decisions = applied.into_iter().filter(|it| it.0.kind().is_decision());
        Ok(decisions.map(|it| it.1).max())
    }

    /// What an event did, or is foreseen to do, to each of its first `limit` numbers.
    pub fn outcomes_of(&self, event: &StoredEvent, limit: u32) -> Result<Vec<JudgedEvent>> {
        let outcomes = as_they_stand(
            "(SELECT min(serial) AS serial FROM edition WHERE last_seq >= ?1 AND cutoff >= ?2)
             CROSS JOIN outcome USING (serial)",
            "seq = ?1 AND outcome.number BETWEEN coalesce(?3, 0) AND coalesce(?3, 999999999)",
        );
        let sql = select_taken(&format!(
            "FROM {outcomes} CROSS JOIN event USING (seq) ORDER BY outcome.number LIMIT ?4"
        ));
        self.all(
            &sql,
            (event.seq, event.event.at, event.event.number, limit),
            taken,
        )
    }
}
