//! Prefixes, and the rows of a table.

use std::cmp::Ordering;

use crate::register::Number;

/// A number without its leading zero. Unlike a `Number`, it can be counted with.
pub type National = u32;

/// A route's place in `Routes`. Carriers that share a route share its id, and so fold together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RouteId(pub u16);

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Row {
    pub prefix: Prefix,
    pub route: RouteId,
}

/// The numbers that start with some digits: from a whole area down to one number.
/// Prefixes sort as their text does, so each comes just before those within it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Prefix {
    first: National,
    /// How many numbers it has: a power of ten.
    size: u32,
}

impl Prefix {
    pub fn areas() -> [Self; 4] {
        let size = 100_000_000;
        [2, 3, 7, 8].map(|area| Self {
            first: area * size,
            size,
        })
    }

    pub fn number(first: National) -> Self {
        Self { first, size: 1 }
    }

    /// Reads what `national_digits` gives.
    pub fn from_national_digits(digits: &[u8]) -> Option<Self> {
        let mut padded = [b'0'; 10];
        padded.get_mut(1..=digits.len())?.copy_from_slice(digits);
        Some(Self {
            first: Number::from_digits(&padded)?.national(),
            size: 10u32.pow(9 - digits.len() as u32),
        })
    }

    /// Its digits, from the area code's second.
    #[inline]
    pub fn national_digits(self, buffer: &mut [u8; 10]) -> &[u8] {
        *buffer = Number::new(self.first).map_or([b'0'; 10], Number::digits);
        &buffer[1..10 - self.size.ilog10() as usize]
    }

    pub fn first(self) -> National {
        self.first
    }

    pub fn last(self) -> National {
        self.first + self.size - 1
    }

    pub fn size(self) -> u32 {
        self.size
    }

    /// The prefix with one more digit.
    pub fn child(self, digit: usize) -> Self {
        let size = self.size / 10;
        Self {
            first: self.first + digit as u32 * size,
            size,
        }
    }
}

impl Ord for Prefix {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.first.cmp(&other.first)).then(other.size.cmp(&self.size))
    }
}

impl PartialOrd for Prefix {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
