//! The search for a header among a table's first rows, and why there was none.

use super::{
    choices::Channel,
    columns::Column,
    foreign,
    header::{Role, Wanted},
    table::{InputTable, Receiver},
};
use crate::{
    read::{
        limits,
        log::{Fault, Place, ReadLog},
        parse::{
            numbers::{is_number, resembles_number},
            values::{self, as_strs, filled},
        },
    },
    support::display::counted,
};

pub const SEPARATORS: [char; 5] = [',', ';', '\t', '|', '│'];

pub struct Found {
    /// Which of the ways to split the row fitted.
    pub way: usize,
    pub table: InputTable,
    /// The table has no header, and this is its first row.
    pub is_first_row: bool,
}

/// The row that came closest to being the header.
struct Attempt {
    place: Place,
    names: Vec<String>,
    missing: Vec<Column>,
}

#[derive(Default)]
pub struct HeaderSearch {
    rows: usize,
    closest: Option<Attempt>,
    /// The first row that looked like data, and how many cells it has.
    data: Option<(Place, usize)>,
    /// What the file seems to be instead.
    diagnosis: Option<(Place, Fault)>,
}

impl HeaderSearch {
    /// Tries the present row, in each of the ways that it might be split.
    pub fn offer(
        &mut self,
        ways: &[Vec<&str>],
        receiver: &mut Receiver,
        log: &mut ReadLog,
    ) -> Result<Option<Found>, Fault> {
        let wanted = receiver.wanted;
        let widest = (0..ways.len())
            .rev()
            .max_by_key(|way| filled(&ways[*way]).count());
        let Some(widest) = widest.filter(|_| ways.iter().all(|it| filled(it).count() > 0)) else {
            return Ok(None);
        };
        if let Some(way) = (0..ways.len())
            .rev()
            .filter(|way| wanted.is_header(&ways[*way]))
            .max_by_key(|way| wanted.count_known(&ways[*way]))
        {
            self.check_header(&ways[way], wanted)?;
            return Ok(Some(Found {
                way,
                table: InputTable::new(&ways[way], receiver, log)?,
                is_first_row: false,
            }));
        }
        let row = &ways[widest];
        if let Some(roles) = roles_without_header(row, wanted) {
            if self.rows > 0 {
                log.note(format!(
                    "it has no header, and the {} above {} went unread",
                    counted(self.rows, "line"),
                    log.place
                ));
            }
            return Ok(Some(Found {
                way: widest,
                table: InputTable::with_roles(&vec![""; row.len()], roles, receiver, log)?,
                is_first_row: true,
            }));
        }
        self.rows += 1;
        ways.iter().for_each(|way| self.remember(way, wanted, log));
        if self.diagnosis.is_none() {
            self.diagnosis = diagnose(row, wanted).map(|fault| (log.place.clone(), fault));
        }
        receiver.zone.hear(&row.join(" "), log)?;
        Ok(None)
    }

    fn remember(&mut self, row: &[&str], wanted: Wanted, log: &ReadLog) {
        if looks_like_data(row) {
            self.data
                .get_or_insert_with(|| (log.place.clone(), row.len()));
            return;
        }
        let missing = wanted.missing(&wanted.roles(row));
        let width = filled(row).count();
        let is_closer = match &self.closest {
            Some(it) => (missing.len(), it.names.len()) < (it.missing.len(), width),
            None => missing.len() < wanted.shape.needs.len() || width > 1,
        };
        if is_closer && !missing.is_empty() && self.data.is_none() {
            self.closest = Some(Attempt {
                place: log.place.clone(),
                names: row.iter().map(|it| it.to_string()).collect(),
                missing,
            });
        }
    }

    fn check_header(&self, names: &[&str], wanted: Wanted) -> Result<(), Fault> {
        if let Some((place, _)) = &self.data {
            let cause = format!(
                "line {} looks like data, but is above this header",
                place.line
            );
            return Err(Fault::new(cause, "Move the header to the top"));
        }
        if names.iter().any(|cell| is_number(cell)) {
            let cure = match wanted.choices.channel {
                Channel::Api => "Keep the file's line ends; with curl, send it with --data-binary",
                _ => "Keep the file's line ends, and start the rows on the line below it",
            };
            return Err(Fault::new("the header runs on into the data", cure));
        }
        Ok(())
    }

    pub fn is_hopeless(&self) -> bool {
        self.rows > limits::TITLE_ROWS
    }

    pub fn has_seen_data(&self) -> bool {
        self.data.is_some()
    }

    /// Of a workbook's sheets without a header, the one that ranks highest is the one to explain.
    pub fn promise(&self) -> impl Ord + use<> {
        let missing = self
            .closest
            .as_ref()
            .map_or(usize::MAX, |it| it.missing.len());
        (
            self.diagnosis.is_some(),
            std::cmp::Reverse(missing),
            self.rows > 0,
        )
    }

    pub fn failure(self, wanted: Wanted, log: &mut ReadLog) -> Fault {
        let data_width = self.data.as_ref().map(|it| it.1);
        // A row that names no column is still the header if it stands over data of its width.
        let closest = self.closest.filter(|it| {
            it.missing.len() < wanted.shape.needs.len()
                || data_width.is_none_or(|width| width == it.names.len())
        });
        if let Some((place, fault)) = self.diagnosis {
            log.place = place;
            fault
        } else if let Some(Attempt {
            place,
            names,
            missing,
        }) = closest
        {
            log.place = place;
            let names = as_strs(&names);
            wanted.show(&names, &wanted.roles(&names), log);
            wanted.lack("the header has no column", &missing)
        } else if let Some((place, width)) = self.data {
            log.place = place;
            let names = vec![""; width];
            wanted.show(&names, &wanted.roles(&names), log);
            let offer = wanted
                .choices
                .channel
                .offer("1", Some(wanted.shape.needs[0][0]));
            let cure = match wanted.choices.channel {
                Channel::None => wanted.shape.cure.into(),
                _ => format!(
                    "{}. Or name each column by its position: {offer}, and so on",
                    wanted.shape.cure
                ),
            };
            Fault::new("this looks like data, but has no header above it", cure)
        } else {
            log.place = Place::default();
            let cause = match self.rows {
                0 => "it is empty".into(),
                _ => format!(
                    "no header was found in its first {} rows",
                    limits::TITLE_ROWS
                ),
            };
            Fault::new(cause, wanted.shape.cure)
        }
    }
}

/// The roles of a row's cells if it is data that needs no header: a list of bare numbers, or a
/// table whose columns the user has named by position.
fn roles_without_header(row: &[&str], wanted: Wanted) -> Option<Vec<Role>> {
    let mut roles = wanted.roles(&vec![""; row.len()]);
    if filled(row).count() == 1 && wanted.choices.choices.is_empty() {
        let index = row.iter().position(|it| !values::clean(it).is_empty())?;
        roles[index] = Role::Named(Column::Number);
    }
    let number = roles
        .iter()
        .position(|it| it.column() == Some(Column::Number));
    let is_data = number.is_some_and(|it| resembles_number(row[it]))
        || looks_like_data(row)
        || row.iter().any(|it| values::name(it).is_ok());
    (is_data && wanted.missing(&roles).is_empty()).then_some(roles)
}

fn diagnose(row: &[&str], wanted: Wanted) -> Option<Fault> {
    let cell = filled(row).next().filter(|_| filled(row).count() == 1)?;
    let is_header =
        |separator: &char| wanted.is_header(&cell.split(*separator).collect::<Vec<_>>());
    if SEPARATORS.iter().any(is_header) && !cell.contains('"') {
        return Some(Fault::new(
            "each row is all in one cell, as when a spreadsheet opens a CSV file without splitting it",
            "Use the original file, or split the column with Text to Columns and save it again",
        ));
    }
    foreign::fixed_width(cell).filter(|_| wanted.shape.has(Column::Indicator))
}

/// A number with a carrier or an event. A number alone may be the sender's own, in a title.
fn looks_like_data(row: &[&str]) -> bool {
    row.iter().any(|cell| is_number(cell))
        && filled(row).any(|cell| values::carrier(cell).is_ok() || values::name(cell).is_ok())
}
