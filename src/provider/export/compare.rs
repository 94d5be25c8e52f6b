//! What differs between the last table and the new one.

use std::{
    cmp::Ordering,
    fmt,
    io::{BufRead, BufWriter, Read, Write},
    path::Path,
    str::FromStr,
};

use serde::Serialize;

use super::{
    form::Form,
    prefix::{National, Prefix, RouteId, Row},
    table::Table,
};
use crate::support::{
    display::{counted, grouped},
    error::{IoContext, Result, refuse},
};

/// No line of a table is longer.
const LINE_BYTES: u64 = 1024;

#[derive(Debug, Clone, Copy)]
pub struct Percent(f64);

impl FromStr for Percent {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let share = text.trim_end_matches('%').parse::<f64>().ok();
        let share = share.filter(|it| it.is_finite() && *it >= 0.0);
        share
            .map(Self)
            .ok_or("give a percentage, such as 5 or 0.5%")
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Difference {
    pub added: u64,
    pub changed: u64,
    pub deleted: u64,
    /// Numbers that gain a route, lose it, or go another way.
    pub rerouted: u64,
    #[serde(skip)]
    rows_before: u64,
    #[serde(skip)]
    numbers_before: u64,
}

impl Difference {
    /// Rows alone would miss a lost range, and numbers alone would miss a lost register.
    pub fn check(&self, limit: Percent) -> Result<()> {
        let rows = self.added + self.changed + self.deleted;
        for (count, before, noun) in [
            (rows, self.rows_before, "row"),
            (self.rerouted, self.numbers_before, "number"),
        ] {
            if before > 0 && 100.0 * count as f64 > limit.0 * before as f64 {
                refuse!(
                    "{} would change, which is {:.2}% of the last table's {}, and more than --max-change {}%. \
                     The last table is kept. Check the sources, and if the change is right, run once without the limit",
                    counted(count, noun),
                    100.0 * count as f64 / before as f64,
                    grouped(before),
                    limit.0
                );
            }
        }
        Ok(())
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [added, changed, deleted] = [self.added, self.changed, self.deleted].map(grouped);
        write!(f, "{added} added, {changed} changed and {deleted} deleted")
    }
}

/// A prefix's route in the last table and in the new one.
#[derive(Clone, Copy, Default)]
struct BeforeAndAfter {
    before: Option<RouteId>,
    after: Option<RouteId>,
}

/// Takes each prefix of either table, ascending.
#[derive(Default)]
pub struct Comparison {
    pub difference: Difference,
    changes: Vec<(Prefix, BeforeAndAfter)>,
    /// The prefixes around the current one: where each ends, and where its numbers go.
    around: Vec<(National, BeforeAndAfter)>,
}

impl Comparison {
    /// `last` is the file at `path`, and may be empty.
    pub fn of(table: &Table, last: impl BufRead, path: &Path) -> Result<Self> {
        let mut comparison = Self::default();
        let mut last = LastTable {
            table,
            lines: last,
            path,
            line: Vec::new(),
            count: 0,
        };
        let mut old = last.row_after(None)?;
        table.each_row(|new| {
            let mut before = None;
            while let Some(row) = old {
                match row.prefix.cmp(&new.prefix) {
                    Ordering::Less => comparison.add(row.prefix, Some(row.route), None),
                    Ordering::Equal => before = Some(row.route),
                    Ordering::Greater => break,
                }
                old = last.row_after(old)?;
            }
            comparison.add(new.prefix, before, Some(new.route));
            Ok(())
        })?;
        while let Some(row) = old {
            comparison.add(row.prefix, Some(row.route), None);
            old = last.row_after(old)?;
        }
        Ok(comparison)
    }

    fn add(&mut self, prefix: Prefix, before: Option<RouteId>, after: Option<RouteId>) {
        let difference = &mut self.difference;
        difference.rows_before += u64::from(before.is_some());
        if before != after {
            self.changes
                .push((prefix, BeforeAndAfter { before, after }));
            match (before, after) {
                (None, _) => difference.added += 1,
                (_, None) => difference.deleted += 1,
                _ => difference.changed += 1,
            }
        }

        while self
            .around
            .pop_if(|(last, _)| *last < prefix.first())
            .is_some()
        {}
        let outer = self.around.last().map(|it| it.1).unwrap_or_default();
        let inner = BeforeAndAfter {
            before: before.or(outer.before),
            after: after.or(outer.after),
        };
        self.around.push((prefix.last(), inner));
        // These numbers were counted as the outer prefix's.
        let size_if = |is_so: bool| u64::from(prefix.size()) * u64::from(is_so);
        difference.rerouted += size_if(inner.before != inner.after);
        difference.rerouted -= size_if(outer.before != outer.after);
        difference.numbers_before += size_if(inner.before.is_some() && outer.before.is_none());
    }

    /// Writes the changes in an order that is safe to apply one at a time: each number goes from its old
    /// route straight to its new one. So rows come longest first, and then go shortest first.
    pub fn write_changes(&mut self, table: &Table, out: impl Write) -> Result<()> {
        self.changes
            .sort_unstable_by_key(|(prefix, routes)| match routes.after {
                Some(_) => (0, prefix.size(), prefix.first()),
                None => (1, u32::MAX - prefix.size(), prefix.first()),
            });
        let mut out = BufWriter::new(out);
        let mut line = Vec::from(match table.form {
            Form::Routing => "action,number,route_to\n",
            _ => "action,prefix,route\n",
        });
        for (prefix, routes) in &self.changes {
            line.extend_from_slice(match (routes.before, routes.after) {
                (None, _) => b"add,",
                (_, None) => b"delete,",
                _ => b"change,",
            });
            table.form.write_key(*prefix, &mut line);
            line.push(b',');
            line.extend(routes.after.map_or("", |it| table.routes.text(it)).bytes());
            line.push(b'\n');
            out.write_all(&line).context("write the changes")?;
            line.clear();
        }
        let written = out.write_all(&line).and_then(|()| out.flush());
        written.context("write the changes")
    }
}

/// Reads the last table as a stream, with the new table's ids for its routes.
struct LastTable<'a, R> {
    table: &'a Table<'a>,
    lines: R,
    path: &'a Path,
    line: Vec<u8>,
    count: u64,
}

impl<R: BufRead> LastTable<'_, R> {
    fn row_after(&mut self, previous: Option<Row>) -> Result<Option<Row>> {
        let Table { form, routes, .. } = self.table;
        loop {
            self.line.clear();
            self.count += 1;
            let read = (&mut self.lines)
                .take(LINE_BYTES)
                .read_until(b'\n', &mut self.line);
            if read.path_context("read", self.path)? == 0 {
                return Ok(None);
            }
            let line = self.line.trim_ascii_end();
            match form.read_row(line) {
                Some((prefix, text)) if previous.is_none_or(|it| it.prefix < prefix) => {
                    let route = routes.id_of_text(text);
                    return Ok(Some(Row { prefix, route }));
                }
                None if previous.is_none() && form.is_header(line) => {}
                _ => refuse!(
                    "{}, line {}: this is not as `export` writes this format, so there is nothing to compare with. \
                     Give the same --format as before, or move the file away",
                    self.path.display(),
                    self.count
                ),
            }
        }
    }
}
