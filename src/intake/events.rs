//! A table's row as an event.

use super::{
    columns::{Cells, Column, Column::*, LAST_NAMES, NUMBER_NAMES, Shape},
    limits,
    log::{Fault, Log},
    numbers::numbers_of_row,
    times::{parse_date, parse_date_and_time},
    values::{self, label, optional},
};
use crate::register::{self, Kind, NumberRange};

pub const SHAPE: Shape = Shape {
    columns: &[
        (
            At,
            "when date day datetime dateandtime timestamp eventdate eventat eventdatetime eventtimestamp occurredat transactiondate",
        ),
        (Time, "timeofday eventtime transactiontime"),
        (Event, "eventtype eventname type action transaction transactiontype transactionname messagetype"),
        (Number, NUMBER_NAMES),
        (Last, LAST_NAMES),
        (
            Carrier,
            "carriercode carrierid gaining gainingcarrier gainingcarriercode gainingcarrierid newcarrier",
        ),
        (Category, "cat categorytype portcategory"),
        (Batch, "batchid batchno batchnumber batchref batchreference"),
        (Id, "eventid transactionid"),
        (Reference, "ref portref portreference referenceno referencenumber"),
        (DisconnectedOn, "disconnected disconnecteddate disconnectdate disconnectiondate datedisconnected"),
        (Nuisance, "nuisancecalls nuisancecall"),
        (Reason, "comment comments note notes"),
    ],
    needs: &[&[At, Time], &[Event], &[Number, Batch]],
    cure: "Start the table with a header such as at,event,number,carrier",
};

/// The event for the row's first number, and all its numbers. Logs every cell that is wrong.
pub fn of_row(cells: &Cells, log: &mut Log) -> Option<(register::Event, Option<NumberRange>)> {
    let (date, time) = if cells[At].is_empty() { (&cells[Time], "") } else { (&cells[At], &cells[Time]) };
    let at = log.check(At.as_str(), parse_date_and_time(date, time));
    let name = log.check(Event.as_str(), values::name(&cells[Event]));
    let numbers = match (&cells[Number], &cells[Batch]) {
        ("", "") => Err(Fault::new("it is empty", "Give a number, or a batch reference")),
        (number, _) => optional(number, |it| numbers_of_row(it, &cells[Last])),
    };
    let numbers = log.check(Number.as_str(), numbers);
    let kind = name.map(|name| name.kind());
    let carrier = match kind.is_some_and(Kind::needs_carrier) {
        true => values::carrier(&cells[Carrier]).map(Some),
        false => optional(&cells[Carrier], values::carrier),
    };
    let carrier = log.check(Carrier.as_str(), carrier);
    let category = log.check(Category.as_str(), optional(&cells[Category], values::category));
    let [batch, id, reference] = [Batch, Id, Reference]
        .map(|it: Column| log.check(it.as_str(), label(&cells[it], limits::LABEL_CHARS)));
    let disconnected_on = log.check(DisconnectedOn.as_str(), optional(&cells[DisconnectedOn], parse_date));
    let nuisance = log.check(Nuisance.as_str(), values::flag(&cells[Nuisance]));
    let reason = match &cells[Reason] {
        "" if kind == Some(Kind::Corrected) => {
            Err(Fault::new("a correction needs a reason", "Say why the entry was wrong"))
        }
        reason => label(reason, limits::REASON_CHARS),
    };
    let reason = log.check(Reason.as_str(), reason);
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
    };
    Some((event, numbers?))
}
