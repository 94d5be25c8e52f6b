//! One export, in an order that leaves the last good table if any step fails.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    fs::{self, File},
    io::{self, BufReader},
    path::{Path, PathBuf},
};

use serde::Serialize;

use super::{
    Finding, Findings, Form, Output, Percent, Register, Sources, Table,
    compare::{Comparison, Difference},
};
use crate::support::{
    disk,
    display::{counted, grouped},
    error::{IoContext, Result, refuse},
};

pub struct Job {
    /// Standard output if `None`.
    pub output: Option<PathBuf>,
    /// The last table, if it is not the one at `output`.
    pub since: Option<PathBuf>,
    pub changes: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub max_change: Option<Percent>,
    /// Whether a finding is a failure.
    pub strict: bool,
}

#[derive(Serialize)]
pub struct Exported {
    donors: usize,
    entries: u64,
    rows: u64,
    /// Only if the last table was read.
    changes: Option<Difference>,
    findings: BTreeMap<Finding, u64>,
}

impl fmt::Display for Exported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = counted(self.rows, "row");
        let entries = counted(self.entries, "entry");
        write!(
            f,
            "wrote {rows} for {entries} of {}",
            counted(self.donors, "donor")
        )?;
        self.changes.iter().try_for_each(|it| write!(f, ": {it}"))
    }
}

impl Job {
    /// Waits for other exports to the same folders. Take the turn before reading any source, or a
    /// slow export could replace a newer table.
    pub fn take_turn(&self) -> Result<Vec<File>> {
        let mut files = BTreeSet::new();
        for path in self.outputs() {
            if Output::plain_file(path)?.is_some_and(|file| !files.insert(file)) {
                refuse!(
                    "{} is named for two outputs. Give each its own file",
                    path.display()
                );
            }
        }
        let folders: BTreeSet<_> = files.iter().map(|it| disk::parent(it)).collect();
        folders.into_iter().map(disk::lock).collect()
    }

    /// The last table may be replaced only by the new one, and a source by nothing.
    pub fn refuse_to_replace(&self, sources: impl Iterator<Item = PathBuf>) -> Result<()> {
        let real = |path: &PathBuf| fs::canonicalize(path).ok().filter(|it| it.is_file());
        let sources: Vec<_> = sources.filter_map(|it| real(&it)).collect();
        let since = self.since.as_ref().and_then(real);
        for path in self.outputs() {
            let Some(file) = real(path) else { continue };
            let is_table = self.output.as_ref() == Some(path);
            if sources.contains(&file) || (since == Some(file) && !is_table) {
                refuse!(
                    "{} is one of the sources. Write to another file",
                    path.display()
                );
            }
        }
        Ok(())
    }

    fn outputs(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.output, &self.changes, &self.report]
            .into_iter()
            .flatten()
    }

    pub fn findings(&self) -> Result<Findings> {
        let report = self.report.as_deref().map(Output::open).transpose()?;
        Ok(report.map(Findings::with_report).unwrap_or_default())
    }

    /// `None` before the first table, or if the output is a stream.
    pub fn last_table(&self) -> Result<Option<(File, &Path)>> {
        let output = self.output.as_deref().filter(|it| it.is_file());
        match (self.since.as_deref(), output) {
            (Some(path), _) if !path.exists() => refuse!(
                "there is no {} to compare with. For a switch that has no rows yet, give an empty file",
                path.display()
            ),
            (Some(path), _) | (None, Some(path)) => {
                Ok(Some((File::open(path).path_context("read", path)?, path)))
            }
            (None, None) => Ok(None),
        }
    }

    pub fn run(&self, sources: &Sources, form: Form, mut found: Findings) -> Result<Exported> {
        let table = Table::new(sources, form, &mut found)?;
        let findings = found.finish()?;
        if self.strict && !findings.is_empty() {
            let counts = findings
                .iter()
                .map(|(kind, count)| format!("{} {kind}", grouped(*count)));
            let counts = counts.collect::<Vec<_>>().join(", ");
            refuse!("no table was written, because of --strict and these findings: {counts}");
        }
        let mut comparison = self.compare(&table)?;
        let mut output = match &self.output {
            Some(path) => Output::open(path)?,
            None => Output::Standard,
        };
        let rows = table.write(&mut output)?;
        // The changes go first. If the table then fails, the next export finds them again.
        if let (Some(path), Some(comparison)) = (&self.changes, &mut comparison) {
            let mut changes = Output::open(path)?;
            comparison.write_changes(&table, &mut changes)?;
            changes.commit()?;
        }
        output.commit()?;
        Ok(Exported {
            donors: table.registers.len(),
            entries: table.registers.iter().map(Register::len).sum(),
            rows,
            changes: comparison.map(|it| it.difference),
            findings,
        })
    }

    fn compare(&self, table: &Table) -> Result<Option<Comparison>> {
        if self.changes.is_none() && self.max_change.is_none() {
            return Ok(None);
        }
        if let (None, Some(output)) = (&self.since, &self.output)
            && Output::plain_file(output)?.is_none()
        {
            refuse!(
                "{} is not a plain file, so it has no last table. Give that with --since",
                output.display()
            );
        }
        let comparison = match self.last_table()? {
            Some((file, path)) => Comparison::of(table, BufReader::new(file), path)?,
            None if self.changes.is_none() => return Ok(None),
            None => Comparison::of(table, io::empty(), Path::new(""))?,
        };
        if let Some(limit) = self.max_change {
            comparison.difference.check(limit)?;
        }
        Ok(Some(comparison))
    }
}
