//! What the user says that a file's columns are: `--column HEADER=NAME`.

use std::{fmt, str::FromStr};

use super::columns::Column;
use crate::{read::parse::values::key, support::display::quoted};

const IGNORE: &str = "ignore";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ColumnChoice {
    /// A header's text, or a column's position from 1.
    pub(super) header: String,
    /// `None` leaves it unread.
    pub(super) column: Option<Column>,
}

impl ColumnChoice {
    pub fn new(header: &str, name: &str) -> Result<Self, String> {
        let header = header.trim();
        if header.is_empty() {
            return Err(
                "it names no header. For a column without one, give its position from 1".into(),
            );
        }
        let column = match key(name).as_str() {
            IGNORE => None,
            "date" => Some(Column::At),
            "zone" => Some(Column::Zone),
            "last" | "end" | "to" => Some(Column::Last),
            "quantity" => Some(Column::Count),
            wanted => {
                let found = Column::ALL.iter().find(|it| key(it.as_str()) == wanted);
                Some(*found.ok_or_else(|| {
                    format!(
                        "{} is no column's name. Give one such as at, event, number, last-number, \
                         count, carrier or indicator, or give {IGNORE}",
                        quoted(name)
                    )
                })?)
            }
        };
        Ok(Self {
            header: header.into(),
            column,
        })
    }

    /// Whether it means the column at `index`. A header's very text outranks one that only has
    /// the same letters and digits.
    pub(super) fn is_for(&self, index: usize, names: &[&str]) -> bool {
        let is_same = |name: &&str| name.trim().eq_ignore_ascii_case(&self.header);
        let wanted = key(&self.header);
        let is_alike = |name: &&str| !wanted.is_empty() && key(name) == wanted;
        if let Some(position) = self.position() {
            position == index + 1
        } else {
            is_same(&names[index]) || (is_alike(&names[index]) && !names.iter().any(is_same))
        }
    }

    pub(super) fn position(&self) -> Option<usize> {
        self.header.parse().ok()
    }
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let form = "write it as HEADER=NAME, such as \"Service ID=number\" or \"Notes=ignore\"";
        let (header, name) = text.rsplit_once('=').ok_or(form)?;
        Self::new(header, name)
    }
}

impl fmt::Display for ColumnChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.header, choice_name(self.column))
    }
}

/// As a user types it.
pub fn choice_name(column: Option<Column>) -> String {
    column.map_or(IGNORE.into(), |it| it.as_str().replace(' ', "-"))
}

/// How a file came, which decides how its sender can make a choice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Channel {
    #[default]
    CommandLine,
    Api,
    /// The API, with a feed's token.
    Feed,
    Page,
    DropFolder,
    /// A reader that takes no choices.
    None,
}

#[derive(Debug, Clone, Default)]
pub struct ColumnChoices {
    pub choices: Vec<ColumnChoice>,
    pub channel: Channel,
}

impl ColumnChoices {
    pub const NONE: Self = Self {
        choices: Vec::new(),
        channel: Channel::None,
    };

    /// Whether one of them says what the column with that header, or that position, is.
    pub fn settle(&self, header: &str) -> bool {
        let is_for = |it: &ColumnChoice| match it.position() {
            Some(_) => it.header == header,
            None => it.is_for(0, &[header]),
        };
        self.choices.iter().any(is_for)
    }
}

impl Channel {
    /// A program adds fields without asking, and nobody is there to answer a question about one.
    pub fn is_programs(self) -> bool {
        matches!(self, Self::Feed | Self::DropFolder)
    }

    /// The words for making one choice, to follow a verb: "give --column ...".
    pub(super) fn offer(self, header: &str, column: Option<Column>) -> String {
        let name = choice_name(column);
        let choice = quoted(&format!("{header}={name}"));
        let header = quoted(header);
        match (self, column) {
            (Self::CommandLine, _) => format!("give --column {choice}"),
            (Self::Api | Self::Feed, _) => format!("add the parameter column={choice}"),
            (Self::Page, _) => format!("choose {name} for column {header}"),
            (Self::DropFolder, _) => {
                format!("add {header} = \"{name}\" to drop.columns in plnr.toml")
            }
            (Self::None, Some(column)) => format!("rename {header} as \"{column}\""),
            (Self::None, None) => format!("remove {header}"),
        }
    }
}
