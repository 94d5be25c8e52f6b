//! What a row of someone's register, or of a plain list of numbers, says.

use super::{Carrier, Entry, Indicator, NumberRange};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Listing {
    pub numbers: NumberRange,
    /// `None` if the file has no such column.
    pub carrier: Option<Carrier>,
    /// `None` if the file has no such column. An empty cell is `Indicator::Settled`.
    pub indicator: Option<Indicator>,
}

impl Listing {
    /// The entry that it gives its numbers, if it names a carrier.
    pub fn entry(&self) -> Option<Entry> {
        Some(Entry {
            carrier: self.carrier?,
            indicator: self.indicator.unwrap_or(Indicator::Settled),
        })
    }
}
