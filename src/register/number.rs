//! Geographic telephone numbers, and sets of them.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::serde_as_text;

/// A ten-digit geographic number, held without its leading zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(u32);

impl Number {
    pub fn new(national: u32) -> Option<Self> {
        matches!(national / 100_000_000, 2 | 3 | 7 | 8).then_some(Self(national))
    }

    /// Reads exactly ten digits. The intake handles the forms that people type.
    pub fn from_digits(digits: &[u8]) -> Option<Self> {
        let [b'0', national @ ..] = <&[u8; 10]>::try_from(digits).ok()? else {
            return None;
        };
        let value = national.iter().try_fold(0, |value, digit| {
            digit
                .is_ascii_digit()
                .then(|| value * 10 + u32::from(digit - b'0'))
        });
        Self::new(value?)
    }

    pub fn national(self) -> u32 {
        self.0
    }

    #[inline]
    pub fn digits(self) -> [u8; 10] {
        let [[a, b, c, d], [e, f, g, h]] = [self.0 / 10_000, self.0].map(last_four_digits);
        [b'0', b'0' + self.area() as u8, a, b, c, d, e, f, g, h]
    }

    fn area(self) -> u32 {
        self.0 / 100_000_000
    }
}

/// From a table, since a run writes every entry's digits.
pub(super) fn last_four_digits(value: u32) -> [u8; 4] {
    const fn digit(value: usize) -> u8 {
        b'0' + (value % 10) as u8
    }
    static DIGITS: [[u8; 4]; 10_000] = {
        let mut digits = [[0; 4]; 10_000];
        let mut at = 0;
        while at < 10_000 {
            digits[at] = [digit(at / 1000), digit(at / 100), digit(at / 10), digit(at)];
            at += 1;
        }
        digits
    };
    DIGITS[(value % 10_000) as usize]
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "0{}", self.0)
    }
}

impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::from_digits(text.as_bytes())
            .ok_or_else(|| format!("{text:?} is not ten digits starting 02, 03, 07 or 08"))
    }
}

serde_as_text!(Number, packed as u32);

/// Consecutive numbers in one area, both ends included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct NumberRange {
    first: Number,
    last: Number,
}

impl NumberRange {
    pub fn new(first: Number, last: Number) -> Option<Self> {
        (first <= last && first.area() == last.area()).then_some(Self { first, last })
    }

    pub fn first(self) -> Number {
        self.first
    }

    pub fn last(self) -> Number {
        self.last
    }

    pub fn contains(self, number: Number) -> bool {
        (self.first..=self.last).contains(&number)
    }

    pub fn width(self) -> u32 {
        self.last.0 - self.first.0 + 1
    }

    pub fn numbers(self) -> impl Iterator<Item = Number> {
        (self.first.0..=self.last.0).map(Number)
    }
}

impl From<Number> for NumberRange {
    fn from(number: Number) -> Self {
        Self {
            first: number,
            last: number,
        }
    }
}

impl fmt::Display for NumberRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.first, self.last)
    }
}

impl FromStr for NumberRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        Self::new(first.trim().parse()?, last.trim().parse()?)
            .ok_or_else(|| format!("{text:?} must run upwards within one area code"))
    }
}

serde_as_text!(NumberRange);

/// The numbers allocated to the donor: ascending ranges that neither overlap nor touch.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<NumberRange>")]
pub struct Ranges(Vec<NumberRange>);

impl Ranges {
    /// With no ranges set, every geographic number is the donor's.
    pub fn admit(&self, number: Number) -> bool {
        self.0.is_empty() || self.containing(number).is_some()
    }

    pub fn containing(&self, number: Number) -> Option<NumberRange> {
        let at = self.0.partition_point(|range| range.last < number);
        self.0.get(at).copied().filter(|it| it.contains(number))
    }

    pub fn as_slice(&self) -> &[NumberRange] {
        &self.0
    }
}

impl From<Vec<NumberRange>> for Ranges {
    fn from(mut ranges: Vec<NumberRange>) -> Self {
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let joins = next.first.0 <= kept.last.0 + 1 && next.first.area() == kept.last.area();
            if joins {
                kept.last = kept.last.max(next.last);
            }
            joins
        });
        Self(ranges)
    }
}
