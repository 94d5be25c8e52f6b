//! The first and last lines of the file that a layout would write, for a dry run to show.

use std::fmt;

use serde::Serialize;

use crate::support::display::printable;

/// Each line is as it would be written, less its line end.
#[derive(Debug, Default, Serialize)]
pub struct LayoutSample {
    pub name: String,
    /// The header, and the first records.
    pub first: Vec<String>,
    /// The last record if it is not among those, and the trailer.
    pub last: Vec<String>,
    /// How many records lie between.
    pub omitted: u64,
}

/// Lines are between bars, so that their blanks show.
impl fmt::Display for LayoutSample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bars = |lines: &[String]| -> String {
            lines
                .iter()
                .map(|line| format!("  |{}|\n", printable(line)))
                .collect()
        };
        let gap = if self.omitted > 0 { "  ...\n" } else { "" };
        write!(
            f,
            "The layout would write {}:\n{}{gap}{}",
            self.name,
            bars(&self.first),
            bars(&self.last)
        )
    }
}
