//! Small helpers for text that people read.

/// `1234567` as `1,234,567`.
pub fn grouped(count: impl TryInto<u64>) -> String {
    indicatif::HumanCount(count.try_into().unwrap_or_default()).to_string()
}

/// `1 entry`, `2,000 entries`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    match (
        count.try_into().unwrap_or_default(),
        noun.strip_suffix("ry"),
    ) {
        (1, _) => format!("1 {noun}"),
        (count, Some(stem)) => format!("{} {stem}ries", grouped(count)),
        (count, None) => format!("{} {noun}s", grouped(count)),
    }
}

/// The first ten, with commas between, and how many more there are.
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(10).map(|it| it.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {} more", shown.join(", "), grouped(more)),
    }
}

/// Users' text for a terminal or a log: on one line, with no control characters, and none that
/// reverses the text after it.
pub fn printable(text: &str) -> String {
    let escape = |c: char| {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            c.escape_default().collect()
        } else {
            c.to_string()
        }
    };
    text.chars().map(escape).collect()
}

/// A value for an error message: quoted, escaped and short.
pub fn quoted(text: &str) -> String {
    let head: String = text.chars().take(48).collect();
    format!(
        "\"{}{}\"",
        printable(&head),
        if head.len() < text.len() { "…" } else { "" }
    )
}

/// The text of a value, or nothing.
pub fn or_blank(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
