//! Anyone's register, or a plain list of numbers: from a table, or by a layout's patterns.

use super::{
    formats::{
        any,
        cells::Cells,
        choices::ColumnChoices,
        columns::{self, Column::*, Shape},
        foreign,
        source::{Content, Source},
    },
    limits,
    log::{CHECK_THE_FILE, Fault, ReadLog, Stop},
    parse::values,
};
use crate::{
    format::{Layout, LayoutError},
    register::{Action, Donor, Listing},
    support::error::Result,
};

const REGISTER: Shape = Shape {
    columns: &[
        columns::NUMBER,
        columns::LAST,
        columns::MAYBE_LAST,
        columns::QUANTITY,
        columns::COUNT,
        (
            Carrier,
            "carriercode carrierid holder holdercode currentcarrier gainingcarrier gainingcarriercode",
        ),
        (
            Indicator,
            "ind flag status indicatorcode indicatorflag plnrindicator \
             statusindicator portindicator portstatus",
        ),
        columns::EVENT,
    ],
    needs: &[&[Number], &[Carrier]],
    cure: "Start the table with the header number,carrier,indicator",
};
const LIST: Shape = Shape {
    needs: &[&[Number]],
    cure: "Give one number on each line, or start the table with a header such as number,carrier",
    ..REGISTER
};

#[derive(Debug, Clone, Default)]
pub struct ListOptions {
    /// Whether a file that names no carriers is refused.
    pub needs_carrier: bool,
    pub columns: ColumnChoices,
    /// Patterns to read by, in place of a header, and the donor whose file it must be.
    pub layout: Option<(Layout, Donor)>,
}

/// Takes each good row, and may log a fault with it.
pub(super) type Take<'a> = &'a mut dyn FnMut(Listing, &mut ReadLog) -> Result<(), Stop>;

/// Hands on each good row in the file's order. `activity` labels the progress bar.
pub fn read_list(
    source: &Source,
    options: &ListOptions,
    activity: &'static str,
    mut take: impl FnMut(Listing, &mut ReadLog),
) -> Result<ReadLog> {
    ReadLog::collect(&source.name, |log| {
        read(source, options, activity, log, &mut |listing, log| {
            take(listing, log);
            Ok(())
        })
    })
}

pub(super) fn read(
    source: &Source,
    options: &ListOptions,
    activity: &'static str,
    log: &mut ReadLog,
    take: Take,
) -> Result<(), Stop> {
    let content = source.content(activity)?;
    if let Some((layout, donor)) = &options.layout {
        if options.needs_carrier && !layout.names_carriers() {
            return Err(Fault::new(
                "the layout's record has no {carrier}",
                "Add it where the code is",
            )
            .into());
        }
        return read_by_layout(content, layout, *donor, log, take);
    }
    let shape = if options.needs_carrier {
        &REGISTER
    } else {
        &LIST
    };
    any::read(content, shape, &options.columns, log, &mut |cells, log| {
        of_row(cells, log)?.map_or(Ok(()), |listing| take(listing, log))
    })
}

fn of_row(cells: &Cells, log: &mut ReadLog) -> Result<Option<Listing>, Fault> {
    if is_event(&cells[Event]) {
        let cause = "it lists events or changes, not a register";
        return Err(Fault::new(cause, "Use `plnr ingest` for events"));
    }
    let numbers = cells.numbers();
    if numbers.is_err() && !cells.has(Carrier) {
        foreign::fixed_width(&cells[Number]).map_or(Ok(()), Err)?;
    }
    let numbers = log.check(Number.as_str(), numbers);
    let carrier = cells.has(Carrier).then(|| values::carrier(&cells[Carrier]));
    let carrier = log.check(Carrier.as_str(), carrier.transpose());
    let indicator = cells
        .has(Indicator)
        .then(|| values::indicator(&cells[Indicator]));
    let indicator = log.check(Indicator.as_str(), indicator.transpose());
    let (Some(numbers), Some(carrier), Some(indicator)) = (numbers, carrier, indicator) else {
        return Ok(None);
    };
    Ok(Some(Listing {
        numbers,
        carrier,
        indicator,
    }))
}

/// A column named "type" may hold something else.
fn is_event(cell: &str) -> bool {
    !cell.is_empty() && (values::name(cell).is_ok() || cell.parse::<Action>().is_ok())
}

fn read_by_layout(
    content: Content,
    layout: &Layout,
    donor: Donor,
    log: &mut ReadLog,
    take: Take,
) -> Result<(), Stop> {
    let Content::Text(text) = content else {
        return Err(Fault::new(
            "it is a workbook, and a layout reads only text",
            "Leave out the layout",
        )
        .into());
    };
    let mut records = layout.records(text, donor);
    loop {
        let record = records.read();
        log.reach(records.line())?;
        if records.line() > limits::LINES {
            return Err(Fault::too_many("lines", limits::LINES, CHECK_THE_FILE).into());
        }
        match record {
            Ok(Some(listing)) => take(listing, log)?,
            Ok(None) => break,
            Err(LayoutError::Record(cause)) => {
                log.bad(None, Fault::new(cause, "Mend the line, or the layout"))
            }
            Err(LayoutError::File(cause)) => {
                return Err(Fault::new(
                    cause,
                    "Check the layout against the file, and that the file is whole",
                )
                .into());
            }
            Err(LayoutError::Io(error)) => return Err(error.into()),
        }
    }
    if let Some(line) = records.first_unread_text() {
        log.note(format!(
            "text in a {{filler}} is not read; line {line} is the first to have any"
        ));
    }
    Ok(())
}
