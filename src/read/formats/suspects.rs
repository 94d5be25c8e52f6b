//! Columns that are not read, but whose values suggest that they should be.
//!
//! Leaving out a column of names is harmless. Leaving out the ends of ranges takes one number in
//! place of a hundred, and nothing shows it. So each unread column is watched, and when the table
//! ends, one that looked like part of the rows stops the file until the user says what it is.
//! A program's file is stopped only by a column whose name says so too.

use super::{
    cells::Cells,
    columns::Column,
    header::{Header, Role, Wanted},
    likeness::{Likeness, Verdict},
};
use crate::{
    read::{
        log::{Fault, Place, ReadLog},
        parse::{numbers::is_number, values},
    },
    support::display::quoted,
};

/// A column is suspect if it has more than this many values that fit for each one that does not.
const ODDS: u64 = 4;
/// After so many values of which none fitted, a column with an ordinary header is let be.
const PATIENCE: u64 = 1000;

/// The values of one verdict.
#[derive(Default)]
struct Evidence {
    count: u64,
    first: Option<(Place, String)>,
    /// Whether they are not all the same.
    is_varied: bool,
}

impl Evidence {
    fn add(&mut self, value: &str, log: &ReadLog) {
        self.count += 1;
        let (_, first) = self
            .first
            .get_or_insert_with(|| (log.place.clone(), value.into()));
        self.is_varied |= first != value;
    }
}

struct Suspect {
    index: usize,
    /// `None` for a `Column::MaybeLast`, which is read where it holds a number.
    likeness: Option<Likeness>,
    looks_like: Option<Column>,
    likes: Evidence,
    unlikes: Evidence,
}

pub struct Suspects {
    columns: Vec<Suspect>,
    /// The lengths of the runs of digits in the time column: one bit for each.
    time_lengths: u32,
}

impl Suspects {
    pub fn new(header: &Header, wanted: Wanted) -> Self {
        // A column that is only named like the indicator's, such as "status", may be the wrong one.
        let is_sure = |index: usize| {
            matches!(header.roles[index], Role::Chosen(_))
                || values::key(&header.names[index]) == "indicator"
        };
        let lacks_indicators = wanted.shape.has(Column::Indicator)
            && !header.index_of(Column::Indicator).is_some_and(is_sure);
        let suspect = |index: usize| {
            let likeness = || {
                let mut likeness = Likeness::under(&header.names[index]);
                likeness.may_be_indicator &= lacks_indicators;
                Some(likeness)
            };
            let likeness = match header.roles[index] {
                Role::Named(Column::MaybeLast) => None,
                Role::Named(column) if wanted.is_only_checked(column) => likeness(),
                Role::Unread => likeness(),
                _ => return None,
            };
            Some(Suspect {
                index,
                likeness,
                looks_like: None,
                likes: Evidence::default(),
                unlikes: Evidence::default(),
            })
        };
        // The ACMA's register and the carrier table have fixed columns.
        let indexes = (0..header.roles.len()).filter(|_| wanted.shape.has(Column::MaybeLast));
        Self {
            columns: indexes.filter_map(suspect).collect(),
            time_lengths: 0,
        }
    }

    pub fn watch(&mut self, row: &[&str], cells: &Cells, log: &ReadLog) -> Result<(), Fault> {
        for suspect in self.columns.iter_mut().filter(|it| !it.is_cleared()) {
            let value = row.get(suspect.index).map_or("", |it| values::clean(it));
            if !value.is_empty() {
                suspect.watch(value, cells, log);
            }
        }
        self.watch_time(&cells[Column::Time])
    }

    /// Where 14:15:00 is written 141500, 1530 is 00:15:30 that has lost its zeros.
    fn watch_time(&mut self, time: &str) -> Result<(), Fault> {
        if (1..=6).contains(&time.len()) && values::is_digits(time) {
            self.time_lengths |= 1 << time.len();
        }
        if self.time_lengths & (1 << 4) != 0 && self.time_lengths >= 1 << 5 {
            return Err(Fault::new(
                "some times have four digits and some have more, so they may have lost leading zeros",
                "Write times with colons, as 14:30, or format the column as text and export it again",
            ));
        }
        Ok(())
    }

    pub fn finish(&self, header: &Header, log: &mut ReadLog) -> Result<(), Fault> {
        (self.columns.iter()).try_for_each(|suspect| suspect.finish(header, log))
    }
}

impl Suspect {
    fn is_cleared(&self) -> bool {
        let is_ordinary = self.likeness.as_ref().is_some_and(|it| it.says.is_none());
        is_ordinary && self.likes.count == 0 && self.unlikes.count > PATIENCE
    }

    fn watch(&mut self, value: &str, cells: &Cells, log: &ReadLog) {
        let verdict = match &mut self.likeness {
            Some(likeness) => likeness.judge(value, cells),
            None if cells.numbers().is_err() => Verdict::Idle,
            None if is_number(value) => Verdict::Like(Column::Last),
            None => Verdict::Unlike,
        };
        match verdict {
            Verdict::Like(column) => {
                self.looks_like.get_or_insert(column);
                self.likes.add(value, log);
            }
            Verdict::Unlike => self.unlikes.add(value, log),
            Verdict::Idle => {}
        }
    }

    fn is_convincing(&self, likeness: &Likeness) -> bool {
        // Several of the letters A to F are seldom anything else, while one may be: B for business.
        let is_telling = self.looks_like == Some(Column::Indicator) && self.likes.is_varied;
        let odds = if is_telling { 1 } else { ODDS };
        likeness.says == self.looks_like || self.likes.count > odds * self.unlikes.count
    }

    fn finish(&self, header: &Header, log: &mut ReadLog) -> Result<(), Fault> {
        let name = match header.names[self.index].as_str() {
            "" => (self.index + 1).to_string(),
            name => quoted(name),
        };
        let offer = |column| header.offer(self.index, column);
        let (place, fault) = match (&self.likeness, &self.likes.first, &self.unlikes.first) {
            (None, None, Some(_)) => {
                log.note(format!(
                    "column {name} holds no range's end, and is not read"
                ));
                return Ok(());
            }
            (None, Some(_), Some((place, value))) => {
                let cause = format!(
                    "column {name} ends ranges on other lines, but {} is not a telephone number",
                    quoted(value)
                );
                let cure = format!("Mend it. If the column is something else, {}", offer(None));
                (place, Fault::new(cause, cure))
            }
            (Some(likeness), Some((place, value)), _) if self.is_convincing(likeness) => {
                let looks = described(self.looks_like);
                let cause = format!(
                    "column {name} is not read, but {} looks like {looks}",
                    quoted(value)
                );
                let cure = format!(
                    "If it is, {}. If not, {}",
                    offer(self.looks_like),
                    offer(None)
                );
                let fault = Fault::new(cause, cure);
                if matches!(likeness.says, Some(Column::Last | Column::Count)) {
                    (place, fault)
                } else {
                    match header.doubt(self.index, fault, log) {
                        Ok(()) => return Ok(()),
                        Err(fault) => (place, fault),
                    }
                }
            }
            _ => return Ok(()),
        };
        log.place = place.clone();
        Err(fault)
    }
}

fn described(column: Option<Column>) -> &'static str {
    match column {
        Some(Column::Last) => "the end of a range",
        Some(Column::Count) => "the size of a block of numbers",
        Some(Column::Indicator) => "an indicator",
        Some(Column::Zone) => "the row's time zone",
        _ => "part of the row's time",
    }
}
