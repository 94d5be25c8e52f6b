//! Excel workbooks. Every visible sheet that has the header is read.

use std::{
    fs::File,
    io::{BufReader, Read, Seek},
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use chrono::{NaiveDate, NaiveTime, TimeDelta, Timelike};

use super::{
    columns::Shape,
    source::Bounded,
    table::{HeaderSearch, InputTable, Sink},
    text::too_long,
};
use crate::{
    intake::{
        limits,
        log::{Fault, ReadLog, Stop},
    },
    support::display::{printable, quoted},
};

/// Excel's own limit.
const COLUMNS: u32 = 16_384;

fn damaged(cause: impl ToString) -> Fault {
    let cause = format!(
        "it is a zip file but not a whole .xlsx workbook ({})",
        printable(&cause.to_string())
    );
    Fault::new(cause, "Save it again as .xlsx or CSV, or unzip it")
}

pub fn read(mut file: File, shape: &Shape, log: &mut ReadLog, sink: Sink) -> Result<(), Stop> {
    measure(&file)?;
    file.rewind()?;
    let mut book = Xlsx::new(BufReader::new(file)).map_err(damaged)?;
    let mut found = false;
    let mut search = HeaderSearch::new(shape);
    for sheet in book
        .sheets_metadata()
        .to_vec()
        .into_iter()
        .filter(|it| it.typ == SheetType::WorkSheet)
    {
        if sheet.visible != SheetVisible::Visible {
            log.note(format!(
                "sheet {} is hidden, and was skipped",
                quoted(&sheet.name)
            ));
            continue;
        }
        log.place.sheet = Some(sheet.name.clone());
        check_formulas(&mut book, &sheet.name, log)?;
        match read_sheet(&mut book, &sheet.name, shape, log, sink)? {
            None => found = true,
            Some(failed) if failed.data.is_some() => return Err(failed.failure(log).into()),
            Some(failed) => {
                log.note(format!(
                    "sheet {} has no header, and was skipped",
                    quoted(&sheet.name)
                ));
                search = failed;
            }
        }
    }
    if found {
        Ok(())
    } else {
        Err(search.failure(log).into())
    }
}

/// Unpacks every part once, to nowhere, since the sizes that a zip file declares may be false.
fn measure(file: &File) -> Result<(), Stop> {
    let mut zip = zip::ZipArchive::new(file).map_err(damaged)?;
    let mut left = limits::UNPACKED_BYTES;
    let mut chunk = Vec::new();
    for index in 0..zip.len() {
        let is_sheet = zip
            .name_for_index(index)
            .is_some_and(|name| name.is_ok_and(|it| it.contains("worksheets/")));
        let limit = if is_sheet {
            left
        } else {
            left.min(limits::WORKBOOK_PART_BYTES)
        };
        let mut part = Bounded::new(zip.by_index(index).map_err(damaged)?, limit);
        while part
            .by_ref()
            .take(4 * limits::LINE_BYTES as u64)
            .read_to_end(&mut chunk)?
            > limits::LINE_BYTES
        {
            left = left.saturating_sub(chunk.len() as u64);
            if is_sheet && !chunk.contains(&b'<') {
                return Err(too_long("text of a cell").into());
            }
            chunk.clear();
        }
        left = left.saturating_sub(chunk.drain(..).len() as u64);
    }
    Ok(())
}

/// A script can write formulas without their results, and those cells would read as empty.
fn check_formulas(
    book: &mut Xlsx<impl Read + Seek>,
    name: &str,
    log: &mut ReadLog,
) -> Result<(), Fault> {
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
        if cell.formula.is_some() && cell.value == DataRef::Empty {
            log.place.line = u64::from(cell.pos.0) + 1;
            return Err(Fault::new(
                "a formula has no saved result",
                "Open the workbook in a spreadsheet, and save it again",
            ));
        }
    }
    Ok(())
}

/// Gives back the search if the sheet has no header.
fn read_sheet<'s>(
    book: &mut Xlsx<impl Read + Seek>,
    name: &str,
    shape: &'s Shape,
    log: &mut ReadLog,
    sink: Sink,
) -> Result<Option<HeaderSearch<'s>>, Stop> {
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    let shows_time = |style: &calamine::Style| {
        style
            .number_format
            .as_ref()
            .is_some_and(|it| it.format_code.contains(':'))
    };
    let timed: Vec<_> = cells.styles().iter().map(shows_time).collect();
    let mut search = HeaderSearch::new(shape);
    let mut table = None::<InputTable>;
    let mut row = Vec::<String>::new();
    let mut line = 0;
    loop {
        let next = cells.next_cell_with_style_id().map_err(damaged)?;
        if !row.is_empty()
            && next
                .as_ref()
                .is_none_or(|(cell, _)| cell.get_position().0 != line)
        {
            log.reach(u64::from(line) + 1)?;
            let texts: Vec<_> = row.iter().map(String::as_str).collect();
            match &table {
                Some(table) if table.is_data(&texts, log) => sink(&table.header.cells(texts), log)?,
                Some(_) => {}
                None if search.is_hopeless() => break,
                None => table = search.offer(&[texts], log)?.map(|found| found.1),
            }
            row.clear();
        }
        let Some((cell, style)) = next else { break };
        let text = text(cell.get_value(), timed.get(style) == Some(&true));
        let (at_line, column) = cell.get_position();
        if !text.is_empty() && column < COLUMNS {
            row.resize(row.len().max(column as usize + 1), String::new());
            row[column as usize] = text;
            line = at_line;
        }
    }
    Ok(table.is_none().then_some(search))
}

fn text(value: &DataRef, shows_time: bool) -> String {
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
                Some(date) if shows_time || time.num_seconds_from_midnight() > 0 => {
                    format!("{date} {time}")
                }
                Some(date) => date.to_string(),
            }
        }
    }
}
