//! Tables whose columns are lined up with spaces, as databases and shells print them.
//!
//! Each word of a row belongs to the header that it stands under, so empty cells and cells of
//! several words need no marks.

use std::ops::Range;

use super::{decoration::is_rule, header::Wanted};
use crate::read::parse::{numbers::resembles_number, values::is_blank};

/// Where each header stands, in characters.
pub struct Alignment(Vec<Range<usize>>);

struct Word {
    columns: Range<usize>,
    bytes: Range<usize>,
}

impl Alignment {
    /// The columns of `header`, if the lines `below` it show that it heads an aligned table. A title
    /// may well have the words "number" and "carrier" too.
    pub fn of<'a>(
        header: &str,
        below: impl Iterator<Item = &'a str>,
        wanted: Wanted,
    ) -> Option<Self> {
        let mut below = below.filter(|line| !line.chars().all(is_blank)).take(2);
        let next = below.find(|line| !is_rule(&[line]) || words(line).len() > 1)?;
        let alignment = if is_rule(&[next]) {
            Self(words(next).into_iter().map(|it| it.columns).collect())
        } else if words(next)
            .iter()
            .any(|it| resembles_number(&next[it.bytes.clone()]))
            || next.split("  ").any(resembles_number)
        {
            Self(names(header, wanted))
        } else {
            return None;
        };
        (alignment.0.len() > 1).then_some(alignment)
    }

    /// `None` if a word stands under two headers.
    pub fn split<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        let mut cells: Vec<Option<Range<usize>>> = vec![None; self.0.len()];
        let mut index = 0;
        for word in words(line) {
            let first = self.0.partition_point(|it| it.end <= word.columns.start);
            let above = self.0[first..]
                .iter()
                .take_while(|it| it.start < word.columns.end);
            match above.count() {
                // It carries on the cell before it.
                0 => {}
                1 => index = first,
                _ => return None,
            }
            cells[index].get_or_insert(word.bytes.clone()).end = word.bytes.end;
        }
        Some(
            cells
                .into_iter()
                .map(|it| it.map_or("", |it| &line[it]))
                .collect(),
        )
    }

    /// How many columns a line is long enough to reach.
    pub fn reach(&self, line: &str) -> usize {
        let length = line.chars().count();
        self.0.partition_point(|it| it.start <= length)
    }
}

/// Two spaces part names. One does too, between words that are names each alone but not together.
fn names(header: &str, wanted: Wanted) -> Vec<Range<usize>> {
    let is_known = |bytes: Range<usize>| wanted.count_known(&[&header[bytes]]) == 1;
    let mut names = Vec::new();
    for group in words(header).chunk_by(|a, b| b.columns.start == a.columns.end + 1) {
        let [first, last] = [&group[0], &group[group.len() - 1]];
        if !is_known(first.bytes.start..last.bytes.end)
            && group.iter().all(|it| is_known(it.bytes.clone()))
        {
            names.extend(group.iter().map(|it| it.columns.clone()));
        } else {
            names.push(first.columns.start..last.columns.end);
        }
    }
    names
}

fn words(line: &str) -> Vec<Word> {
    let mut words = Vec::<Word>::new();
    for (column, (byte, character)) in line
        .char_indices()
        .enumerate()
        .filter(|it| !is_blank(it.1.1))
    {
        let end = byte + character.len_utf8();
        match words.last_mut().filter(|it| it.columns.end == column) {
            Some(word) => {
                word.columns.end += 1;
                word.bytes.end = end;
            }
            None => words.push(Word {
                columns: column..column + 1,
                bytes: byte..end,
            }),
        }
    }
    words
}
