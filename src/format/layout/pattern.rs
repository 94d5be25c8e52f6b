//! One line's pattern: parsing it, and writing a line by it.

use std::{fmt::Write as _, str::FromStr};

use chrono::NaiveDate;

use crate::{
    register::{Donor, Entry, Number, Route, Serial, serde_as_text, string_enum},
    support::error::{Result, refuse},
};

const MAX_WIDTH: usize = 1000;

/// What patterns can say of an edition as a whole.
#[derive(Debug, Clone, Copy)]
pub struct EditionFacts {
    pub donor: Donor,
    pub date: NaiveDate,
    pub serial: Serial,
    pub count: u64,
}

string_enum! {
    Field {
        Donor = "donor",
        Serial = "serial",
        Count = "count",
        Filler = "filler",

        Number = "number",
        National = "national",
        Carrier = "carrier",
        Indicator = "indicator",
        RouteTo = "route_to",
    }
}

impl Field {
    /// Whether it differs from entry to entry, so that only a record can have it.
    fn is_of_entry(self) -> bool {
        !matches!(
            self,
            Self::Donor | Self::Serial | Self::Count | Self::Filler
        )
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Piece {
    Text(String),
    Date(String),
    Field(Field, Option<Padding>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Padding {
    pub fill: u8,
    pub right_aligned: bool,
    pub width: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Pattern<const RECORD: bool> {
    source: String,
    pub pieces: Vec<Piece>,
}

impl<const RECORD: bool> Pattern<RECORD> {
    pub fn write(
        &self,
        facts: &EditionFacts,
        row: Option<(Number, Entry)>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => out.extend(text.as_bytes()),
                Piece::Date(format) => out.extend(facts.date.format(format).to_string().bytes()),
                Piece::Field(field, padding) => {
                    let start = out.len();
                    write_field(*field, facts, row, out);
                    let Some(Padding {
                        fill,
                        right_aligned,
                        width,
                    }) = *padding
                    else {
                        continue;
                    };
                    let Some(spare) = width.checked_sub(out.len() - start) else {
                        let value = String::from_utf8_lossy(&out[start..]);
                        refuse!(
                            "layout: {field} {value} does not fit in {width} columns; widen it in plnr.toml"
                        );
                    };
                    out.resize(start + width, fill);
                    if right_aligned {
                        out[start..].rotate_right(spare);
                    }
                }
            }
        }
        Ok(())
    }
}

fn write_field(
    field: Field,
    facts: &EditionFacts,
    row: Option<(Number, Entry)>,
    out: &mut Vec<u8>,
) {
    let donor = facts.donor;
    match (field, row) {
        (Field::Donor, _) => donor.code(donor.carrier()).write(out),
        (Field::Serial, _) => out.extend(facts.serial.to_string().bytes()),
        (Field::Count, _) => out.extend(facts.count.to_string().bytes()),
        (Field::Filler, _) | (_, None) => {}
        (Field::Number, Some((number, _))) => out.extend(number.digits()),
        (Field::National, Some((number, _))) => out.extend(&number.digits()[1..]),
        (Field::Carrier, Some((_, entry))) => donor.code(entry.carrier).write(out),
        (Field::Indicator, Some((_, entry))) => out.extend(entry.indicator.as_str().bytes()),
        (Field::RouteTo, Some((_, entry))) => {
            donor.code(Route::of(Some(entry)).carrier(donor)).write(out)
        }
    }
}

impl<const RECORD: bool> FromStr for Pattern<RECORD> {
    type Err = String;

    fn from_str(source: &str) -> Result<Self, String> {
        let mut parts = source.split('{');
        let mut pieces = vec![Piece::Text(parts.next().unwrap_or_default().into())];
        for part in parts {
            let (inside, text) = part.split_once('}').ok_or("a { has no }")?;
            pieces.extend([piece(inside, RECORD)?, Piece::Text(text.into())]);
        }
        pieces.retain(|piece| *piece != Piece::Text(String::new()));
        Ok(Self {
            source: source.into(),
            pieces,
        })
    }
}

fn piece(inside: &str, record: bool) -> Result<Piece, String> {
    let (name, form) = inside
        .split_once(':')
        .map_or((inside, None), |(name, form)| (name, Some(form)));
    if name == "date" {
        let format = form.unwrap_or("%Y-%m-%d");
        let tried = write!(String::new(), "{}", NaiveDate::default().format(format));
        return tried
            .map(|()| Piece::Date(format.into()))
            .map_err(|_| format!("{format:?} is not a date format"));
    }
    let field: Field = name
        .parse()
        .map_err(|cause| format!("{cause}, nor \"date\""))?;
    if field.is_of_entry() && !record {
        return Err(format!("only layout.record can have {{{field}}}"));
    }
    let padding = form.map(|form| {
        padding(form).ok_or(format!(
            "{{{inside}}}: write the width as <12, >12 or 0>12, up to {MAX_WIDTH}"
        ))
    });
    Ok(Piece::Field(field, padding.transpose()?))
}

fn padding(form: &str) -> Option<Padding> {
    let (fill, width) = form.split_once(['<', '>'])?;
    let fill = match fill.as_bytes() {
        [] => b' ',
        [fill] => *fill,
        _ => return None,
    };
    let width = width.parse().ok().filter(|width| *width <= MAX_WIDTH)?;
    Some(Padding {
        fill,
        right_aligned: form.contains('>'),
        width,
    })
}

impl<const RECORD: bool> std::fmt::Display for Pattern<RECORD> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.source)
    }
}

serde_as_text!(Pattern<true>);
serde_as_text!(Pattern<false>);
