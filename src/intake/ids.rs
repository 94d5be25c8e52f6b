//! An id belongs to one row's events, until those are taken back.

use std::ops::RangeInclusive;

use crate::{
    read::{EventRow, Fault},
    register::{Event, Number},
    store::IdUse,
    support::display::{listed, or_blank, quoted},
};

/// What the journal has under a row's id.
pub struct Claim {
    /// The row itself.
    pub was_sent: bool,
    /// Other events, which are in force.
    pub rivals: Vec<IdUse>,
}

impl Claim {
    pub fn of(row: &EventRow, mut uses: Vec<IdUse>) -> Self {
        let numbers = span(&row.event, row.width);
        let spans = |it: &IdUse| span(&it.first.event, it.width);
        let is_alike = |it: &IdUse| {
            let number = row.event.number;
            row.event.repeats(&Event {
                number,
                ..it.first.event.clone()
            })
        };
        // What is left of a range after a part was taken back is listed in pieces.
        let is_sent = |it: &IdUse| {
            let is_piece = (1..it.width).contains(&it.in_force) && covers(&spans(it), &numbers);
            is_alike(it) && (spans(it) == numbers || is_piece)
        };
        let was_sent = uses.iter().any(is_sent);
        // Format 2 stored a copy of the part of a range that was tried again.
        let is_part = |it: &IdUse| was_sent && is_alike(it) && covers(&numbers, &spans(it));
        uses.retain(|it| it.in_force > 0 && !is_sent(it) && !is_part(it));
        Self {
            was_sent,
            rivals: uses,
        }
    }
}

fn span(event: &Event, width: u32) -> RangeInclusive<u32> {
    let first = event.number.map_or(0, Number::national);
    first..=first + width - 1
}

fn covers(outer: &RangeInclusive<u32>, inner: &RangeInclusive<u32>) -> bool {
    outer.contains(inner.start()) && outer.contains(inner.end())
}

fn described(IdUse { first, width, .. }: &IdUse) -> (String, String) {
    let event = &first.event;
    let last = Number::new(*span(event, *width).end()).filter(|_| *width > 1);
    let subject = match event.number {
        Some(number) => format!("{number}{}", or_blank(last.map(|it| format!("-{it}")))),
        None => quoted(event.batch.as_deref().unwrap_or_default()),
    };
    let carrier = or_blank(event.carrier.map(|it| format!(", carrier {:03}", it.get())));
    let id = quoted(event.id.as_deref().unwrap_or_default());
    (
        id,
        format!("{} for {subject}{carrier}, at {}", event.name, event.at),
    )
}

/// Of a row whose id another row of its file has.
pub fn used_twice(rival: &IdUse) -> Fault {
    let (id, event) = described(rival);
    Fault::new(
        format!("{id} is already the id of another event in this file: {event}"),
        "Give each event its own id",
    )
}

/// Of a row whose id a stored event has. A mended file would replace `delivery`.
pub fn used_before(row: &EventRow, rival: &IdUse, delivery: i64) -> Fault {
    let alone = format!(
        ". If only that event was wrong, `plnr retract --event {}` frees its id",
        rival.first.seq
    );
    Fault::new(
        clash(row, rival),
        format!(
            "Give each event its own id. If this row mends that event, an operator sends the whole \
             mended file with --replaces {delivery}{}",
            or_blank((rival.width == 1).then_some(alone))
        ),
    )
}

/// Of a row that would be revived, though another has its id by now.
pub fn mended_since(row: &EventRow, rival: &IdUse) -> Fault {
    let cure = "This row is an older version of that. Leave it out, as --skip-invalid does, or take that back first";
    Fault::new(clash(row, rival), cure)
}

fn clash(row: &EventRow, rival: &IdUse) -> String {
    let (id, event) = described(rival);
    let (sent, stored) = (&row.event, &rival.first.event);
    let columns = [
        ("at", sent.at != stored.at),
        ("event", sent.name != stored.name),
        ("number", span(sent, row.width) != span(stored, rival.width)),
        ("carrier", sent.carrier != stored.carrier),
        ("category", sent.category != stored.category),
        ("batch", sent.batch != stored.batch),
        ("reference", sent.reference != stored.reference),
        (
            "disconnected_on",
            sent.disconnected_on != stored.disconnected_on,
        ),
        ("nuisance", sent.nuisance != stored.nuisance),
        ("reason", sent.reason != stored.reason),
        ("cutover", sent.cutover != stored.cutover),
        ("merged_from", sent.former_carrier != stored.former_carrier),
    ];
    format!(
        "{id} is already the id of another event, no {} of delivery {}: {event}. They differ in: {}",
        rival.first.seq,
        rival.first.delivery,
        listed(columns.iter().filter(|it| it.1).map(|it| it.0))
    )
}
