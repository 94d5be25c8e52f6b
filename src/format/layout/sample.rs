//! The first and last lines of the file that a layout would write, for a dry run to show.

use std::fmt;

use serde::Serialize;

use super::{EditionFacts, Layout};
use crate::{
    format::{Visit, one_by_one},
    support::{display::printable, error::Result},
};

/// How many of the first records a sample shows.
const SAMPLED: u64 = 2;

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

impl Layout {
    /// Every entry goes through the patterns, so this fails wherever a run would.
    pub fn sample(
        &self,
        facts: &EditionFacts,
        entries: impl FnOnce(Visit) -> Result<()>,
    ) -> Result<LayoutSample> {
        let text = |line: &[u8]| {
            String::from_utf8_lossy(line)
                .trim_end_matches(['\r', '\n'])
                .to_owned()
        };
        let mut sample = LayoutSample {
            name: self.file_name(facts)?,
            ..LayoutSample::default()
        };
        let mut line = Vec::new();
        self.header(facts, &mut line)?;
        sample
            .first
            .extend(self.header.is_some().then(|| text(&line)));
        let mut count = 0;
        entries(&mut one_by_one(|number, entry| {
            line.clear();
            self.record(facts, (number, entry), &mut line)?;
            count += 1;
            sample.first.extend((count <= SAMPLED).then(|| text(&line)));
            Ok(())
        }))?;
        sample.omitted = count.saturating_sub(SAMPLED + 1);
        sample.last.extend((count > SAMPLED).then(|| text(&line)));
        line.clear();
        self.trailer(facts, &mut line)?;
        sample
            .last
            .extend(self.trailer.is_some().then(|| text(&line)));
        Ok(sample)
    }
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
