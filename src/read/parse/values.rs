//! Cleaning a cell, and the small kinds of value.

use std::borrow::Cow;

use crate::{
    read::log::Fault,
    register::{Carrier, Category, Code, Indicator, Name},
    support::display::{grouped, quoted},
};

/// Spaces of any kind, invisible marks, and DOS's end-of-file mark.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{1a}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// Empty text counts too.
#[inline]
pub fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A cell without its padding or Excel's `="..."`. The usual marks for "no value" become nothing.
pub fn clean(cell: &str) -> &str {
    if is_digits(cell) {
        return cell;
    }
    let cell = cell.trim_matches(is_blank);
    let cell = cell
        .strip_prefix("=\"")
        .and_then(|it| it.strip_suffix('"'))
        .map_or(cell, str::trim);
    if ["null", "n/a", "\\n", "-"]
        .iter()
        .any(|mark| cell.eq_ignore_ascii_case(mark))
    {
        ""
    } else {
        cell
    }
}

/// A row's cleaned cells, less the empty ones.
pub fn filled<'a>(row: &[&'a str]) -> impl Iterator<Item = &'a str> {
    row.iter().map(|it| clean(it)).filter(|it| !it.is_empty())
}

pub fn as_strs(cells: &[impl AsRef<str>]) -> Vec<&str> {
    cells.iter().map(AsRef::as_ref).collect()
}

/// Full-width characters as ASCII, every dash as `-`, and every blank as a space.
pub fn fold(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return text.into();
    }
    let plain = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        c if is_blank(c) => ' ',
        c => c,
    };
    text.chars().map(plain).collect::<String>().into()
}

/// A name's letters and digits, in lower case.
pub fn key(text: &str) -> String {
    let mut key = fold(text).to_ascii_lowercase();
    key.retain(char::is_alphanumeric);
    key
}

/// A name's words in lower case, parted by punctuation or as in `rangeEnd`.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in fold(text).chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Whether `word` is in a list of words between spaces.
pub fn is_listed(word: &str, list: &str) -> bool {
    // The search is far quicker than the split, and nearly always fails.
    list.contains(word) && list.split_ascii_whitespace().any(|it| it == word)
}

pub fn has_word<'a>(words: impl IntoIterator<Item = &'a String>, list: &str) -> bool {
    words.into_iter().any(|word| is_listed(word, list))
}

/// Such as `100`, `100.0` or `1,000`.
pub fn count(cell: &str) -> Option<u32> {
    let digits = whole(cell);
    let is_grouped = digits.split(',').skip(1).all(|group| group.len() == 3);
    digits.replace(',', "").parse().ok().filter(|_| is_grouped)
}

/// Undoes what spreadsheets do to digits: `'022`, `22.0`.
pub fn whole(text: &str) -> &str {
    let text = text.strip_prefix('\'').unwrap_or(text);
    match text.split_once('.') {
        Some((whole, "0" | "00")) => whole,
        _ => text,
    }
}

pub fn optional<T>(
    cell: &str,
    parse: impl FnOnce(&str) -> Result<T, Fault>,
) -> Result<Option<T>, Fault> {
    (!cell.is_empty()).then(|| parse(cell)).transpose()
}

pub fn invalid(cell: &str, what: &str, cure: &'static str) -> Fault {
    Fault::new(
        if cell.is_empty() {
            "it is empty".into()
        } else {
            format!("{} is not {what}", quoted(cell))
        },
        cure,
    )
}

pub fn carrier(cell: &str) -> Result<Carrier, Fault> {
    code(cell).map(Code::carrier)
}

pub fn code(cell: &str) -> Result<Code, Fault> {
    let code = Code::from_digits(cell.as_bytes())
        .or_else(|| Code::from_digits(whole(&fold(cell)).as_bytes()));
    code.ok_or_else(|| {
        invalid(
            cell,
            "a carrier code",
            "Give the carrier's code, of 1 to 4 digits",
        )
    })
}

pub fn name(cell: &str) -> Result<Name, Fault> {
    let cure = "Use requested, confirmed, rejected, retargeted, completed, withdrawn, expired, reversed, \
                given-back, corrected, or a transaction's full name such as SNA Withdrawal Confirmation";
    fold(cell)
        .parse()
        .map_err(|_| invalid(cell, "a known event", cure))
}

pub fn category(cell: &str) -> Result<Category, Fault> {
    let key = key(cell);
    let letter = key
        .strip_prefix("category")
        .or(key.strip_prefix("cat"))
        .unwrap_or(&key);
    letter
        .parse()
        .map_err(|_| invalid(cell, "a category", "Give A, B, C or D, or leave it empty"))
}

pub fn indicator(cell: &str) -> Result<Indicator, Fault> {
    if cell.is_empty() || cell.eq_ignore_ascii_case("space") || cell.eq_ignore_ascii_case("blank") {
        return Ok(Indicator::Settled);
    }
    fold(cell).parse().map_err(|_| {
        invalid(
            cell,
            "an indicator",
            "Give a letter from A to F, or leave it empty",
        )
    })
}

pub fn flag(cell: &str) -> Result<bool, Fault> {
    match whole(&fold(cell)).to_ascii_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" => Ok(true),
        "false" | "f" | "no" | "n" | "0" | "" => Ok(false),
        _ => Err(invalid(
            cell,
            "yes or no",
            "Give yes or no, or leave it empty",
        )),
    }
}

/// Free text, less any apostrophe that `list events` put in to keep a spreadsheet from running it.
pub fn label(cell: &str, limit: usize) -> Result<Option<Box<str>>, Fault> {
    let is_formula = |it: &&str| {
        it.trim_start_matches([' ', '"', '\''])
            .starts_with(['=', '+', '-', '@'])
    };
    let parts = cell
        .split(';')
        .map(|part| part.strip_prefix('\'').filter(is_formula).unwrap_or(part));
    let cell: Cow<str> = if cell.contains('\'') {
        parts.collect::<Vec<_>>().join(";").into()
    } else {
        cell.into()
    };
    if cell.len() > limit && cell.chars().count() > limit {
        return Err(Fault::new(
            format!(
                "it is longer than the limit of {} characters",
                grouped(limit)
            ),
            "Shorten it",
        ));
    }
    Ok((!cell.is_empty()).then(|| cell.into()))
}
