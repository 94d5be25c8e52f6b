//! Which column of a table is which.

use std::ops::Index;

use super::{log::Fault, values};
use crate::{register::spelled, words::quoted};

spelled! {
    Column {
        At = "at",
        Time = "time",
        Event = "event",
        Number = "number",
        Last = "last number",
        Carrier = "carrier",
        Category = "category",
        Batch = "batch",
        Id = "id",
        Reference = "reference",
        DisconnectedOn = "disconnected_on",
        Nuisance = "nuisance",
        Reason = "reason",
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

pub const NUMBER_NAMES: &str = "numbers phone phoneno phonenumber telephone telephoneno telephonenumber tel tn fnn \
    fullnationalnumber servicenumber portednumber localnumber numberrange range firstnumber startnumber rangestart numberfrom fromnumber";
pub const LAST_NAMES: &str = "endnumber rangeend numberto tonumber";

impl Shape {
    /// The column that `name` stands for, and whether that is its own name.
    fn column(&self, name: &str) -> Option<(Column, bool)> {
        let name = values::fold(name);
        // A remark in brackets is dropped, unless it may name a time zone that would be lost with it.
        let zoned = |remark: &str| {
            ["utc", "gmt", "awst", "acst", "aest"].iter().any(|it| values::key(remark).contains(it))
        };
        let key = values::key(name.split_once(['(', '[']).filter(|it| !zoned(it.1)).map_or(&name, |it| it.0));
        self.columns.iter().find_map(|(column, others)| {
            let own = column.as_str().bytes().filter(u8::is_ascii_alphanumeric).eq(key.bytes());
            (own || others.split_whitespace().any(|other| other == key)).then_some((*column, own))
        })
    }

    /// What each cell of a header stands for. A column's own name outranks its other names.
    pub fn header(&self, names: &[&str]) -> Result<Header, Fault> {
        let found: Vec<_> = names.iter().map(|name| self.column(name)).collect();
        let mut columns = vec![None; names.len()];
        for (at, (column, own)) in found.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?))) {
            if !own && found.contains(&Some((column, true))) {
                continue;
            }
            if let Some(rival) = columns.iter().position(|it| *it == Some(column)) {
                let cause = format!(
                    "both {} and {} could be the column {column}",
                    quoted(names[rival]),
                    quoted(names[at])
                );
                return Err(Fault::new(cause, "Rename or remove one of them"));
            }
            columns[at] = Some(column);
        }
        Ok(Header(columns))
    }

    /// The first column of each group that `names` lacks.
    pub fn missing(&self, names: &[&str]) -> Vec<Column> {
        let found: Vec<_> = names.iter().filter_map(|name| Some(self.column(name)?.0)).collect();
        self.needs
            .iter()
            .filter(|group| !group.iter().any(|it| found.contains(it)))
            .map(|group| group[0])
            .collect()
    }
}

#[derive(PartialEq)]
pub struct Header(pub Vec<Option<Column>>);

impl Header {
    pub fn cells<'a>(&self, row: impl IntoIterator<Item = &'a str>) -> Cells<'a> {
        let mut cells = Cells([""; Column::ALL.len()]);
        for (column, cell) in self.0.iter().zip(row) {
            if let Some(column) = column {
                cells.0[*column as usize] = values::clean(cell);
            }
        }
        cells
    }

    /// A note on the named columns that are not read, if there are any.
    pub fn unread(&self, names: &[&str]) -> Option<String> {
        let unread =
            self.0.iter().zip(names).filter(|(column, name)| column.is_none() && !name.trim().is_empty());
        let unread: Vec<_> = unread.take(20).map(|(_, name)| quoted(name.trim())).collect();
        (!unread.is_empty()).then(|| format!("columns that are not read: {}", unread.join(", ")))
    }
}

/// A row's cleaned cells. A column that the table lacks is empty.
pub struct Cells<'a>([&'a str; Column::ALL.len()]);

impl Index<Column> for Cells<'_> {
    type Output = str;

    fn index(&self, column: Column) -> &str {
        self.0[column as usize]
    }
}
