//! Numbers and ranges, as somebody typed them or pasted them from a spreadsheet.

use crate::{read::parse_range, register::NumberRange};

/// The most words in one range, as in `+61 2 5550 1000 to +61 2 5550 1099`.
const WORDS: usize = 9;

#[derive(Default)]
pub struct Pasted {
    /// In the order given. A number is a range of one.
    pub ranges: Vec<NumberRange>,
    /// What is wrong with the rest.
    pub faults: Vec<String>,
}

impl Pasted {
    pub fn read(text: &str) -> Self {
        let mut pasted = Self::default();
        let lines = without_heading(text).split([',', ';', '\t', '\r', '\n']);
        lines.for_each(|line| pasted.read_line(line));
        pasted
    }

    pub fn count(&self) -> u64 {
        self.ranges.iter().map(|it| u64::from(it.width())).sum()
    }

    /// A one-line box turns a column's line ends into spaces, which numbers also have inside them.
    /// So this takes the most words that make sense together, again and again. It stops at a fault,
    /// since halves of two numbers could make a third.
    fn read_line(&mut self, line: &str) {
        let words: Vec<_> = line.split_whitespace().collect();
        let mut rest = &words[..];
        while !rest.is_empty() {
            let parse = |count: usize| parse_range(&rest[..count].join(" "));
            let most = rest.len().min(WORDS);
            let mut counts = (1..=most).rev();
            let Some((count, range)) = counts.find_map(|it| Some((it, parse(it).ok()?))) else {
                let is_whole = rest[0].len() >= 8;
                let fault = parse(if is_whole { 1 } else { most }).err();
                let unread = if rest.len() > 3 {
                    ". The rest of its line was not read"
                } else {
                    ""
                };
                self.faults.extend(fault.map(|it| format!("{it}{unread}")));
                return;
            };
            self.ranges.push(range);
            rest = &rest[count..];
        }
    }
}

/// A copied column often starts with its heading.
fn without_heading(text: &str) -> &str {
    let start = text.find(|c: char| c.is_ascii_digit() || "(+".contains(c));
    let (heading, rest) = text.split_at(start.unwrap_or_default());
    if heading.ends_with(char::is_whitespace) {
        rest
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> (String, usize) {
        let pasted = Pasted::read(text);
        let ranges = pasted
            .ranges
            .iter()
            .map(|it| format!("{}+{}", it.first(), it.width() - 1));
        (ranges.collect::<Vec<_>>().join(" "), pasted.faults.len())
    }

    #[test]
    fn a_column_is_read_with_or_without_its_line_ends() {
        let column = "Phone number\r\n(02) 5550 1001\r\n255501002\r\n02 5550 1010 to 02 5550 1019\r\n+61 3 7010 0001\r\n";
        let expected = "0255501001+0 0255501002+0 0255501010+9 0370100001+0";
        assert_eq!(read(column), (expected.into(), 0));
        assert_eq!(read(&column.replace("\r\n", " ")), (expected.into(), 0));
    }

    #[test]
    fn a_fault_costs_its_line_and_invents_no_number() {
        assert_eq!(
            read("0255501001\n0412345678\n0255501002"),
            ("0255501001+0 0255501002+0".into(), 1)
        );
        assert_eq!(read("02 7010 123 02 7010 1235"), (String::new(), 1));
        assert_eq!(read("B0255501001"), (String::new(), 1));
    }
}
