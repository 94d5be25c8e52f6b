//! How a file was read, which a check shows so that a person can see a misreading before it is stored.

use serde::Serialize;

use crate::{
    register::NumberRange,
    support::display::{counted, printable, quoted},
};

/// How many rows are shown.
const ROWS: usize = 5;

#[derive(Debug, Default, Serialize, utoipa::ToSchema)]
pub struct Interpretation {
    /// The first 100.
    pub columns: Vec<ColumnUse>,
    /// The zone of any time that has no offset or zone of its own.
    pub zone: Option<String>,
    /// The first good rows, in words. Their times are Sydney's.
    pub rows: Vec<UnderstoodRow>,
    /// What a column of this kind of file may be said to be.
    #[serde(skip)]
    pub choices: Vec<String>,
}

#[derive(Debug, PartialEq, Serialize, utoipa::ToSchema)]
pub struct ColumnUse {
    /// As the parameter `column` takes it: its header, or its position from 1.
    pub header: String,
    /// Null if it is not read.
    pub read_as: Option<&'static str>,
}

impl ColumnUse {
    pub(super) const LIMIT: usize = 100;

    /// Such as `"Phone"`, or `column 3`.
    pub fn title(&self) -> String {
        match self.header.parse::<usize>() {
            Ok(position) => format!("column {position}"),
            Err(_) => quoted(&self.header),
        }
    }
}

#[derive(Debug, Serialize, utoipa::ToSchema)]
pub struct UnderstoodRow {
    /// Such as `line 2`.
    pub place: String,
    pub meaning: String,
}

impl Interpretation {
    pub(super) fn add_column(&mut self, column: ColumnUse) {
        if self.columns.len() < ColumnUse::LIMIT && !self.columns.contains(&column) {
            self.columns.push(column);
        }
    }

    pub(super) fn wants_rows(&self) -> bool {
        self.rows.len() < ROWS
    }

    /// For a terminal.
    pub(super) fn lines(&self) -> Vec<String> {
        let use_of =
            |it: &ColumnUse| format!("{} is {}", it.title(), it.read_as.unwrap_or("not read"));
        let columns: Vec<_> = self.columns.iter().map(use_of).collect();
        let mut lines = Vec::new();
        lines.extend((!columns.is_empty()).then(|| format!("columns: {}", columns.join(", "))));
        lines.extend(
            self.zone
                .iter()
                .map(|it| format!("zone of times without an offset: {it}")),
        );
        lines.extend(
            self.rows
                .iter()
                .map(|it| format!("{} is read as: {}", it.place, printable(&it.meaning))),
        );
        lines
    }
}

pub(super) fn numbers_in_words(numbers: NumberRange) -> String {
    match numbers.width() {
        1 => numbers.first().to_string(),
        width => format!("{numbers} ({})", counted(width, "number")),
    }
}
