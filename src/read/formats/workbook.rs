//! Excel workbooks. Every visible sheet that has the header is read.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    fs::File,
    io::{BufReader, Seek},
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use chrono::{NaiveDate, NaiveTime, TimeDelta, Timelike};

use super::{
    archive::{self, Survey, damaged, too_large},
    columns::Column,
    search::HeaderSearch,
    table::{InputTable, Receiver},
    text::{Ending, too_long},
};
use crate::{
    read::{
        limits,
        log::{Fault, ReadLog, Stop},
        parse::values::as_strs,
    },
    support::display::{counted, quoted},
};

/// Excel's own limit.
const COLUMNS: u32 = 16_384;
const RECALCULATE: &str = "Open the workbook in a spreadsheet, recalculate it, and save it again";

type Book = Xlsx<BufReader<File>>;

pub fn read(mut file: File, receiver: &mut Receiver, log: &mut ReadLog) -> Result<(), Stop> {
    let survey = archive::survey(&file)?;
    file.rewind()?;
    let mut book = Xlsx::new(BufReader::new(file)).map_err(damaged)?;
    let mut has_table = false;
    let mut best_failure = HeaderSearch::default();
    let mut bytes = 0;
    let sheets = book.sheets_metadata().to_vec();
    for sheet in sheets
        .into_iter()
        .filter(|it| it.typ == SheetType::WorkSheet)
    {
        let name = quoted(&sheet.name);
        if sheet.visible != SheetVisible::Visible {
            log.note(format!("sheet {name} is hidden, and was skipped"));
            continue;
        }
        log.place.sheet = Some(sheet.name.clone());
        let mut rows = Sheet::open(&mut book, &sheet.name, &survey, log)?;
        rows.read(&mut book, &sheet.name, &mut bytes, receiver, log)?;
        if let Some(mut table) = rows.table {
            table.finish(log)?;
            has_table = true;
        } else if rows.search.has_seen_data() {
            return Err(rows.search.failure(receiver.wanted, log).into());
        } else {
            log.note(format!("sheet {name} has no header, and was skipped"));
            if rows.search.promise() > best_failure.promise() {
                best_failure = rows.search;
            }
        }
    }
    if !has_table {
        return Err(best_failure.failure(receiver.wanted, log).into());
    }
    if survey.hidden_rows > 0 {
        let rows = counted(survey.hidden_rows, "row");
        log.note(format!(
            "the workbook hides or filters out {rows}. Such rows are read like any other"
        ));
    }
    Ok(())
}

#[derive(Default)]
struct Sheet {
    search: HeaderSearch,
    table: Option<InputTable>,
    /// The columns in which a formula's saved result is 0.
    zero_formulas: BTreeSet<usize>,
    /// Whether any formula has another result, which shows that they were worked out.
    is_calculated: bool,
    /// The last row of each region that is merged downwards, by its first row and column.
    merges: HashMap<(u32, u32), u32>,
    /// The merged cells that reach down to the present row: their last row and text, by column.
    merged: BTreeMap<usize, (u32, String)>,
}

impl Sheet {
    fn open(
        book: &mut Book,
        name: &str,
        survey: &Survey,
        log: &mut ReadLog,
    ) -> Result<Self, Fault> {
        let mut sheet = Self::default();
        if survey.has_formulas {
            sheet.check_formulas(book, name, log)?;
        }
        if survey.merges > 0 {
            let regions = book.merge_cells_by_sheet_name(name).map_err(damaged)?;
            let tall = regions.iter().filter(|it| it.end.0 > it.start.0);
            sheet.merges = tall.map(|it| (it.start, it.end.0)).collect();
        }
        Ok(sheet)
    }

    /// A script can write formulas without their results, or with 0 in their place.
    fn check_formulas(
        &mut self,
        book: &mut Book,
        name: &str,
        log: &mut ReadLog,
    ) -> Result<(), Fault> {
        let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            let (row, column) = cell.pos;
            if cell.formula.is_none() {
                continue;
            } else if cell.value == DataRef::Empty {
                log.place.line = u64::from(row) + 1;
                return Err(Fault::new("a formula has no saved result", RECALCULATE));
            } else if is_zero(&text(&cell.value, Shows::Date)) {
                self.zero_formulas.insert(column.min(COLUMNS) as usize);
            } else {
                self.is_calculated = true;
            }
        }
        Ok(())
    }

    /// `bytes` counts the workbook's text, which shared strings can make far larger than the file.
    fn read(
        &mut self,
        book: &mut Book,
        name: &str,
        bytes: &mut u64,
        receiver: &mut Receiver,
        log: &mut ReadLog,
    ) -> Result<(), Stop> {
        let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
        let shown = |style: &calamine::Style| match &style.number_format {
            Some(format) if format.format_code.contains(':') => Shows::Time,
            _ => Shows::Date,
        };
        let styles: Vec<_> = cells.styles().iter().map(shown).collect();
        let mut row = Vec::<String>::new();
        let mut row_bytes = 0;
        let mut index = 0;
        loop {
            let next = cells.next_cell_with_style_id().map_err(damaged)?;
            let is_same_row = next
                .as_ref()
                .is_some_and(|it| it.0.get_position().0 == index);
            if !row.is_empty() && !is_same_row {
                row_bytes += self.fill_merged(index, &mut row);
                *bytes += (row_bytes + row.len()) as u64;
                if *bytes > limits::UNPACKED_BYTES {
                    return Err(
                        too_large("its cells hold more than", limits::UNPACKED_BYTES).into(),
                    );
                }
                self.take(index, &row, receiver, log)?;
                row.clear();
                row_bytes = 0;
            }
            let is_hopeless = self.table.is_none() && self.search.is_hopeless();
            let Some((cell, style)) = next.filter(|_| !is_hopeless) else {
                return Ok(());
            };
            let text = text(
                cell.get_value(),
                styles.get(style).copied().unwrap_or(Shows::Date),
            );
            let (cells_row, column) = cell.get_position();
            if !text.is_empty() && column < COLUMNS {
                index = cells_row;
                row_bytes += text.len();
                if row_bytes > limits::LINE_BYTES {
                    log.place.line = u64::from(index) + 1;
                    return Err(too_long("row").into());
                }
                row.resize(row.len().max(column as usize + 1), String::new());
                row[column as usize] = text;
            }
        }
    }

    /// A merged cell's text is stored in its first row alone, but is meant for each. Gives the bytes added.
    fn fill_merged(&mut self, index: u32, row: &mut Vec<String>) -> usize {
        if self.merges.is_empty() || self.table.is_none() {
            return 0;
        }
        self.merged.retain(|_, (last, _)| *last >= index);
        for (column, text) in row.iter().enumerate().filter(|it| !it.1.is_empty()) {
            if let Some(last) = self.merges.get(&(index, column as u32)) {
                self.merged.insert(column, (*last, text.clone()));
            }
        }
        let mut added = 0;
        for (column, (_, text)) in &self.merged {
            row.resize(row.len().max(column + 1), String::new());
            if row[*column].is_empty() {
                row[*column].clone_from(text);
                added += text.len();
            }
        }
        added
    }

    fn take(
        &mut self,
        index: u32,
        row: &[String],
        receiver: &mut Receiver,
        log: &mut ReadLog,
    ) -> Result<(), Stop> {
        let line = u64::from(index) + 1;
        let is_after_gap = line > log.place.line + 1;
        log.reach(line)?;
        if row.iter().map(String::len).sum::<usize>() > limits::LINE_BYTES {
            return Err(too_long("row").into());
        }
        let row = as_strs(row);
        if self.table.is_none()
            && let Some(found) = self
                .search
                .offer(std::slice::from_ref(&row), receiver, log)?
        {
            self.table = Some(found.table);
            if !found.is_first_row {
                return Ok(());
            }
        }
        let Some(table) = &mut self.table else {
            return Ok(());
        };
        if is_after_gap {
            table.is_data(&[], Ending::Whole, receiver, log)?;
        }
        if !table.is_data(&row, Ending::Whole, receiver, log)? {
            return Ok(());
        }
        for index in &self.zero_formulas {
            let column = table.header.roles.get(*index).and_then(|it| it.column());
            // Midnight, or "no" for a nuisance, may truly be 0. No carrier is.
            let column = column.filter(|it| !self.is_calculated || *it == Column::Carrier);
            if let Some(column) = column.filter(|_| row.get(*index).is_some_and(|it| is_zero(it))) {
                let cause = format!(
                    "the formula in column {column} was saved with 0 in place of its result"
                );
                return Err(Fault::new(cause, RECALCULATE).into());
            }
        }
        table.take(&row, receiver, log)
    }
}

fn is_zero(text: &str) -> bool {
    text == "0" || text == "00:00:00"
}

/// What a cell's style would show of a date.
#[derive(Clone, Copy, PartialEq)]
enum Shows {
    Date,
    Time,
}

fn text(value: &DataRef, shows: Shows) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => value.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        // A number in a column that is formatted as dates.
        DataRef::DateTime(value) if !(0.0..100_000.0).contains(&value.as_f64()) => {
            value.as_f64().to_string()
        }
        DataRef::DateTime(value) => {
            let (year, month, day, ..) = value.to_ymd_hms_milli();
            // A fraction of a day cannot hold a time exactly, so it goes to the nearest second.
            let seconds = (value.as_f64().fract() * 86_400.0).round().min(86_399.0);
            let time = NaiveTime::MIN + TimeDelta::seconds(seconds as i64);
            match NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())
                .filter(|_| value.as_f64() >= 1.0)
            {
                None => time.to_string(),
                Some(date) if shows == Shows::Time || time.num_seconds_from_midnight() > 0 => {
                    format!("{date} {time}")
                }
                Some(date) => date.to_string(),
            }
        }
    }
}
