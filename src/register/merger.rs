//! A merger: from its time on, one carrier's code means another's (10.7).

use super::{Carrier, Number, NumberRange};

/// In the journal it is a `merged` event with no number, and its reach in place of a batch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Merger {
    pub former: Carrier,
    pub successor: Carrier,
    pub range: Option<NumberRange>,
}

impl Merger {
    /// The reach of one that has no range.
    pub const EVERYWHERE: &str = "all";

    pub fn covers(self, number: Number) -> bool {
        self.range.is_none_or(|it| it.contains(number))
    }
}
