//! Bytes to text, and text to numbered lines.

use std::io::{self, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::read::{
    limits,
    log::{Fault, ReadLog, Stop},
};

const CHUNK: usize = 1 << 16;

pub struct Text<'a> {
    bytes: Box<dyn Read + 'a>,
    /// The start of a character that the last chunk cut in two.
    undecoded: Vec<u8>,
    text: String,
    /// How much of `text` has been handed out.
    used: usize,
    ended: bool,
    line: u64,
}

pub struct Line<'a> {
    pub text: &'a str,
    pub ending: Ending,
}

/// Whether a line ended as lines do. The last line of a file that was cut short does not.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Whole,
    Abrupt,
}

impl<'a> Text<'a> {
    /// `start` is a copy of the first few `bytes`.
    pub fn new(start: &[u8], bytes: Box<dyn Read + 'a>) -> Result<Self, Stop> {
        let utf16 = match start {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => return Err(not_text().into()),
            [0xff, 0xfe, ..] | [_, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, _, ..] => Some(UTF_16BE),
            _ if start.contains(&0) => return Err(not_text().into()),
            _ => None,
        };
        let bytes = match utf16 {
            Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(bytes)),
            None => bytes,
        };
        let mut text = Self {
            bytes,
            undecoded: Vec::new(),
            text: String::new(),
            used: 0,
            ended: false,
            line: 0,
        };
        text.fill()?;
        text.used = text.text.len() - text.text.trim_start_matches('\u{feff}').len();
        Ok(text)
    }

    /// What has been decoded and not yet read: at first, the file's opening.
    pub fn ahead(&self) -> &str {
        self.text.get(self.used..).unwrap_or_default()
    }

    /// As `ahead`, with at least `bytes` unless the file ends first.
    pub fn peek(&mut self, bytes: usize) -> io::Result<&str> {
        while self.text.len() - self.used < bytes && !self.ended {
            self.fill()?;
        }
        Ok(self.ahead())
    }

    /// Passes `bytes` of what is ahead.
    pub fn advance(&mut self, bytes: usize) {
        self.used += bytes;
    }

    /// Decodes another chunk. Bytes that are not UTF-8 are taken as Windows-1252.
    fn fill(&mut self) -> io::Result<()> {
        self.text.drain(..self.used);
        self.used = 0;
        self.ended = self
            .bytes
            .by_ref()
            .take(CHUNK as u64)
            .read_to_end(&mut self.undecoded)?
            < CHUNK;
        let mut rest = &self.undecoded[..];
        loop {
            let error = match str::from_utf8(rest) {
                Ok(valid) => {
                    self.text.push_str(valid);
                    self.undecoded.clear();
                    return Ok(());
                }
                Err(error) => error,
            };
            let (valid, invalid) = rest.split_at(error.valid_up_to());
            self.text.push_str(&String::from_utf8_lossy(valid));
            if error.error_len().is_none() && !self.ended {
                self.undecoded = invalid.to_vec();
                return Ok(());
            }
            self.text
                .push_str(&WINDOWS_1252.decode_without_bom_handling(&invalid[..1]).0);
            rest = &invalid[1..];
        }
    }

    /// Lines may end in LF, CRLF or CR. Moves `log` to the line.
    pub fn next_line(&mut self, log: &mut ReadLog) -> Result<Option<Line<'_>>, Stop> {
        self.line += 1;
        log.reach(self.line)?;
        if self.line > limits::LINES {
            return Err(
                Fault::too_many("lines", limits::LINES, "Split it into smaller files").into(),
            );
        }
        let (length, end) = loop {
            let rest = &self.text.as_bytes()[self.used..];
            match memchr::memchr2(b'\n', b'\r', rest) {
                found if found.unwrap_or(rest.len()) > limits::LINE_BYTES => {
                    return Err(too_long("line").into());
                }
                Some(at) if rest[at..].starts_with(b"\r\n") => break (at, 2),
                Some(at) if at + 1 < rest.len() || self.ended => break (at, 1),
                None if self.ended => break (rest.len(), 0),
                _ => self.fill()?,
            }
        };
        let text = &self.text[self.used..self.used + length];
        self.used += length + end;
        Ok((length + end > 0).then_some(Line {
            text,
            ending: if end > 0 {
                Ending::Whole
            } else {
                Ending::Abrupt
            },
        }))
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.used == self.text.len() && !self.ended {
            self.fill()?;
        }
        let count = (&self.text.as_bytes()[self.used..]).read(buffer)?;
        self.used += count;
        Ok(count)
    }
}

fn not_text() -> Fault {
    Fault::new(
        "it is not text in UTF-8, UTF-16 or Windows-1252, nor an .xlsx workbook",
        "Save it as CSV in UTF-8",
    )
}

pub fn too_long(what: &str) -> Fault {
    let cause = format!(
        "the {what} is longer than the limit of {} KB",
        limits::LINE_BYTES >> 10
    );
    Fault::new(
        cause,
        "Check that this is the right file, and that every quote is closed",
    )
}
