//! A name for an edition that goes by its content, so that it means nothing else after a fork.

use std::{fmt, str::FromStr};

use crate::register::Serial;

/// How many digits of the register's SHA-256 it has.
const DIGITS: usize = 16;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cursor {
    pub epoch: String,
    pub serial: Serial,
    pub hash: String,
}

impl Cursor {
    /// A server gives it with each edition, and `sync` sends its copy's.
    pub const HEADER: &str = "plnr-cursor";

    pub fn new(epoch: &str, serial: Serial, sha256: &str) -> Self {
        Self {
            epoch: epoch.into(),
            serial,
            hash: sha256.chars().take(DIGITS).collect(),
        }
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}-{}", self.epoch, self.serial, self.hash)
    }
}

impl FromStr for Cursor {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_hex = |it: &str| {
            it.len() == DIGITS && it.bytes().all(|it| matches!(it, b'0'..=b'9' | b'a'..=b'f'))
        };
        let cursor = match Vec::from_iter(text.split('-'))[..] {
            [epoch, serial, hash] if is_hex(epoch) && is_hex(hash) => {
                serial.parse().ok().map(|it| Self::new(epoch, it, hash))
            }
            _ => None,
        };
        cursor.ok_or("it is not one that this site gave. Send it just as it came")
    }
}
