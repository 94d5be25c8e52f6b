//! The table as a DNS zone, for ENUM (RFC 6116).

use std::{
    fmt,
    fs::File,
    io::{BufRead, BufReader, Read},
    str::FromStr,
};

use super::prefix::Prefix;
use crate::register::{Code, Moment};

/// The country code, as the last two labels of a number's name.
const AUSTRALIA: &str = "1.6";
const TYPE: &str = " NAPTR ";
/// The header is shorter.
const HEADER_BYTES: u64 = 4096;

#[derive(Debug, Clone)]
pub struct Zone {
    pub origin: DomainName,
    pub name_server: DomainName,
    pub ttl: u32,
    pub serial: u32,
}

impl Zone {
    /// The time in seconds, unless the `last` zone's serial has reached that. A secondary server
    /// ignores a zone whose serial has not risen, whatever became of the clock.
    pub fn next_serial(last: Option<&File>, now: Moment) -> u32 {
        let serial_of = |file: &File| {
            let lines = BufReader::new(file.take(HEADER_BYTES)).lines();
            lines.map_while(Result::ok).find_map(|line| {
                let fields = line.split_once(" SOA ")?.1;
                fields.split_whitespace().nth(2)?.parse::<u32>().ok()
            })
        };
        let seconds = now.utc().timestamp() as u32;
        let after_last = last.and_then(serial_of).map(|it| it.wrapping_add(1));
        after_last.map_or(seconds, |it| it.max(seconds))
    }

    pub(super) fn header(&self) -> String {
        let Self {
            origin,
            name_server,
            ttl,
            serial,
        } = self;
        format!(
            "$ORIGIN {origin}\n$TTL {ttl}\n\
             @ SOA {name_server} hostmaster {serial} 600 120 2419200 {ttl}\n@ NS {name_server}\n"
        )
    }

    /// Writes a record's name and type. A prefix is a wildcard.
    pub(super) fn write_name(&self, prefix: Prefix, out: &mut Vec<u8>) {
        if prefix.size() > 1 {
            out.extend(b"*.");
        }
        for digit in prefix.national_digits(&mut [0; 10]).iter().rev() {
            out.extend([*digit, b'.']);
        }
        if self.origin.0.starts_with("1.6.") {
            out.pop();
        } else {
            out.extend(AUSTRALIA.bytes());
        }
        out.extend(TYPE.bytes());
    }

    pub(super) fn is_header(line: &[u8]) -> bool {
        matches!(line, [b'$' | b'@', ..])
    }

    /// Reads what `write_name` wrote, and returns what follows.
    pub(super) fn read_name(line: &[u8]) -> Option<(Prefix, &[u8])> {
        let (name, data) = str::from_utf8(line).ok()?.split_once(TYPE)?;
        let name = name.trim_start_matches("*.");
        let name = name.strip_suffix(AUSTRALIA).unwrap_or(name);
        let digits: Vec<_> = name.bytes().rev().filter(|it| *it != b'.').collect();
        Some((Prefix::from_national_digits(&digits)?, data.as_bytes()))
    }

    /// A NAPTR record's data (RFC 4769). `npdi` says that the look-up is done, and `rn` is the routing
    /// number (RFC 4694). That cannot be a host, so a host gets a SIP address, with the code as `rn`.
    pub(super) fn record(code: Code, route: &str) -> Option<String> {
        let only = |text: &str, allowed: fn(&u8) -> bool| {
            !text.is_empty() && text.as_bytes().iter().all(allowed)
        };
        let in_host = |it: &u8| it.is_ascii_alphanumeric() || b".-:[]".contains(it);
        let host = route.strip_prefix("sip:").unwrap_or(route);
        let (scheme, rest) = match route.strip_prefix('+') {
            Some(digits) if only(digits, u8::is_ascii_digit) => ("tel", route.to_owned()),
            _ if only(route, u8::is_ascii_hexdigit) => ("tel", format!("{route};rn-context=+61")),
            _ if only(host, in_host) => ("sip", format!("{code};rn-context=+61@{host};user=phone")),
            _ => return None,
        };
        Some(format!(
            r#"10 100 "u" "E2U+pstn:{scheme}" "!^(.*)$!{scheme}:\\1;npdi;rn={rest}!" ."#
        ))
    }
}

/// An absolute name, which ends with a dot.
#[derive(Debug, Clone)]
pub struct DomainName(String);

impl FromStr for DomainName {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let name = text.strip_suffix('.').unwrap_or(text);
        let is_label = |label: &str| {
            (1..=63).contains(&label.len())
                && label
                    .bytes()
                    .all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it))
        };
        // A number's own labels take 22 of the 253 characters.
        if name.len() > 230 || !name.split('.').all(is_label) {
            return Err("give a domain name of up to 230 characters, such as e164.example");
        }
        Ok(Self(format!("{name}.")))
    }
}

impl fmt::Display for DomainName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
