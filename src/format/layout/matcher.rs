//! A pattern in reverse: every set of values that would have written the start of some text.
//!
//! A field without a width may end in several places, so each is tried in turn. The caller decides
//! what to do when more than one fits.

use std::ops::RangeInclusive;

use chrono::{
    NaiveDate,
    format::{Item, Parsed, StrftimeItems},
};

use super::pattern::{Field, Padding, Piece};
use crate::register::{Code, Indicator, Number};

/// Steps that one line may take. Only a pattern of many unpadded numbers side by side comes near.
const EFFORT: u32 = 100_000;

/// One way to read a line.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Match {
    /// In bytes, with the line end.
    pub length: usize,
    pub number: Option<Number>,
    pub carrier: Option<Code>,
    pub indicator: Option<Indicator>,
    pub route_to: Option<Code>,
    pub donor: Option<Code>,
    pub count: Option<u64>,
    /// A filler held something other than its padding.
    pub has_unread_text: bool,
    /// The text stopped where the pattern still wanted blanks.
    pub is_cut: bool,
}

/// How far the best try at a line came.
#[derive(Debug, Default)]
pub struct Miss {
    /// In bytes, from 0.
    pub offset: usize,
    step: usize,
}

enum Step {
    Text(String),
    Date(Vec<Item<'static>>, RangeInclusive<usize>),
    Filler(Padding),
    Field(Field, Option<Padding>),
    /// Blanks, and then a line end of any kind or the end of the file.
    LineEnd,
}

pub struct Matcher(Vec<Step>);

impl Matcher {
    pub fn new(pieces: &[Piece], has_line_end: bool) -> Self {
        let mut steps = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Text(text) => {
                    for (index, line) in text.replace("\r\n", "\n").split('\n').enumerate() {
                        steps.extend((index > 0).then_some(Step::LineEnd));
                        steps.push(Step::Text(line.into()));
                    }
                }
                Piece::Date(format) => steps.push(date_step(format)),
                Piece::Field(Field::Filler, padding) => steps.extend(padding.map(Step::Filler)),
                Piece::Field(field, padding) => steps.push(Step::Field(*field, *padding)),
            }
        }
        steps.extend(has_line_end.then_some(Step::LineEnd));
        Self(steps)
    }

    pub fn has_line_end(&self) -> bool {
        self.0.iter().any(|step| matches!(step, Step::LineEnd))
    }

    /// Replaces `matches` with every way to read the start of `text`.
    pub fn find(&self, text: &[u8], matches: &mut Vec<Match>) -> Miss {
        matches.clear();
        let mut search = Search {
            steps: &self.0,
            text,
            matches,
            miss: Miss::default(),
            effort: 0,
        };
        search.go_on(0, Match::default());
        if search.effort > EFFORT {
            search.matches.clear();
        }
        search.miss
    }

    /// What the pattern has at the place of a miss.
    pub fn wanted(&self, miss: &Miss) -> String {
        match self.0.get(miss.step) {
            Some(Step::Text(text)) => format!("{text:?}"),
            Some(Step::Date(..)) => "{date}".into(),
            Some(Step::Filler(_)) => "{filler}".into(),
            Some(Step::Field(field, _)) => format!("{{{field}}}"),
            Some(Step::LineEnd) | None => "the end of the line".into(),
        }
    }
}

/// The width of a date may vary with its day and month, so a year of them is measured.
fn date_step(format: &str) -> Step {
    let year = NaiveDate::from_yo_opt(2028, 1).unwrap_or_default();
    let widths = || (year.iter_days().take(366)).map(|day| day.format(format).to_string().len());
    let items = StrftimeItems::new(format).parse_to_owned();
    Step::Date(
        items.unwrap_or_default(),
        widths().min().unwrap_or(0)..=widths().max().unwrap_or(0),
    )
}

struct Search<'a> {
    steps: &'a [Step],
    text: &'a [u8],
    matches: &'a mut Vec<Match>,
    miss: Miss,
    effort: u32,
}

impl Search<'_> {
    /// Tries the steps from `index` on, after what `so_far` has matched.
    fn go_on(&mut self, index: usize, so_far: Match) {
        self.effort += 1;
        let Some(step) = self.steps.get(index).filter(|_| self.effort <= EFFORT) else {
            return self.matches.push(so_far);
        };
        if (so_far.length, index) > (self.miss.offset, self.miss.step) {
            self.miss = Miss {
                offset: so_far.length,
                step: index,
            };
        }
        let rest = &self.text[so_far.length..];
        let mut take = |length: usize, mut found: Match| {
            found.length += length;
            self.go_on(index + 1, found);
        };
        match step {
            Step::Text(text) if rest.starts_with(text.as_bytes()) => take(text.len(), so_far),
            Step::Text(_) => {}
            Step::Date(items, widths) => {
                for width in widths.clone().filter(|it| is_date(rest.get(..*it), items)) {
                    take(width, so_far);
                }
            }
            Step::Filler(padding) => {
                if let Some(cell) = Cell::at(rest, *padding) {
                    let mut found = cell.after(so_far);
                    found.has_unread_text |= !cell.is_padding(0..padding.width);
                    take(cell.text.len(), found);
                }
            }
            Step::Field(field, None) => {
                for value in widths(*field).filter_map(|width| rest.get(..width)) {
                    if let Some(found) = with(so_far, *field, value) {
                        take(value.len(), found);
                    }
                }
            }
            Step::Field(field, Some(padding)) => {
                if let Some(cell) = Cell::at(rest, *padding) {
                    for value in widths(*field).filter_map(|width| cell.value(width)) {
                        if let Some(found) = with(cell.after(so_far), *field, value) {
                            take(cell.text.len(), found);
                        }
                    }
                }
            }
            Step::LineEnd => {
                let blanks = rest.iter().take_while(|byte| **byte == b' ').count();
                match rest[blanks..] {
                    [b'\r', b'\n', ..] => take(blanks + 2, so_far),
                    [b'\r' | b'\n', ..] => take(blanks + 1, so_far),
                    [] => take(blanks, so_far),
                    _ => {}
                }
            }
        }
    }
}

/// A field with a width. Its text is shorter if an editor trimmed the blanks that ended the line.
struct Cell<'a> {
    text: &'a [u8],
    padding: Padding,
    is_cut: bool,
}

impl<'a> Cell<'a> {
    fn at(rest: &'a [u8], padding: Padding) -> Option<Self> {
        let mut length = 0;
        let mut characters = 0;
        for byte in rest.iter().take_while(|byte| !b"\r\n".contains(byte)) {
            let starts_character = byte & 0xc0 != 0x80;
            if starts_character && characters == padding.width {
                break;
            }
            characters += usize::from(starts_character);
            length += 1;
        }
        let is_short = characters < padding.width;
        (!is_short || padding.fill == b' ').then_some(Self {
            text: &rest[..length],
            padding,
            is_cut: is_short && length == rest.len(),
        })
    }

    fn after(&self, so_far: Match) -> Match {
        Match {
            is_cut: so_far.is_cut || self.is_cut,
            ..so_far
        }
    }

    fn is_padding(&self, columns: std::ops::Range<usize>) -> bool {
        let mut bytes = self.text.iter().take(columns.end).skip(columns.start);
        bytes.all(|byte| *byte == self.padding.fill)
    }

    /// The value, if it can be `width` wide.
    fn value(&self, width: usize) -> Option<&'a [u8]> {
        let spare = self.padding.width.checked_sub(width)?;
        let start = if self.padding.right_aligned { spare } else { 0 };
        let end = start + width;
        let value = if width == 0 {
            &[]
        } else {
            self.text.get(start..end)?
        };
        (self.is_padding(0..start) && self.is_padding(end..self.text.len())).then_some(value)
    }
}

fn widths(field: Field) -> RangeInclusive<usize> {
    match field {
        Field::Number => 10..=10,
        Field::National => 9..=9,
        Field::Carrier | Field::RouteTo | Field::Donor => 1..=4,
        Field::Indicator => 0..=1,
        Field::Serial | Field::Count => 1..=10,
        Field::Filler => 0..=0,
    }
}

/// `found` and one more value, if that is one of the field's and agrees with any earlier one.
fn with(mut found: Match, field: Field, value: &[u8]) -> Option<Match> {
    fn set<T: PartialEq + Copy>(slot: &mut Option<T>, value: T) -> Option<()> {
        (*slot.get_or_insert(value) == value).then_some(())
    }
    let whole = || {
        let is_digits = value.iter().all(u8::is_ascii_digit);
        is_digits.then(|| (value.iter()).fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')))
    };
    match field {
        Field::Number => set(&mut found.number, Number::from_digits(value)?),
        Field::National => set(&mut found.number, Number::new(whole()? as u32)?),
        Field::Carrier => set(&mut found.carrier, Code::from_digits(value)?),
        Field::RouteTo => set(&mut found.route_to, Code::from_digits(value)?),
        Field::Donor => set(&mut found.donor, Code::from_digits(value)?),
        Field::Indicator => {
            let is_it = |it: &&Indicator| it.as_str().as_bytes() == value;
            set(&mut found.indicator, *Indicator::ALL.iter().find(is_it)?)
        }
        Field::Count => set(&mut found.count, whole()?),
        Field::Serial => whole().map(drop),
        Field::Filler => Some(()),
    }?;
    Some(found)
}

fn is_date(text: Option<&[u8]>, items: &[Item]) -> bool {
    let text = text.and_then(|it| str::from_utf8(it).ok());
    text.is_some_and(|it| chrono::format::parse(&mut Parsed::new(), it, items.iter()).is_ok())
}
