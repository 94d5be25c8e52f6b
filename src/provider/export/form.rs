//! The forms that switches load: how each writes a row, and reads one back.

use std::ops::RangeInclusive;

use super::{prefix::Prefix, zone::Zone};
use crate::register::Code;

const PDBT_IDS: RangeInclusive<u16> = 1..=999;

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// CSV of each listed number and its route
    Routing,
    /// CSV of prefixes and routes, where the longest match wins
    Prefixes,
    /// A DNS zone of NAPTR records
    Enum,
    /// The input of Kamailio's pdbt
    Pdbt,
}

/// A format, with all that it needs to know.
#[derive(Debug, Clone)]
pub enum Form {
    Routing,
    Prefixes,
    Enum(Zone),
    Pdbt,
}

impl Form {
    pub(super) fn header(&self) -> String {
        match self {
            Self::Routing => "number,route_to\n".into(),
            Self::Prefixes => "prefix,route\n".into(),
            Self::Enum(zone) => zone.header(),
            Self::Pdbt => String::new(),
        }
    }

    /// How a row ends for a carrier with this code and route, if the form can hold it.
    pub(super) fn route_text(&self, code: Code, route: &str) -> Option<String> {
        match self {
            Self::Routing | Self::Prefixes if route.contains([',', '"']) => {
                Some(format!("\"{}\"", route.replace('"', "\"\"")))
            }
            Self::Routing | Self::Prefixes => Some(route.into()),
            Self::Enum(_) => Zone::record(code, route),
            Self::Pdbt => {
                let id = route.parse().ok().filter(|id| PDBT_IDS.contains(id))?;
                Some(format!("{id:03}"))
            }
        }
    }

    /// What `route_text` takes.
    pub(super) fn route_rule(&self) -> &'static str {
        match self {
            Self::Routing | Self::Prefixes => "a route is one line of text",
            Self::Enum(_) => {
                "a zone's routes are digits, + and digits, or a host with an optional port"
            }
            Self::Pdbt => "pdbt's carrier ids run from 1 to 999",
        }
    }

    /// What a CSV row starts with: the digits as they are dialled.
    #[inline]
    pub(super) fn write_key(&self, prefix: Prefix, out: &mut Vec<u8>) {
        match self {
            Self::Pdbt => out.extend_from_slice(b"61"),
            _ => out.push(b'0'),
        }
        out.extend_from_slice(prefix.national_digits(&mut [0; 10]));
    }

    #[inline]
    pub(super) fn write_row(&self, prefix: Prefix, route: &str, out: &mut Vec<u8>) {
        match self {
            Self::Routing | Self::Prefixes => {
                self.write_key(prefix, out);
                out.push(b',');
            }
            Self::Pdbt => {
                self.write_key(prefix, out);
                out.push(b';');
            }
            Self::Enum(zone) => zone.write_name(prefix, out),
        }
        out.extend_from_slice(route.as_bytes());
        out.push(b'\n');
    }

    pub(super) fn is_header(&self, line: &[u8]) -> bool {
        match self {
            Self::Enum(_) => Zone::is_header(line),
            _ => line == self.header().trim_end().as_bytes(),
        }
    }

    /// Reads a line as `write_row` wrote it, less its line end.
    pub(super) fn read_row<'a>(&self, line: &'a [u8]) -> Option<(Prefix, &'a [u8])> {
        let (line, separator) = match self {
            Self::Routing | Self::Prefixes => (line.strip_prefix(b"0")?, b','),
            Self::Pdbt => (line.strip_prefix(b"61")?, b';'),
            Self::Enum(_) => return Zone::read_name(line),
        };
        let at = line.iter().position(|it| *it == separator)?;
        Some((Prefix::from_national_digits(&line[..at])?, &line[at + 1..]))
    }
}
