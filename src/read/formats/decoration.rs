//! Telling a table's rows from the lines around and among them.
//!
//! A line with any sign of a row is a row, however it starts, so that a damaged one is reported
//! and never skipped. Only what has no such sign can be a total, a comment or a footer.

use super::{
    cells::Cells,
    columns::Column,
    header::{Header, Wanted},
};
use crate::{
    read::parse::{
        numbers::{is_number, resembles_number},
        times::parse_moment,
        values::{self, has_word},
    },
    register::{Indicator, Number},
};

/// One of a footer's first three words, as databases and report writers print them.
const FOOTER_WORDS: &str = "row rows record records count end eof trailer report page time elapsed query \
                            generated printed exported created source note notes confidential regards thanks";

/// What a date may start with, other than a digit.
const DATE_WORDS: &str = "monday tuesday wednesday thursday friday saturday sunday january february march april may \
                          june july august september october november december date";

pub enum LineKind {
    Row,
    /// Nothing, or a rule.
    Gap,
    Total,
    Comment,
    /// The header again, as where two files were joined or a report starts a page.
    SameHeader,
    OtherHeader,
    /// It names several columns, but not all that are needed.
    BrokenHeader,
    /// It says that it is one, as "End of report" does, or starts as no row could.
    Footer,
    /// A few words, which are a footer only where they stand apart from the rows.
    Prose,
    /// It has no sign of a row, but only a footer that has already begun can take it in.
    Unclear,
}

pub fn kind_of(row: &[&str], cells: &Cells, header: &Header, wanted: Wanted) -> LineKind {
    let mut filled = values::filled(row);
    let Some(first) = filled.next().filter(|_| !is_rule(row)) else {
        return LineKind::Gap;
    };
    let is_alone = filled.next().is_none();
    if resembles_number(&cells[Column::Number]) || is_spreadsheet_error(first) {
        return LineKind::Row;
    } else if is_same_header(row, header) {
        return LineKind::SameHeader;
    }
    let has_value = (cells.has(Column::Event) && values::name(&cells[Column::Event]).is_ok())
        || (!is_alone && cells.has(Column::At) && parse_moment(&cells[Column::At]).is_ok())
        || row.iter().any(|cell| is_number(cell));
    let has_code = [Column::Carrier, Column::Code]
        .iter()
        .any(|it| values::carrier(&cells[*it]).is_ok());
    let has_indicator =
        values::indicator(&cells[Column::Indicator]).is_ok_and(|it| it != Indicator::Settled);
    // A total's count looks like a code, and so may the end of "# rows, 12".
    let is_remark = first.starts_with("# ") && row.len() != header.names.len();
    if has_value || (has_code && has_indicator) {
        LineKind::Row
    } else if is_total(first) && !cells.has(Column::Code) {
        LineKind::Total
    } else if has_code && !is_remark {
        LineKind::Row
    } else if wanted.is_header(row) {
        LineKind::OtherHeader
    } else if first.starts_with('#') {
        LineKind::Comment
    } else if row.iter().any(|cell| holds_number(cell)) {
        LineKind::Row
    } else if wanted.count_known(row) > 1 && row.len() >= header.names.len().min(3) {
        LineKind::BrokenHeader
    } else {
        kind_of_remark(row, header)
    }
}

fn is_same_header(row: &[&str], header: &Header) -> bool {
    (0..row.len().max(header.names.len())).all(|index| {
        let cell = row.get(index).map_or("", |it| it.trim());
        let name = header.names.get(index).map_or("", String::as_str);
        cell == name || (!name.is_empty() && values::key(cell) == values::key(name))
    })
}

/// For a line that has no sign of a row.
fn kind_of_remark(row: &[&str], header: &Header) -> LineKind {
    let filled: Vec<_> = values::filled(row).collect();
    let text = filled.join(" ");
    let words = values::words(&text);
    let is_prose = filled.len() <= 2
        && !text.starts_with(|c: char| c.is_ascii_digit())
        && text.contains(char::is_alphabetic);
    // Even a row that is cut short starts with a digit, or with a day's or a month's name.
    let first_column = header.roles.first().and_then(|it| it.column());
    let starts_with_value = matches!(
        first_column,
        Some(Column::At | Column::Number | Column::Carrier)
    );
    let may_be_value = words.first().is_none_or(|word| {
        word.contains(|c: char| c.is_ascii_digit())
            || DATE_WORDS
                .split(' ')
                .any(|it| it.starts_with(word.as_str()))
    });
    let is_alone = filled.len() == 1 && !values::clean(row[0]).is_empty() && header.roles.len() > 1;
    if text.starts_with(['*', '†'])
        || has_word(words.iter().take(3), FOOTER_WORDS)
        || (is_prose && is_alone && starts_with_value && !may_be_value)
    {
        LineKind::Footer
    } else if is_prose {
        LineKind::Prose
    } else {
        LineKind::Unclear
    }
}

/// A line that only divides a table, as databases and Markdown draw them.
pub fn is_rule(row: &[&str]) -> bool {
    let is_stroke = |c: char| "-+=:|_`".contains(c) || ('\u{2500}'..='\u{257f}').contains(&c);
    (row.iter().flat_map(|cell| cell.chars())).all(|c| is_stroke(c) || values::is_blank(c))
}

/// Such as "Total: 12", or a database's "(12 rows)". "Row 12" is a row's own label.
fn is_total(cell: &str) -> bool {
    let key = values::key(cell);
    let words = key.replace(|c: char| c.is_ascii_digit(), "");
    let is_count = key.starts_with(|c: char| c.is_ascii_digit());
    match words.as_str() {
        "total" | "totals" | "subtotal" | "grandtotal" | "rows" | "rowsaffected" => true,
        "row" | "rowaffected" => is_count,
        _ => false,
    }
}

/// `#N/A`, `#REF!` and their like, which stand where a value should be.
fn is_spreadsheet_error(cell: &str) -> bool {
    let is_shouted = !cell.contains(|c: char| c == ' ' || c.is_lowercase());
    cell.starts_with('#') && is_shouted && (cell.ends_with(['!', '?']) || cell == "#N/A")
}

/// A whole number among other text, as in a row with the wrong separator.
fn holds_number(cell: &str) -> bool {
    let mut runs = cell.split(|c: char| !c.is_ascii_digit());
    runs.any(|run| Number::from_digits(run.as_bytes()).is_some())
}
