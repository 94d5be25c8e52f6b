//! The second file layout: patterns such as `{number}{carrier:0>4}{indicator:<1}`.
//!
//! A [`Layout`] has a `pattern` for its header, its records and its trailer. A run writes a file
//! by them. `import` and `compare` use them in reverse: `matcher` finds the values that would
//! have written a line, and `records` walks a whole file with it and checks the count.

mod matcher;
mod pattern;
mod records;
mod sample;
#[cfg(test)]
mod tests;

use std::{io::Read, path::Path};

use serde::{Deserialize, Serialize};
use toml_edit::DocumentMut;

pub use pattern::EditionFacts;
use pattern::{Field, Pattern, Piece};
pub use records::{LayoutError, Records};
pub use sample::LayoutSample;

use crate::{
    register::{Donor, Entry, Number, string_enum},
    support::{
        error::{Error, Result, refuse},
        text_file,
    },
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layout {
    name: Pattern<false>,
    header: Option<Pattern<false>>,
    record: Pattern<true>,
    trailer: Option<Pattern<false>>,
    line_end: Option<LineEnd>,
}

string_enum! {
    LineEnd {
        Lf = "lf",
        CrLf = "crlf",
        None = "none",
    }
}

impl Layout {
    /// From a TOML file with or without the heading `[layout]`, to read files by. It needs no `name`.
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse(&text_file::read(path)?).map_err(|cause| Error::Settings {
            path: path.into(),
            cause,
        })
    }

    pub fn parse(toml: &str) -> Result<Self, String> {
        let mut document = toml.parse::<DocumentMut>().map_err(|it| it.to_string())?;
        if let Some(table) = document
            .remove("layout")
            .and_then(|it| it.into_table().ok())
        {
            document = table.into();
        }
        if !document.contains_key("record") {
            let example = "{number}{carrier:0>4}{indicator:<1}";
            return Err(format!(
                "it has no layout. Add a line such as record = {example:?}"
            ));
        }
        document.entry("name").or_insert("register.txt".into());
        let layout: Self = toml_edit::de::from_document(document)
            .map_err(|error| error.to_string().trim().replace('\n', " "))?;
        if !layout.has(Field::Number) && !layout.has(Field::National) {
            return Err("its record has neither {number} nor {national}".into());
        }
        Ok(layout)
    }

    pub fn names_carriers(&self) -> bool {
        self.has(Field::Carrier)
    }

    fn has(&self, field: Field) -> bool {
        let is_it = |piece: &Piece| matches!(piece, Piece::Field(it, _) if *it == field);
        self.record.pieces.iter().any(is_it)
    }

    /// Reads a file that was written by these patterns, for `donor`.
    pub fn records<R: Read>(&self, file: R, donor: Donor) -> Records<R> {
        let has_line_ends = self.line_end != Some(LineEnd::None);
        let matcher = |pieces: &[Piece]| matcher::Matcher::new(pieces, has_line_ends);
        let matchers = records::Matchers {
            header: self.header.as_ref().map(|it| matcher(&it.pieces)),
            record: matcher(&self.record.pieces),
            trailer: self.trailer.as_ref().map(|it| matcher(&it.pieces)),
        };
        Records::new(file, matchers, donor)
    }

    pub fn file_name(&self, facts: &EditionFacts) -> Result<String> {
        let mut name = Vec::new();
        self.name.write(facts, None, &mut name)?;
        let safe = name
            .iter()
            .all(|c| c.is_ascii_alphanumeric() || b"._-".contains(c));
        let name = String::from_utf8_lossy(&name).into_owned();
        if !safe || name.starts_with('.') || !(1..=100).contains(&name.len()) {
            refuse!(
                "layout.name gives {name:?}; use up to 100 letters, digits, dots, dashes and underscores"
            );
        }
        Ok(name)
    }

    pub fn header(&self, facts: &EditionFacts, out: &mut Vec<u8>) -> Result<()> {
        self.header
            .iter()
            .try_for_each(|pattern| self.line(pattern, facts, None, out))
    }

    pub fn record(
        &self,
        facts: &EditionFacts,
        row: (Number, Entry),
        out: &mut Vec<u8>,
    ) -> Result<()> {
        self.line(&self.record, facts, Some(row), out)
    }

    pub fn trailer(&self, facts: &EditionFacts, out: &mut Vec<u8>) -> Result<()> {
        self.trailer
            .iter()
            .try_for_each(|pattern| self.line(pattern, facts, None, out))
    }

    fn line<const RECORD: bool>(
        &self,
        pattern: &Pattern<RECORD>,
        facts: &EditionFacts,
        row: Option<(Number, Entry)>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        pattern.write(facts, row, out)?;
        out.extend(match self.line_end {
            None | Some(LineEnd::Lf) => &b"\n"[..],
            Some(LineEnd::CrLf) => b"\r\n",
            Some(LineEnd::None) => b"",
        });
        Ok(())
    }
}
