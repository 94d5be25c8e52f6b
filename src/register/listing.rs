//! What a row of someone's register, or of a plain list of numbers, says.

use super::{Carrier, Indicator, NumberRange};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Listing {
    pub numbers: NumberRange,
    /// `None` if the file has no such column.
    pub carrier: Option<Carrier>,
    /// `None` if the file has no such column. An empty cell is `Indicator::Settled`.
    pub indicator: Option<Indicator>,
}
