//! What became of each event, and what a forecast says will.

use rusqlite::{Row, params};

use super::{
    Store, StoredEvent,
    journal::{COLUMNS, WIDTH, stored},
    pair,
};
use crate::{
    register::{Judgement, Moment, Name, Number, Outcome, ResponseCode, Serial},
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
    /// Only while a temporary table stands in for `foreseen`.
    Foreseen,
}

/// Selects what `taken` reads.
pub(super) fn select_taken(rest: &str) -> String {
    format!(
        "SELECT {COLUMNS}, outcome.serial, nullif(outcome.number, 0), effect, set_aside, warning,
                release_on {rest}"
    )
}

/// A table named `outcome`, of the rows that meet `filter` once the forecast, if any, has come true.
/// `stored` names the stored table, with whatever leads SQLite to the rows quickly.
pub(super) fn as_they_stand(stored: &str, filter: &str) -> String {
    format!(
        "(SELECT outcome.* FROM {stored} WHERE {filter} AND NOT EXISTS (
              SELECT 1 FROM foreseen WHERE foreseen.seq = outcome.seq AND foreseen.number = outcome.number)
          UNION ALL
          SELECT * FROM foreseen AS outcome WHERE {filter} AND coalesce(effect, set_aside) NOTNULL
         ) AS outcome"
    )
}

fn outcome(row: &Row, at: usize) -> rusqlite::Result<Outcome> {
    let result = match row.get::<_, Option<ResponseCode>>(at + 1)? {
        Some(refusal) => Err(refusal),
        None => Ok(row.get(at)?),
    };
    Ok(Outcome {
        result,
        warning: row.get(at + 2)?,
        release_on: row.get(at + 3)?,
    })
}

pub(super) fn taken(row: &Row) -> rusqlite::Result<JudgedEvent> {
    Ok(JudgedEvent {
        stored: stored(row)?,
        serial: row.get(WIDTH)?,
        number: row.get(WIDTH + 1)?,
        outcome: outcome(row, WIDTH + 2)?,
    })
}

fn key(serial: Serial, it: &Judgement) -> (Serial, u32, i64) {
    (serial, it.number.map_or(0, Number::national), it.seq)
}

impl Store {
    pub fn add_outcomes(
        &self,
        table: Outcomes,
        judged: impl Iterator<Item = Result<(Judgement, Serial)>>,
    ) -> Result<()> {
        let mut rows = match table {
            Outcomes::Stored => self.inserting("outcome"),
            Outcomes::Foreseen => self.replacing("foreseen"),
        };
        for judged in judged {
            let (it, serial) = judged?;
            let (serial, number, seq) = key(serial, &it);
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

    pub fn remove_outcome(&self, table: Outcomes, serial: Serial, it: &Judgement) -> Result<()> {
        let sql = match table {
            Outcomes::Stored => "DELETE FROM outcome WHERE serial = ? AND number = ? AND seq = ?",
            Outcomes::Foreseen => "INSERT INTO foreseen (serial, number, seq) VALUES (?, ?, ?)",
        };
        self.execute(sql, key(serial, it)).map(drop)
    }

    /// Every stored outcome that `other` lacks, or has otherwise.
    pub fn outcomes_not_in(
        &self,
        other: &Self,
        mut visit: impl FnMut((Judgement, Serial)) -> Result<()>,
    ) -> Result<()> {
        let all = "SELECT serial, nullif(number, 0), seq, effect, set_aside, warning, release_on FROM outcome";
        let read = |row: &Row| {
            let judgement = Judgement {
                number: row.get(1)?,
                seq: row.get(2)?,
                outcome: outcome(row, 3)?,
            };
            Ok((judgement, row.get(0)?))
        };
        let one = format!("{all} WHERE serial = ? AND number = ? AND seq = ?");
        self.each(all, (), read, |ours| {
            let theirs = other.maybe(&one, key(ours.1, &ours.0), read)?;
            if theirs == Some(ours) {
                Ok(())
            } else {
                visit(ours)
            }
        })
    }

    /// What has been, or is foreseen to be, taken in for a number, in the order applied.
    pub fn judged_events_of(&self, number: Number) -> Result<Vec<JudgedEvent>> {
        let outcomes = as_they_stand(
            "edition CROSS JOIN outcome USING (serial)",
            "outcome.number = ?1",
        );
        let sql = select_taken(&format!(
            "FROM {outcomes} CROSS JOIN event USING (seq) ORDER BY outcome.serial, at, seq"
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

    /// Every decision that was applied: its number and its time.
    pub fn each_decision(&self, mut visit: impl FnMut(Number, Moment) -> Result<()>) -> Result<()> {
        let sql = "SELECT name, outcome.number, at FROM outcome CROSS JOIN event USING (seq)
                   WHERE set_aside IS NULL AND outcome.number > 0";
        let read = |row: &Row| Ok((row.get::<_, Name>(0)?, row.get(1)?, row.get(2)?));
        self.each(sql, (), read, |(name, number, at)| {
            match name.kind().is_decision() {
                true => visit(number, at),
                false => Ok(()),
            }
        })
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
