//! Values in words, for templates. Each function takes a value, or a reference to one.

use std::borrow::Borrow;

use chrono::NaiveDate;

pub fn grouped(count: impl Borrow<u64>) -> String {
    crate::support::display::grouped(*count.borrow())
}

pub fn day(date: impl Borrow<NaiveDate>) -> String {
    date.borrow().format("%A %-d %B %Y").to_string()
}

pub fn size(bytes: impl Borrow<u64>) -> String {
    indicatif::DecimalBytes(*bytes.borrow()).to_string()
}

/// A message as a sentence: with a capital and a full stop.
pub fn sentence(text: &str) -> String {
    let mut letters = text.trim_end_matches('.').chars();
    letters
        .next()
        .map(|first| format!("{}{}.", first.to_uppercase(), letters.as_str()))
        .unwrap_or_default()
}
