//! Which column of a table is which.

use std::ops::Index;

use crate::{
    intake::{
        limits,
        log::Fault,
        parse::{
            numbers::{is_number, parse_number, parse_range, span},
            times, values,
        },
    },
    register::{NumberRange, string_enum},
    support::display::{counted, grouped, quoted},
};

string_enum! {
    Column {
        At = "at",
        Time = "time",
        Half = "am/pm",
        Zone = "time zone",
        Event = "event",
        Number = "number",
        Last = "last number",
        /// A name such as "end" or "to": the end of a range if it holds a number, and otherwise nothing.
        MaybeLast = "end",
        Quantity = "quantity",
        Carrier = "carrier",
        Category = "category",
        Batch = "batch",
        Id = "id",
        Reference = "reference",
        DisconnectedOn = "disconnected_on",
        Nuisance = "nuisance",
        Reason = "reason",
        Cutover = "cutover",
        FormerCarrier = "merged_from",
        Indicator = "indicator",
        Allocatee = "allocatee",
        Holder = "latest holder",
        Status = "status",
    }
}

/// One kind of table.
pub struct Shape {
    /// Each column's other names, as `values::key` gives them, between spaces.
    pub columns: &'static [(Column, &'static str)],
    /// A header has at least one column of each group.
    pub needs: &'static [&'static [Column]],
    pub cure: &'static str,
}

pub const NUMBER: (Column, &str) = (
    Column::Number,
    "numbers phone phoneno phonenumber telephone telephoneno telephonenumber tel tn fnn fullnationalnumber \
     serviceno servicenumber portednumber localnumber numberrange range firstnumber startnumber rangestart \
     startrange numberstart numberfrom fromnumber rangefrom firstfnn startfnn firstphonenumber",
);
pub const LAST: (Column, &str) = (
    Column::Last,
    "endnumber numberend rangeend endrange rangeto numberto tonumber lastfnn endfnn lastphonenumber",
);
pub const MAYBE_LAST: (Column, &str) = (Column::MaybeLast, "to last through thru");
pub const QUANTITY: (Column, &str) = (Column::Quantity, "qty rangesize blocksize");
pub const EVENT: (Column, &str) = (
    Column::Event,
    "eventtype eventname type action transaction transactiontype transactionname messagetype",
);

/// A header cell that names a column.
#[derive(Clone)]
struct NamedColumn {
    column: Column,
    /// It is the column's own name and nothing more.
    exact: bool,
    /// What followed in brackets, in lower case.
    remark: String,
}

impl Shape {
    fn named(&self, name: &str) -> Option<NamedColumn> {
        let name = values::fold(name).to_ascii_lowercase();
        let (name, remark) = match name.split_once(['(', '[']) {
            Some((name, remark)) => (name, remark.trim_matches([' ', ')', ']'])),
            None => name
                .trim_end()
                .strip_suffix("utc")
                .map_or((&*name, ""), |name| (name, "utc")),
        };
        let key = values::key(name);
        let (column, own) = self.columns.iter().find_map(|(column, others)| {
            let own = values::key(column.as_str()) == key;
            (own || others.split_whitespace().any(|other| other == key)).then_some((*column, own))
        })?;
        let of_another = ["losing", "old", "previous", "donor", "contact"]
            .iter()
            .any(|it| remark.contains(it));
        (!of_another).then(|| NamedColumn {
            column,
            exact: own && remark.is_empty(),
            remark: remark.into(),
        })
    }

    /// What each cell of a header stands for.
    pub fn header(&self, names: &[&str]) -> Result<Header, Fault> {
        let found: Vec<_> = names.iter().map(|name| self.named(name)).collect();
        let mut header = Header {
            columns: vec![None; names.len()],
            zone: String::new(),
        };
        for (
            at,
            NamedColumn {
                column,
                exact,
                remark,
            },
        ) in found
            .iter()
            .cloned()
            .enumerate()
            .filter_map(|(at, it)| Some((at, it?)))
        {
            // An exact name outranks the others, but beside "gaining carrier", "carrier" may be the losing one.
            let has_exact = found
                .iter()
                .flatten()
                .any(|it| it.column == column && it.exact);
            let is_more_remarks =
                column == Column::Reason && header.columns.contains(&Some(column));
            if is_more_remarks || (has_exact && !exact && column != Column::Carrier) {
                continue;
            }
            if let Some(rival) = header.columns.iter().position(|it| *it == Some(column)) {
                let first = quoted(names[rival]);
                let second = quoted(names[at]);
                let cause = format!("both {first} and {second} could be the column {column}");
                return Err(Fault::new(cause, "Rename or remove one of them"));
            }
            if matches!(column, Column::At | Column::Time | Column::DisconnectedOn) {
                header
                    .zone
                    .extend(zone_in(&remark, names[at])?.filter(|_| header.zone.is_empty()));
            }
            header.columns[at] = Some(column);
        }
        Ok(header)
    }

    /// The first column of each group that `names` lacks.
    pub fn missing(&self, names: &[&str]) -> Vec<Column> {
        let found: Vec<_> = names
            .iter()
            .filter_map(|name| Some(self.named(name)?.column))
            .collect();
        let lacking = self
            .needs
            .iter()
            .filter(|group| !group.iter().any(|it| found.contains(it)));
        lacking.map(|group| group[0]).collect()
    }
}

/// A remark on a date's column is honoured, or it refuses the file: ignoring it would misread every row.
fn zone_in<'a>(remark: &'a str, name: &str) -> Result<Option<&'a str>, Fault> {
    let harmless = [
        "dd", "d/", "yyyy", "hh", "iso", "24", "local", "sydney", "optional", "required",
    ];
    if remark.is_empty() || harmless.iter().any(|it| remark.starts_with(it)) {
        Ok(None)
    } else if times::is_zone(remark) {
        Ok(Some(remark))
    } else {
        let cause = format!(
            "the remark in the header {} may change what its dates mean",
            quoted(name)
        );
        Err(Fault::new(
            cause,
            "Write dates day first, in Sydney time or with an offset, and remove the remark",
        ))
    }
}

pub struct Header {
    pub columns: Vec<Option<Column>>,
    /// The time zone that it gives to the rows, if any.
    zone: String,
}

impl Header {
    pub fn cells<'a>(&'a self, row: impl IntoIterator<Item = &'a str>) -> Cells<'a> {
        let mut cells = Cells {
            named: [""; Column::ALL.len()],
            stray_number: None,
        };
        for (column, cell) in self.columns.iter().zip(row) {
            match column {
                Some(column) => cells.named[*column as usize] = values::clean(cell),
                None if is_number(cell) => cells.stray_number = Some(cell),
                None => {}
            }
        }
        if cells[Column::Zone].is_empty() {
            cells.named[Column::Zone as usize] = &self.zone;
        }
        cells
    }

    /// A note on the named columns that are not read, if there are any.
    pub fn unread(&self, names: &[&str]) -> Option<String> {
        let unread = self
            .columns
            .iter()
            .zip(names)
            .filter(|(column, name)| column.is_none() && !name.trim().is_empty());
        let unread: Vec<_> = unread
            .take(20)
            .map(|(_, name)| quoted(name.trim()))
            .collect();
        (!unread.is_empty()).then(|| format!("columns that are not read: {}", unread.join(", ")))
    }
}

/// A row's cleaned cells. A column that the table lacks is empty.
pub struct Cells<'a> {
    named: [&'a str; Column::ALL.len()],
    /// A telephone number in a column that is not read.
    pub stray_number: Option<&'a str>,
}

impl Cells<'_> {
    /// The numbers that the row names, in one cell or as its first and last.
    pub fn numbers(&self) -> Result<NumberRange, Fault> {
        let maybe_last = Some(&self[Column::MaybeLast])
            .filter(|it| is_number(it))
            .unwrap_or_default();
        let range = match (&self[Column::Number], &self[Column::Last], maybe_last) {
            (number, "", "") => parse_range(number)?,
            (first, "", last) | (first, last, _) => {
                span(parse_number(first)?, parse_number(last)?)?
            }
        };
        if values::whole(&self[Column::Quantity])
            .parse()
            .is_ok_and(|quantity: u32| quantity != range.width())
        {
            let cause = format!(
                "the row names {}, but its quantity is {}",
                counted(range.width(), "number"),
                &self[Column::Quantity]
            );
            return Err(Fault::new(
                cause,
                "Write the range as FROM-TO, or remove the quantity",
            ));
        }
        if range.width() > limits::RANGE_WIDTH {
            let cause = format!(
                "{range} is wider than the limit of {} numbers",
                grouped(limits::RANGE_WIDTH)
            );
            return Err(Fault::new(
                cause,
                "Check both ends, and split it if they are right",
            ));
        }
        Ok(range)
    }
}

impl Index<Column> for Cells<'_> {
    type Output = str;

    fn index(&self, column: Column) -> &str {
        self.named[column as usize]
    }
}
