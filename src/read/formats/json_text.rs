//! JSON as a stream of values, none of which may be larger than a line.
//!
//! `serde_json` parses each value. Only the marks between them are read here, so that a list of any
//! length can be walked without knowing beforehand what is in it.

use std::{borrow::Cow, fmt};

use serde::{
    Deserialize,
    de::{Deserializer, MapAccess, Visitor},
};
use serde_json::value::RawValue;

use super::text::{Text, too_long};
use crate::{
    read::{
        limits,
        log::{Fault, Stop},
        parse::values::is_blank,
    },
    support::display::printable,
};

pub const CURE: &str = "Give a list of objects, or one whole object on each line";

pub enum Halt {
    /// Where each line stands alone, this is only a bad row.
    Syntax(Fault),
    Stop(Stop),
}

impl<T: Into<Stop>> From<T> for Halt {
    fn from(stop: T) -> Self {
        Self::Stop(stop.into())
    }
}

pub struct JsonText<'a> {
    text: Text<'a>,
    /// No value runs on past the end of its line.
    pub is_by_line: bool,
    pub line: u64,
}

impl<'a> JsonText<'a> {
    pub fn new(text: Text<'a>) -> Self {
        let lines = text.ahead().split(['\n', '\r']).map(str::trim);
        let mut lines = lines.filter(|line| !line.is_empty());
        let first = lines.next().unwrap_or_default();
        let second = lines.next().unwrap_or_default();
        Self {
            is_by_line: first.starts_with('{')
                && !first.ends_with(['[', ','])
                && second.starts_with('{'),
            text,
            line: 1,
        }
    }

    pub fn advance(&mut self, bytes: usize) {
        let ahead = self.text.ahead().as_bytes();
        let is_line_end = |at: &usize| ahead[*at] == b'\n' || ahead.get(at + 1) != Some(&b'\n');
        let ends = memchr::memchr2_iter(b'\n', b'\r', &ahead[..bytes]);
        self.line += ends.filter(is_line_end).count() as u64;
        self.text.advance(bytes);
    }

    /// Passes characters while `test` holds, and gives the next.
    pub fn skip_while(&mut self, test: impl Fn(char) -> bool) -> Result<Option<char>, Stop> {
        loop {
            let ahead = self.text.peek(limits::LINE_BYTES + 1)?;
            let next = ahead.char_indices().find(|it| !test(it.1));
            let length = next.map_or(ahead.len(), |it| it.0);
            if length == 0 {
                return Ok(next.map(|it| it.1));
            }
            self.advance(length);
        }
    }

    /// The next character that is not blank, within the value that is being read.
    pub fn next_mark(&mut self) -> Result<char, Halt> {
        let is_by_line = self.is_by_line;
        let next = self.skip_while(|c| is_blank(c) && !(is_by_line && is_line_end(c)))?;
        let next = next.filter(|it| !is_line_end(*it));
        next.ok_or_else(|| Halt::Syntax(Fault::new("the JSON is cut short", CURE)))
    }

    /// Passes the next mark, which must be one of `marks`.
    pub fn expect(&mut self, marks: &str) -> Result<char, Halt> {
        let mark = self.next_mark()?;
        if !marks.contains(mark) {
            let marks: Vec<_> = marks.chars().map(|it| format!("`{it}`")).collect();
            let cause = format!("the JSON is not valid: expected {}", marks.join(" or "));
            return Err(Halt::Syntax(Fault::new(cause, CURE)));
        }
        self.advance(1);
        Ok(mark)
    }

    /// The value at the last mark, and its length. An error comes with its line.
    pub fn peek<'t, T: Deserialize<'t>>(&'t self) -> Result<(T, usize), (u64, Fault)> {
        let ahead = self.text.ahead();
        let mut window = &ahead[..ahead.floor_char_boundary(limits::LINE_BYTES)];
        if self.is_by_line {
            window =
                &window[..memchr::memchr2(b'\n', b'\r', window.as_bytes()).unwrap_or(window.len())];
        }
        let is_full = window.len() + 4 > limits::LINE_BYTES;
        let mut values = serde_json::Deserializer::from_str(window).into_iter();
        match values.next() {
            Some(Ok(value)) => Ok((value, values.byte_offset())),
            Some(Err(error)) if !(error.is_eof() && is_full) => Err((
                self.line + (error.line() as u64).saturating_sub(1),
                invalid(&error),
            )),
            _ => Err((self.line, too_long("JSON object"))),
        }
    }

    pub fn take<T: for<'t> Deserialize<'t>>(&mut self) -> Result<T, Halt> {
        self.next_mark()?;
        let (value, length) = self.peek().map_err(|(_, fault)| Halt::Syntax(fault))?;
        self.advance(length);
        Ok(value)
    }
}

pub fn is_line_end(c: char) -> bool {
    c == '\n' || c == '\r'
}

fn invalid(error: &serde_json::Error) -> Fault {
    if error.is_eof() {
        return Fault::new("the JSON is cut short", CURE);
    }
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(&*cause, |it| it.0);
    let cause: String = printable(cause).chars().take(200).collect();
    Fault::new(format!("the JSON is not valid: {cause}"), CURE)
}

/// An object's keys in their order, repeats and all, and its values as they were written.
pub struct Members<'a> {
    pub keys: Vec<String>,
    pub values: Vec<&'a RawValue>,
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_map(Members {
            keys: Vec::new(),
            values: Vec::new(),
        })
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = object.next_entry()? {
            self.keys.push(key);
            self.values.push(value);
        }
        Ok(self)
    }
}

/// A value as a cell's text. A number keeps the digits that it was written with, so that lost ones are noticed.
pub fn cell(value: &RawValue) -> Result<Cow<'_, str>, Fault> {
    let json = value.get();
    match json.as_bytes().first() {
        Some(b'"') if !json.contains('\\') => Ok(json[1..json.len() - 1].into()),
        Some(b'"') => {
            (serde_json::from_str::<String>(json).map(Cow::from)).map_err(|it| invalid(&it))
        }
        Some(b'[' | b'{') if serde_json::from_str::<serde_json::Value>(json).is_err() => {
            Err(Fault::new(
                "a value is nested deeper than the limit of 127 levels",
                "Leave it out",
            ))
        }
        _ => Ok(json.into()),
    }
}
