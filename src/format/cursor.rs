//! A name for an edition that goes by its content, so that it means nothing else after a fork.

use std::{fmt, str::FromStr};

use crate::register::{Moment, Serial};

/// How many digits of the register's SHA-256 it has.
const DIGITS: usize = 16;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cursor {
    pub epoch: String,
    /// By which a register can tell an epoch that it has left from one that it has lost.
    pub epoch_began: Moment,
    pub serial: Serial,
    pub hash: String,
}

impl Cursor {
    /// A server gives it with each edition, and `sync` sends its copy's.
    pub const HEADER: &str = "plnr-cursor";

    pub fn new(epoch: &str, epoch_began: Moment, serial: Serial, sha256: &str) -> Self {
        Self {
            epoch: epoch.into(),
            epoch_began,
            serial,
            hash: sha256.chars().take(DIGITS).collect(),
        }
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}-{:x}-{}-{}",
            self.epoch,
            self.epoch_began.micros(),
            self.serial,
            self.hash
        )
    }
}

impl FromStr for Cursor {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_hex = |it: &str| {
            it.len() == DIGITS && it.bytes().all(|it| matches!(it, b'0'..=b'9' | b'a'..=b'f'))
        };
        let cursor = match Vec::from_iter(text.split('-'))[..] {
            [epoch, began, serial, hash] if is_hex(epoch) && is_hex(hash) => {
                let began = i64::from_str_radix(began, 16).ok().map(Moment::from_micros);
                began
                    .zip(serial.parse().ok())
                    .map(|(began, serial)| Self::new(epoch, began, serial, hash))
            }
            _ => None,
        };
        cursor.ok_or("it is not one that this site gave. Send it just as it came")
    }
}
