//! How much work is held in memory at a time. Tests pass in tiny sizes, so that small registers
//! overflow them as large ones do.

use crate::support::spool::Spool;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sizes {
    /// The bytes that numbers' states may take before they move to a scratch store.
    pub slot_bytes: usize,
    /// The bytes of events that are read before their numbers' states are. That takes a pass over the
    /// register, and an ordinary day should need only one.
    pub event_bytes: usize,
    /// The items that a spool sorts in memory.
    pub spooled: usize,
    /// The numbers that are read, and then worked on, together. Smaller counts of rows follow from it.
    pub stride: usize,
}

impl Sizes {
    pub const RUN: Self = Self {
        slot_bytes: 80 << 20,
        event_bytes: 12 << 20,
        spooled: 1 << 19,
        stride: 512,
    };

    /// A server may be making several at once.
    pub const FORECAST: Self = Self {
        slot_bytes: 32 << 20,
        event_bytes: 8 << 20,
        spooled: 1 << 17,
        ..Self::RUN
    };

    #[cfg(test)]
    pub const TINY: Self = Self {
        slot_bytes: 4 << 10,
        event_bytes: 1 << 10,
        spooled: 16,
        stride: 5,
    };

    pub fn spool<T>(self) -> Spool<T> {
        Spool::new(self.spooled)
    }

    /// For items that own more memory.
    pub fn spool_for_large_items<T>(self) -> Spool<T> {
        Spool::new(self.spooled / 3)
    }
}
