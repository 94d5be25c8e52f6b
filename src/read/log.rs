//! What was wrong with a file, and what was passed over in it.

use std::{borrow::Cow, fmt, io};

use serde::Serialize;

use super::{
    interpretation::{Interpretation, UnderstoodRow},
    limits,
};
use crate::support::{
    display::{counted, grouped, printable},
    error::Error,
};

/// How many problems are kept, and how many of those are put into words.
const KEPT: usize = 10_000;
const SHOWN: usize = 100;

/// The cure for passing a limit that no real file comes near.
pub const CHECK_THE_FILE: &str = "Check that this is the right file";

/// Why a value or a file cannot be taken, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error, utoipa::ToSchema)]
#[error("{cause}. {cure}")]
pub struct Fault {
    pub cause: String,
    #[schema(value_type = String)]
    pub cure: Cow<'static, str>,
    /// The other rows cannot be trusted either.
    #[serde(skip)]
    pub spoils_file: bool,
}

impl Fault {
    pub fn new(cause: impl Into<String>, cure: impl Into<Cow<'static, str>>) -> Self {
        Self {
            cause: cause.into(),
            cure: cure.into(),
            spoils_file: false,
        }
    }

    /// Of a file that has more than `limit` of some `things`.
    pub(super) fn too_many(things: &str, limit: impl TryInto<u64>, cure: &'static str) -> Self {
        let limit = grouped(limit);
        Self::new(
            format!("it has more than the limit of {limit} {things}"),
            cure,
        )
    }

    /// The same, where no other row can be trusted either.
    pub fn spoiling(self) -> Self {
        Self {
            spoils_file: true,
            ..self
        }
    }
}

/// Why reading ended early.
#[derive(Debug)]
pub enum Stop {
    Unreadable(Fault),
    Error(Error),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Unreadable(fault)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        match error.downcast::<Fault>() {
            Ok(fault) => fault.into(),
            Err(source) if source.raw_os_error().is_some() => Error::Io {
                activity: "read the file".into(),
                source,
            }
            .into(),
            Err(error) => Fault::new(
                format!("the file is damaged or cut short ({error})"),
                "Send it again",
            )
            .into(),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, utoipa::ToSchema)]
pub struct Place {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// From 1; 0 stands for the file as a whole.
    pub line: u64,
}

impl Place {
    pub(super) fn on_line(&self, line: u64) -> Self {
        Self {
            sheet: self.sheet.clone(),
            line,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.sheet, self.line) {
            (_, 0) => f.write_str("the file"),
            (Some(sheet), line) => write!(f, "sheet \"{}\", line {line}", printable(sheet)),
            (None, line) => write!(f, "line {line}"),
        }
    }
}

#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
pub struct InputError {
    #[serde(flatten)]
    pub place: Place,
    pub column: Option<&'static str>,
    #[serde(flatten)]
    pub fault: Fault,
}

#[derive(Debug, Default, Serialize, utoipa::ToSchema)]
#[schema(as = Log)]
pub struct ReadLog {
    pub file: String,
    pub bad_rows: u64,
    /// The first 10,000.
    pub errors: Vec<InputError>,
    /// What was skipped or assumed.
    pub notes: Vec<String>,
    /// Only from a check.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub read_as: Option<Interpretation>,
    /// The headers of unread columns that look as if they should be read, and why.
    #[serde(skip)]
    pub doubts: Vec<(String, Fault)>,
    /// No row of the file can be taken.
    #[serde(skip)]
    pub spoilt: bool,
    /// Where the reader is.
    #[serde(skip)]
    pub place: Place,
    #[serde(skip)]
    last_bad: Option<Place>,
    #[serde(skip)]
    unnamed_columns: Vec<usize>,
}

impl ReadLog {
    /// Runs a reader, and turns an unreadable file into one more problem.
    pub(super) fn collect(
        file: &str,
        read: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<Self, Error> {
        let mut log = Self {
            file: file.into(),
            ..Self::default()
        };
        match read(&mut log) {
            Ok(()) => {}
            Err(Stop::Error(error)) => return Err(error),
            Err(Stop::Unreadable(fault)) => log.spoil(fault),
        }
        Ok(log)
    }

    /// Refuses the whole file, at the present place.
    pub fn spoil(&mut self, fault: Fault) {
        self.spoilt = true;
        let place = self.place.clone();
        self.errors.insert(
            0,
            InputError {
                place,
                column: None,
                fault,
            },
        );
    }

    pub fn is_clean(&self) -> bool {
        self.errors.is_empty()
    }

    pub fn line(&self) -> u64 {
        self.place.line
    }

    /// Marks an earlier row as bad.
    pub(super) fn bad_on_line(&mut self, line: u64, fault: Fault) {
        let present = std::mem::replace(&mut self.place.line, line);
        self.bad(None, fault);
        self.place.line = present;
    }

    /// Marks the present row as bad.
    pub fn bad(&mut self, column: Option<&'static str>, fault: Fault) {
        self.spoilt |= fault.spoils_file;
        if self.last_bad.as_ref() != Some(&self.place) {
            self.last_bad = Some(self.place.clone());
            self.bad_rows += 1;
        }
        if self.errors.len() < KEPT {
            self.errors.push(InputError {
                place: self.place.clone(),
                column,
                fault,
            });
        }
    }

    /// The value, or else a bad row.
    pub(super) fn check<T>(&mut self, column: &'static str, value: Result<T, Fault>) -> Option<T> {
        value.map_err(|fault| self.bad(Some(column), fault)).ok()
    }

    /// Moves on to the row at `line`, if the file is still worth reading.
    pub(super) fn reach(&mut self, line: u64) -> Result<(), Fault> {
        self.place.line = line;
        if self.bad_rows >= limits::BAD_ROWS {
            let cause = format!(
                "reading stopped at the limit of {} bad rows",
                grouped(limits::BAD_ROWS)
            );
            return Err(Fault::new(cause, CHECK_THE_FILE));
        }
        Ok(())
    }

    pub fn note(&mut self, note: String) {
        if self.notes.len() < SHOWN && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(super) fn doubt(&mut self, header: String, fault: Fault) {
        if self.doubts.len() < SHOWN && self.doubts.iter().all(|it| it.0 != header) {
            self.note(fault.to_string());
            self.doubts.push((header, fault));
        }
    }

    pub(super) fn note_unnamed_column(&mut self, index: usize) {
        if self.unnamed_columns.len() < SHOWN && !self.unnamed_columns.contains(&index) {
            self.unnamed_columns.push(index);
            self.note(format!(
                "column {} has no header, and is not read",
                index + 1
            ));
        }
    }

    /// Tells a check what the present row was understood to say.
    pub(super) fn show_row(&mut self, meaning: impl FnOnce() -> String) {
        if let Some(shown) = self.read_as.as_mut().filter(|it| it.wants_rows()) {
            shown.rows.push(UnderstoodRow {
                place: self.place.to_string(),
                meaning: meaning(),
            });
        }
    }

    pub fn refusal(&self) -> String {
        match self.bad_rows {
            0 => "refused. Nothing was stored".into(),
            count => format!(
                "refused for {}. Nothing was stored",
                counted(count, "bad row")
            ),
        }
    }

    /// The problems that a person is shown, and how many more bad rows there are.
    pub fn shown(&self) -> (&[InputError], u64) {
        let rows = self.errors.chunk_by(|a, b| a.place == b.place).take(SHOWN);
        let shown = &self.errors[..rows.map(<[_]>::len).sum()];
        (shown, self.bad_rows.saturating_sub(SHOWN as u64))
    }
}

/// How a check read the file, and then one line for each problem and note.
impl fmt::Display for ReadLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = printable(&self.file);
        for line in self.read_as.iter().flat_map(Interpretation::lines) {
            writeln!(f, "{file}: {line}")?;
        }
        let (shown, more) = self.shown();
        for InputError {
            place,
            column,
            fault,
        } in shown
        {
            match (place.line, column) {
                (0, _) => writeln!(f, "{file}: {fault}")?,
                (_, None) => writeln!(f, "{file}, {place}: {fault}")?,
                (_, Some(column)) => writeln!(f, "{file}, {place}, column {column}: {fault}")?,
            }
        }
        if more > 0 {
            writeln!(f, "{file}: and {}", counted(more, "more bad row"))?;
        }
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "{file}: note: {note}"))
    }
}
