//! A table's row as an event.

use chrono::{Datelike, NaiveDate};

use super::{
    formats::{
        cells::Cells,
        columns::{self, Column::*, Shape},
    },
    interpretation::numbers_in_words,
    limits,
    log::{Fault, ReadLog},
    parse::{
        numbers::is_number,
        times::{parse_date, parse_parts},
        values::{self, label, optional},
    },
};
use crate::{
    register::{self, Donor, Kind, Merger, Moment, NumberRange},
    support::display::quoted,
};

pub const SHAPE: Shape = Shape {
    columns: &[
        (
            At,
            "when date datetime dateandtime timestamp eventdate eventat eventdatetime eventtimestamp \
             occurredat createdat transactiondate portdate completiondate",
        ),
        (Time, "timeofday eventtime transactiontime"),
        (Half, ""),
        (Zone, "tz utcoffset"),
        columns::EVENT,
        columns::NUMBER,
        columns::LAST,
        columns::MAYBE_LAST,
        columns::QUANTITY,
        columns::COUNT,
        (
            Carrier,
            "carriercode carrierid gaining gainingcarrier gainingcarriercode gainingcarrierid newcarrier",
        ),
        (Category, "cat categorytype portcategory"),
        (Batch, "batchid batchno batchnumber batchref batchreference"),
        (Id, "eventid transactionid"),
        (
            Reference,
            "ref portref portreference referenceno referencenumber",
        ),
        (
            DisconnectedOn,
            "disconnected disconnecteddate disconnectdate disconnectiondate datedisconnected",
        ),
        (Nuisance, "nuisancecalls nuisancecall"),
        (Reason, "comment comments note notes"),
        (Cutover, "cutoverat cutoverdatetime cutoverdateandtime"),
        (FormerCarrier, ""),
    ],
    needs: &[&[At, Time], &[Event], &[Number, Batch]],
    cure: "Start the table with a header such as at,event,number,carrier",
};

/// The event for the row's first number, and all its numbers. Logs every cell that is wrong.
pub fn of_row(
    cells: &Cells,
    start: NaiveDate,
    log: &mut ReadLog,
) -> Option<(register::Event, Option<NumberRange>)> {
    let at = log.check(At.as_str(), moment(cells, start));
    let name = log.check(Event.as_str(), values::name(&cells[Event]));
    let kind = name.map(|name| name.kind());
    let numbers = numbers(cells, kind, log);
    let numbers = log.check(Number.as_str(), numbers);
    let carrier = match kind.is_some_and(Kind::needs_carrier) {
        true => values::carrier(&cells[Carrier]).map(Some),
        false => optional(&cells[Carrier], values::carrier),
    };
    let carrier = log.check(Carrier.as_str(), carrier);
    let category = log.check(
        Category.as_str(),
        optional(&cells[Category], values::category),
    );
    let [batch, id, reference] = [Batch, Id, Reference]
        .map(|it| log.check(it.as_str(), label(&cells[it], limits::LABEL_CHARS)));
    let disconnected_on = log.check(
        DisconnectedOn.as_str(),
        optional(&cells[DisconnectedOn], parse_date),
    );
    let nuisance = log.check(Nuisance.as_str(), values::flag(&cells[Nuisance]));
    let reason = match &cells[Reason] {
        "" if kind == Some(Kind::Corrected) => Err(Fault::new(
            "a correction needs a reason",
            "Say why the entry was wrong",
        )),
        "" if kind == Some(Kind::Merged) => Err(Fault::new(
            "a merger needs a reason",
            "Say why the code changed",
        )),
        reason => label(reason, limits::REASON_CHARS),
    };
    let reason = log.check(Reason.as_str(), reason);
    let cutover = log.check(
        Cutover.as_str(),
        optional(&cells[Cutover], |cell| {
            cells.moment(Cutover, parse_parts(cell, "", "", &cells[Zone])?)
        }),
    );
    let former_carrier = match kind {
        Some(Kind::Merged) => values::carrier(&cells[FormerCarrier]).map(Some),
        _ => optional(&cells[FormerCarrier], values::carrier),
    };
    let former_carrier = log.check(FormerCarrier.as_str(), former_carrier);
    let event = register::Event {
        at: at?,
        name: name?,
        number: numbers?.map(NumberRange::first),
        carrier: carrier?,
        category: category?,
        batch: batch?,
        id: id?,
        reference: reference?,
        disconnected_on: disconnected_on?,
        nuisance: nuisance?,
        reason: reason?,
        cutover: cutover?,
        former_carrier: former_carrier?,
    };
    Some((event, numbers?))
}

/// `start` is the register's first date.
fn moment(cells: &Cells, start: NaiveDate) -> Result<Moment, Fault> {
    let (date, time) = if cells[At].is_empty() {
        (&cells[Time], "")
    } else {
        (&cells[At], &cells[Time])
    };
    let at = cells.moment(At, parse_parts(date, time, &cells[Half], &cells[Zone])?)?;
    // 26/03/02 reads as a day in 2002, but so long ago it more likely starts with its year.
    let has_short_year = || {
        date.split(|c: char| !c.is_ascii_digit())
            .take(3)
            .all(|part| part.len() <= 2)
    };
    if at.utc().year() < start.year() - 1
        && has_short_year()
        && date.starts_with(|c: char| c.is_ascii_digit())
    {
        let cause = format!(
            "{} reads as {}, years before the register began",
            quoted(date),
            at.day()
        );
        return Err(Fault::new(cause, "Write years with four digits").spoiling());
    }
    Ok(at)
}

/// None for an event that is for a whole batch, or for a whole carrier.
fn numbers(
    cells: &Cells,
    kind: Option<Kind>,
    log: &mut ReadLog,
) -> Result<Option<NumberRange>, Fault> {
    let has_end = !cells[Last].is_empty() || is_number(&cells[MaybeLast]);
    let reach = &cells[Batch];
    let is_merger = reach == Merger::EVERYWHERE || reach.parse::<NumberRange>().is_ok();
    if !cells[Number].is_empty() || has_end || (kind == Some(Kind::Merged) && !is_merger) {
        cells.numbers_within_limit().map(Some)
    } else if let Err(fault) = cells.check_for_stray_number(log) {
        Err(fault)
    } else if cells[Batch].is_empty() {
        Err(Fault::new(
            "it is empty",
            "Give a number, or a batch reference",
        ))
    } else {
        Ok(None)
    }
}

/// Everything that an event says, for a check to show.
pub fn in_words(event: &register::Event, numbers: Option<NumberRange>, donor: Donor) -> String {
    let with = |name: &str, value: Option<String>| value.map(|it| format!("{name} {it}"));
    let text = |it: &Option<Box<str>>| it.as_deref().map(quoted);
    let code = |it: Option<register::Carrier>| it.map(|it| donor.code(it).to_string());
    let parts = [
        Some(event.at.plain().to_string()),
        Some(event.name.to_string()),
        numbers.map(numbers_in_words),
        with("carrier", code(event.carrier)),
        with("merged from", code(event.former_carrier)),
        with("category", event.category.map(|it| it.to_string())),
        with("batch", text(&event.batch)),
        with("id", text(&event.id)),
        with("reference", text(&event.reference)),
        with("cutover", event.cutover.map(|it| it.plain().to_string())),
        with(
            "disconnected on",
            event.disconnected_on.map(|it| it.to_string()),
        ),
        event.nuisance.then(|| "nuisance calls".into()),
        with("reason", text(&event.reason)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
