//! Values in words, for templates. Each function takes a value, or a reference to one.
//!
//! Pages have one style of date: `Mon 2 Mar 2026`, and with a time `Mon 2 Mar 2026 09:00`.

use std::borrow::Borrow;

use chrono::NaiveDate;

use crate::register::Moment;

pub fn grouped(count: impl Borrow<u64>) -> String {
    crate::support::display::grouped(*count.borrow())
}

pub fn counted(count: impl Borrow<u64>, noun: &str) -> String {
    crate::support::display::counted(*count.borrow(), noun)
}

pub fn day(date: impl Borrow<NaiveDate>) -> String {
    date.borrow().format("%a %-d %b %Y").to_string()
}

pub fn time(moment: impl Borrow<Moment>) -> String {
    moment.borrow().plain().to_string()
}

pub fn size(bytes: impl Borrow<u64>) -> String {
    indicatif::DecimalBytes(*bytes.borrow()).to_string()
}

/// A message as a sentence: with a capital and a full stop.
pub fn sentence(text: &str) -> String {
    let text = prose(text);
    let mut letters = text.trim_end_matches('.').chars();
    letters
        .next()
        .map(|first| format!("{}{}.", first.to_uppercase(), letters.as_str()))
        .unwrap_or_default()
}

/// A message as a sentence in HTML, with what it has between backticks as code.
pub fn with_code(text: &str) -> String {
    let Ok(escaped) = askama::filters::escape(sentence(text), askama::filters::Html);
    let escaped = escaped.to_string();
    let parts = escaped.split('`').enumerate();
    parts
        .map(|(place, part)| match place % 2 {
            0 => part.to_owned(),
            _ => format!("<code>{part}</code>"),
        })
        .collect()
}

/// A message that the command line shares, with its dates in the pages' style. A date in a file's
/// name, a "quoted value" or a `command` stays as it is, since somebody may have to type it.
pub fn prose(text: &str) -> String {
    let mut is_quoted = false;
    let restyle = |word: &str| {
        is_quoted ^= word.matches(['"', '`']).count() % 2 == 1;
        let bare = word.trim_matches(['(', ')', '.', ',', ':', ';']);
        match bare.parse::<NaiveDate>() {
            Ok(date) if bare.len() == 10 && !is_quoted => word.replace(bare, &day(date)),
            _ => word.into(),
        }
    };
    text.split(' ').map(restyle).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_messages_own_dates_are_restyled() {
        assert_eq!(
            sentence("no edition is dated 2026-03-08. The last is (2026-03-07)"),
            "No edition is dated Sun 8 Mar 2026. The last is (Sat 7 Mar 2026)."
        );
        let typed =
            r#"2026-03-02.csv has "on 2026-03-02 or so": `plnr publish --date 2026-03-02 --brake`"#;
        assert_eq!(prose(typed), typed);
    }
}
