//! Carrier codes.

use std::{fmt, str::FromStr};

use super::{number::last_four_digits, serde_as_text};

/// A carrier. Codes compare as numbers, so `22` and `022` are the same one.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct Carrier(u16);

impl Carrier {
    pub fn new(code: u16) -> Option<Self> {
        (code <= 9999).then_some(Self(code))
    }

    pub fn get(self) -> u16 {
        self.0
    }
}

impl FromStr for Carrier {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse().map(Code::carrier)
    }
}

/// A carrier as it is written: with its leading zeros.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Code {
    carrier: Carrier,
    width: u8,
}

impl Code {
    pub fn from_digits(digits: &[u8]) -> Option<Self> {
        if !(1..=4).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
            return None;
        }
        let code = digits
            .iter()
            .fold(0, |code, digit| code * 10 + u16::from(digit - b'0'));
        Some(Self {
            carrier: Carrier(code),
            width: digits.len() as u8,
        })
    }

    pub fn carrier(self) -> Carrier {
        self.carrier
    }

    /// What `Display` prints, at a fraction of its cost: the digits, padded on the right, and their count.
    #[inline]
    pub fn digits(self) -> ([u8; 4], usize) {
        let code = self.carrier.0;
        let needed = 1 + u8::from(code > 9) + u8::from(code > 99) + u8::from(code > 999);
        let width = self.width.max(needed);
        let digits = u32::from_be_bytes(last_four_digits(code.into())) << (8 * (4 - width));
        (digits.to_be_bytes(), width.into())
    }

    pub fn write(self, out: &mut Vec<u8>) {
        let (digits, width) = self.digits();
        out.extend_from_slice(&digits[..width]);
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:01$}", self.carrier.0, usize::from(self.width))
    }
}

impl FromStr for Code {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::from_digits(text.as_bytes())
            .ok_or_else(|| format!("{text:?} is not a carrier code of 1 to 4 digits"))
    }
}

serde_as_text!(Code);

/// The carrier that runs the register. The width of its code pads every other code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Donor(Code);

impl Donor {
    pub fn carrier(self) -> Carrier {
        self.0.carrier
    }

    pub fn code(self, carrier: Carrier) -> Code {
        Code {
            carrier,
            width: self.0.width,
        }
    }
}

impl fmt::Display for Donor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Donor {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse().map(Self)
    }
}

serde_as_text!(Donor);
