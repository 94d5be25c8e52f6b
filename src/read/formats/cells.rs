//! One row's cells, by column.

use std::ops::Index;

use super::{
    columns::Column,
    header::{Header, Role},
    stated_zone::StatedZone,
};
use crate::{
    read::{
        log::{Fault, ReadLog},
        parse::{
            numbers::{is_number, parse_number, parse_range, span, within_limit},
            times::{self, Time},
            values::{self, is_listed},
        },
    },
    register::{Moment, Number, NumberRange},
    support::display::{counted, quoted},
};

/// A row's cleaned cells. A column that the table lacks is empty.
pub struct Cells<'a> {
    row: &'a [&'a str],
    header: &'a Header,
    file_zone: &'a StatedZone,
}

impl<'a> Cells<'a> {
    pub(super) fn new(row: &'a [&'a str], header: &'a Header, file_zone: &'a StatedZone) -> Self {
        Self {
            row,
            header,
            file_zone,
        }
    }

    pub fn has(&self, column: Column) -> bool {
        self.header.index_of(column).is_some()
    }

    /// The first unread column that has a telephone number.
    pub fn stray_number(&self) -> Option<usize> {
        let mut cells = self.row.iter().zip(&self.header.roles);
        cells.position(|(cell, role)| *role == Role::Unread && is_number(cell))
    }

    /// For a row with no number: doubts an unread column that has one.
    pub fn check_for_stray_number(&self, log: &mut ReadLog) -> Result<(), Fault> {
        let Some(index) = self.stray_number() else {
            return Ok(());
        };
        let [choose, ignore] = [Some(Column::Number), None].map(|it| self.header.offer(index, it));
        let fault = Fault::new(
            format!(
                "the number is empty, but {} is in a column that is not read",
                quoted(self.row[index])
            ),
            format!("If that is the number, {choose}. If the event is for a whole batch, {ignore}"),
        );
        self.header.doubt(index, fault, log)
    }

    /// The moment of a time from `column`. The nearest statement of its zone counts.
    pub fn moment(&self, column: Column, time: Time) -> Result<Moment, Fault> {
        let zone = match &self.header {
            it if column == Column::Cutover && it.cutover_zone.is_stated() => &it.cutover_zone,
            it if it.zone.is_stated() => &it.zone,
            _ => self.file_zone,
        };
        match time {
            Time::Exact(_) | Time::Day(_) => Ok(time.in_sydney()),
            Time::Wall(wall) => zone.moment(wall),
        }
    }

    /// The numbers that the row names: in one cell, as its first and last, or as its first and a count.
    pub fn numbers(&self) -> Result<NumberRange, Fault> {
        let number = &self[Column::Number];
        let mut range = match (&self[Column::Last], &self[Column::MaybeLast]) {
            ("", "") => parse_range(number)?,
            ("", last) => self.range_to_maybe_last(number, last)?,
            (last, _) => span(parse_number(number)?, range_end(last)?)?,
        };
        if let Some(count) = self.whole_number(Column::Count)? {
            if range.width() == 1 && self[Column::Last].is_empty() {
                range = block(range.first(), count)?;
            }
            self.check_width(range, Column::Count, count)?;
        }
        if let Some(quantity) = self.whole_number(Column::Quantity)? {
            self.check_width(range, Column::Quantity, quantity)?;
        }
        Ok(range)
    }

    /// As `numbers`, for a row that is taken one number at a time.
    pub fn numbers_within_limit(&self) -> Result<NumberRange, Fault> {
        self.numbers().and_then(within_limit)
    }

    /// What is under "end" or "to" ends the range, unless it is plainly something else.
    fn range_to_maybe_last(&self, number: &str, last: &str) -> Result<NumberRange, Fault> {
        if is_number(last) {
            return span(parse_number(number)?, range_end(last)?);
        }
        let range = parse_range(number)?;
        if range.width() > 1 || self.is_no_range_end(last) {
            return Ok(range);
        }
        let fault = range_end(last).err();
        let cause = fault.map_or_else(String::new, |it| it.cause);
        let offer = self.offer(Column::MaybeLast, None);
        Err(Fault::new(
            cause,
            format!(
                "Give the range's last number in full. If the column is something else, {offer}"
            ),
        ))
    }

    /// A time, the row's own carrier under "to", or a name or a code beside a "from" or "first".
    fn is_no_range_end(&self, cell: &str) -> bool {
        let has_header = |list| {
            self.header
                .names
                .iter()
                .any(|it| is_listed(&values::key(it), list))
        };
        let carrier = values::carrier(cell).ok();
        let is_gaining =
            carrier.is_some() && carrier == values::carrier(&self[Column::Carrier]).ok();
        times::is_date_or_time(cell)
            || (is_gaining && has_header("to"))
            || (has_header("from first start") && (carrier.is_some() || !is_mostly_digits(cell)))
    }

    fn whole_number(&self, column: Column) -> Result<Option<u32>, Fault> {
        values::optional(&self[column], |cell| {
            values::count(cell).ok_or_else(|| {
                let offer = self.offer(column, None);
                Fault::new(
                    format!("its {column}, {}, is not a whole number", quoted(cell)),
                    format!("Give how many numbers the row has. If the column is something else, {offer}"),
                )
            })
        })
    }

    fn check_width(&self, range: NumberRange, column: Column, count: u32) -> Result<(), Fault> {
        if count == range.width() {
            return Ok(());
        }
        let cause = format!(
            "the row names {}, but its {column} is {count}",
            counted(range.width(), "number")
        );
        let cure = match (column, range.width()) {
            (Column::Quantity, 1) => format!(
                "Write the range as FROM-TO. If each number starts a block of that many, {}",
                self.offer(column, Some(Column::Count))
            ),
            _ => "Mend the one that is wrong".into(),
        };
        Err(Fault::new(cause, cure))
    }

    fn offer(&self, column: Column, instead: Option<Column>) -> String {
        let index = self.header.index_of(column).unwrap_or_default();
        self.header.offer(index, instead)
    }
}

impl Index<Column> for Cells<'_> {
    type Output = str;

    fn index(&self, column: Column) -> &str {
        let cell = self.header.index_of(column).and_then(|it| self.row.get(it));
        cell.map_or("", |it| values::clean(it))
    }
}

/// Whether it could be a telephone number or its last digits, and is no date or time.
pub fn is_mostly_digits(cell: &str) -> bool {
    let digits = cell.chars().filter(|c| c.is_numeric()).count();
    2 * digits > cell.chars().count() && !cell.contains(':') && !times::is_date_or_time(cell)
}

fn range_end(cell: &str) -> Result<Number, Fault> {
    parse_number(cell).map_err(|fault| Fault {
        cause: format!("the range's end {}", fault.cause),
        ..fault
    })
}

fn block(first: Number, count: u32) -> Result<NumberRange, Fault> {
    let last = count
        .checked_sub(1)
        .and_then(|more| first.national().checked_add(more));
    let range = last
        .and_then(Number::new)
        .and_then(|last| NumberRange::new(first, last));
    range.ok_or_else(|| {
        Fault::new(
            format!("no block of {} starts at {first}", counted(count, "number")),
            "Give a count of 1 or more that stays within the area code",
        )
    })
}
