//! JSON: a list of objects, an object around such a list, or one object on each line.

use std::{
    borrow::Cow,
    cell::Cell,
    fmt,
    io::{self, BufReader, Read},
};

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::{
    columns::{Header, Shape},
    table::Sink,
    text::{Text, too_long},
};
use crate::intake::{
    limits,
    log::{Fault, ReadLog, Stop},
    parse::values::{is_blank, key},
};

/// Keys under which an outer object may hold the list.
const LISTS: [&str; 8] = [
    "events", "results", "entries", "register", "data", "items", "records", "rows",
];

/// Tells JSON from a table whose title starts with a bracket.
pub fn starts(text: &str) -> bool {
    let mut marks = text.chars().filter(|c| !is_blank(*c));
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), _) | (Some('['), None | Some('{' | '[' | ']' | '"'))
    )
}

pub fn read(text: Text, shape: &Shape, log: &mut ReadLog, sink: Sink) -> Result<(), Stop> {
    let position = Position::default();
    let mut reader = Reader {
        shape,
        log,
        sink,
        position: &position,
        header: None,
        stop: None,
    };
    if has_an_object_a_line(text.ahead()) {
        reader.read_lines(text)
    } else {
        reader.read_document(text)
    }
}

fn has_an_object_a_line(opening: &str) -> bool {
    let mut lines = opening
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty());
    let first = lines.next().unwrap_or_default();
    let second = lines.next().unwrap_or_default();
    first.starts_with('{') && !first.ends_with('[') && second.starts_with('{')
}

fn invalid(error: &serde_json::Error) -> Fault {
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(&*cause, |it| it.0);
    let cause: String = crate::support::display::printable(cause)
        .chars()
        .take(200)
        .collect();
    let cause = if error.is_eof() {
        "the JSON is cut short".into()
    } else {
        format!("the JSON is not valid: {cause}")
    };
    Fault::new(
        cause,
        "Give a list of objects, or one whole object on each line",
    )
}

#[derive(Default)]
struct Position {
    /// Line ends passed.
    line: Cell<u64>,
    /// Bytes since the last row.
    bytes: Cell<usize>,
}

/// serde_json reads a byte at a time, so this knows exactly where it is.
struct Tracked<'a, R>(R, &'a Position);

impl<R: Read> Read for Tracked<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        let Position { line, bytes } = self.1;
        line.update(|line| {
            line + buffer[..count]
                .iter()
                .filter(|byte| **byte == b'\n')
                .count() as u64
        });
        bytes.update(|bytes| bytes + count);
        if bytes.get() > limits::LINE_BYTES {
            Err(io::Error::other(too_long("JSON object")))
        } else {
            Ok(count)
        }
    }
}

struct Reader<'a> {
    shape: &'a Shape,
    log: &'a mut ReadLog,
    sink: Sink<'a>,
    position: &'a Position,
    /// The last object's keys, and what they stood for.
    header: Option<(Vec<String>, Header)>,
    /// Why reading ended, which serde's error cannot carry.
    stop: Option<Stop>,
}

impl Reader<'_> {
    /// Values may follow one another, as `jq` prints them.
    fn read_document(&mut self, text: Text) -> Result<(), Stop> {
        let mut json =
            serde_json::Deserializer::from_reader(Tracked(BufReader::new(text), self.position));
        while json.end().is_err() {
            if let Err(error) = Level::Outer.of(self).deserialize(&mut json) {
                self.log.place.line = self.position.line.get() + 1;
                return Err(match self.stop.take() {
                    Some(stop) => stop,
                    None if error.is_io() => io::Error::from(error).into(),
                    None => invalid(&error).into(),
                });
            }
        }
        Ok(())
    }

    /// One broken line is one bad row.
    fn read_lines(&mut self, mut text: Text) -> Result<(), Stop> {
        while let Some(line) = text.next_line(self.log)? {
            let line = line.text.trim_matches(is_blank);
            self.position.line.set(self.log.place.line - 1);
            let mut json = serde_json::Deserializer::from_str(line);
            if !line.is_empty()
                && let Err(error) = Level::Outer
                    .of(self)
                    .deserialize(&mut json)
                    .and_then(|()| json.end())
            {
                self.stop.take().map_or(Ok(()), Err)?;
                self.log.bad(None, invalid(&error));
            }
        }
        Ok(())
    }

    fn row(&mut self, line: u64, keys: Vec<String>, values: &[Box<RawValue>]) -> Result<(), Stop> {
        self.position.bytes.set(0);
        self.log.reach(line)?;
        let (keys, header) = match self.header.take().filter(|known| known.0 == keys) {
            Some(known) => known,
            None => {
                let names: Vec<_> = keys.iter().map(String::as_str).collect();
                let header = self.shape.header(&names)?;
                header
                    .unread(&names)
                    .into_iter()
                    .for_each(|note| self.log.note(note));
                (keys, header)
            }
        };
        let cells = values
            .iter()
            .zip(&header.columns)
            .map(|(value, column)| cell(value.get(), column.is_some()));
        match cells.collect::<Result<Vec<_>, _>>() {
            Ok(cells) => (self.sink)(&header.cells(cells.iter().map(Cow::as_ref)), self.log)?,
            Err(fault) => self.log.bad(None, fault),
        }
        self.header = Some((keys, header));
        Ok(())
    }
}

/// A number keeps the digits that it was written with, so that lost ones are noticed.
fn cell(json: &str, wanted: bool) -> Result<Cow<'_, str>, Fault> {
    match json.as_bytes().first() {
        Some(b'"') => serde_json::from_str::<String>(json)
            .map(Cow::from)
            .map_err(|error| invalid(&error)),
        Some(b'[' | b'{') if serde_json::from_str::<serde_json::Value>(json).is_err() => {
            Err(Fault::new(
                "a value is nested deeper than the limit of 127 levels",
                "Leave it out",
            ))
        }
        Some(b'[' | b'{') if wanted => Err(Fault::new(
            "a value is a list or an object",
            "Give text or a number, and one row for each",
        )),
        _ => Ok(json.into()),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Outer,
    List,
    Row,
}

impl Level {
    fn of<'r, 'a>(self, reader: &'r mut Reader<'a>) -> Expected<'r, 'a> {
        Expected(self, reader)
    }
}

struct Expected<'r, 'a>(Level, &'r mut Reader<'a>);

impl<'de> DeserializeSeed<'de> for Expected<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        match self.0 {
            Level::Outer => json.deserialize_any(self),
            Level::List => json.deserialize_seq(self),
            Level::Row => json.deserialize_map(self),
        }
    }
}

impl<'de> Visitor<'de> for Expected<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if self.0 == Level::Row {
            "an object"
        } else {
            "a list of objects"
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while list.next_element_seed(Level::Row.of(self.1))?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let Self(level, reader) = self;
        let line = reader.position.line.get() + 1;
        let mut keys = Vec::new();
        let mut values = Vec::new();
        let mut is_row = true;
        while let Some(name) = object.next_key::<String>()? {
            let has_columns = || {
                reader
                    .shape
                    .missing(&keys.iter().map(String::as_str).collect::<Vec<_>>())
                    .is_empty()
            };
            if level == Level::Outer && LISTS.contains(&key(&name).as_str()) && !has_columns() {
                object.next_value_seed(Level::List.of(reader))?;
                is_row = false;
            } else {
                keys.push(name);
                values.push(object.next_value()?);
            }
        }
        reader.stop = if is_row {
            reader.row(line, keys, &values).err()
        } else {
            None
        };
        if reader.stop.is_some() {
            Err(de::Error::custom("stopped"))
        } else {
            Ok(())
        }
    }
}
