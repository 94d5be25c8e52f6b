//! What a value in an unread column looks like, beside its row and under its header.

use chrono::Timelike;

use super::{
    cells::{Cells, is_mostly_digits},
    columns::Column,
};
use crate::{
    read::{
        limits,
        parse::{
            numbers::parse_number,
            times::{self, Time, parse_parts},
            values::{self, has_word, is_listed},
            zones,
        },
    },
    register::{Indicator, Number, NumberRange},
};

// A header made only of these and `NUMBER_WORDS` says "range end" or "count" in some way.
const END_WORDS: &str = "end ending last finish final high highest upper thru through until stop";
const COUNT_WORDS: &str = "count qty quantity size length span extent many numbers lines services dids block range units n";
const NUMBER_WORDS: &str = "number numbers no nos num nbr fnn fnns tn dn did cli msisdn phone telephone tel service \
                            line ext extension extensions digits range block of in to the total how";
// A header with one of these says that its digits, letters or times are something else.
const OTHER_DIGITS: &str = "contact fax mobile callback billing account main pilot divert diverted diversion \
                            forward forwarded redirect alternate alternative alt new old customer requester \
                            site home work office carrier losing donor";
const OTHER_LETTERS: &str = "category cat class grade tier plan customer account";
const OTHER_TIMES: &str =
    "cutover start end finish duration elapsed window due scheduled updated entered";
/// The sizes that numbers are allocated in.
const BLOCK_SIZES: [u32; 8] = [10, 20, 50, 100, 200, 500, 1000, 10_000];
/// A range that is wider than this is believed only if it is of whole tens, or its header suggests one.
const USUAL_WIDTH: u32 = 1000;

pub enum Verdict {
    Like(Column),
    Unlike,
    /// It adds nothing to the row, such as the row's own number again.
    Idle,
}

impl Verdict {
    fn like_if(would_change_row: bool, column: Column) -> Self {
        if would_change_row {
            Self::Like(column)
        } else {
            Self::Idle
        }
    }
}

pub struct Likeness {
    /// What the header says that the column is, though in no known words.
    pub says: Option<Column>,
    has_end_word: bool,
    may_be_range: bool,
    pub may_be_indicator: bool,
    may_be_time: bool,
    /// The range that the column's last value would have ended.
    last_range: Option<NumberRange>,
}

impl Likeness {
    pub fn under(header: &str) -> Self {
        let words = values::words(header);
        let has = |list| has_word(&words, list);
        let is_only = |list| {
            words
                .iter()
                .all(|it| is_listed(it, list) || is_listed(it, NUMBER_WORDS))
        };
        let says = if (has(END_WORDS) || has("to")) && is_only(END_WORDS) {
            Some(Column::Last)
        } else if (has(COUNT_WORDS) && is_only(COUNT_WORDS)) || has("qty quantity") {
            Some(Column::Count)
        } else {
            has("indicator ind").then_some(Column::Indicator)
        };
        Self {
            says,
            has_end_word: has(END_WORDS),
            may_be_range: says.is_some() || has(END_WORDS) || !has(OTHER_DIGITS),
            may_be_indicator: says.is_some() || !has(OTHER_LETTERS),
            may_be_time: !has(OTHER_TIMES),
            last_range: None,
        }
    }

    pub fn judge(&mut self, value: &str, cells: &Cells) -> Verdict {
        let indicator =
            (self.may_be_indicator && value.len() <= 5).then(|| values::indicator(value));
        if let Some(Ok(indicator)) = indicator {
            let is_new = indicator != Indicator::Settled
                && values::indicator(&cells[Column::Indicator]) != Ok(indicator);
            Verdict::like_if(is_new, Column::Indicator)
        } else if !is_mostly_digits(value) {
            self.as_part_of_time(value, cells)
        } else if self.may_be_range {
            (cells.numbers()).map_or(Verdict::Idle, |numbers| {
                self.as_part_of_range(value, numbers)
            })
        } else {
            Verdict::Unlike
        }
    }

    fn as_part_of_range(&mut self, value: &str, numbers: NumberRange) -> Verdict {
        let first = numbers.first();
        let end = self.end_of_range(value, first);
        let count = values::count(value);
        if end == Some(numbers.last()) || count == Some(numbers.width()) {
            return Verdict::Idle;
        }
        let is_block = |size| {
            BLOCK_SIZES.contains(&size)
                && !value.starts_with('0')
                && first.national().is_multiple_of(10)
        };
        match (self.says, end, count) {
            (Some(Column::Last), ..) => Verdict::Like(Column::Last),
            _ if numbers.width() > 1 => Verdict::Unlike,
            (Some(Column::Count), None, Some(2..)) => Verdict::Like(Column::Count),
            (_, Some(end), _) if self.makes_range(first, end) => Verdict::Like(Column::Last),
            (_, None, Some(size)) if is_block(size) => Verdict::Like(Column::Count),
            _ => Verdict::Unlike,
        }
    }

    /// A whole number, one without its area code, or under a header such as "Last 4", the last digits of one.
    fn end_of_range(&self, value: &str, first: Number) -> Option<Number> {
        parse_number(value).ok().or_else(|| {
            let digits = value.replace(' ', "");
            let is_enough =
                digits.len() == 8 || (self.has_end_word && (2..8).contains(&digits.len()));
            let start = first.digits();
            let start = is_enough.then(|| &start[..10 - digits.len()])?;
            Number::from_digits(&[start, digits.as_bytes()].concat())
        })
    }

    /// A contact number may also lie just above its row's own, but then the "ranges" are odd, or overlap.
    fn makes_range(&mut self, first: Number, end: Number) -> bool {
        let range = NumberRange::new(first, end).filter(|it| it.width() <= limits::RANGE_WIDTH);
        let before = std::mem::replace(&mut self.last_range, range);
        let overlaps =
            |it: NumberRange| it.first() != first && it.first() <= end && first <= it.last();
        let is_usual = |it: NumberRange| {
            it.width() <= USUAL_WIDTH
                || it.width().is_multiple_of(10) && first.national().is_multiple_of(10)
        };
        range.is_some_and(|it| self.has_end_word || is_usual(it)) && !before.is_some_and(overlaps)
    }

    fn as_part_of_time(&self, value: &str, cells: &Cells) -> Verdict {
        if !cells.has(Column::At) && !cells.has(Column::Time) {
            return Verdict::Unlike;
        }
        let value = value.to_ascii_lowercase();
        let zone = zones::parse_exact_zone(&value);
        let is_time_of_day = self.may_be_time && times::is_time_of_day(&value);
        if zone.is_none() && !is_time_of_day && value != "am" && value != "pm" {
            return Verdict::Unlike;
        }
        let own = parse_parts(
            &cells[Column::At],
            &cells[Column::Time],
            &cells[Column::Half],
            &cells[Column::Zone],
        );
        match (own, zone) {
            (Ok(Time::Day(_)), None) if is_time_of_day => Verdict::Like(Column::Time),
            (Ok(_), None) if is_time_of_day => Verdict::Unlike,
            (Ok(time @ Time::Wall(wall)), Some(zone)) => Verdict::like_if(
                cells.moment(Column::At, time) != Ok(zone.moment(wall)),
                Column::Zone,
            ),
            (Ok(Time::Wall(wall)), None) => {
                Verdict::like_if(value == "pm" && wall.hour() < 12, Column::Half)
            }
            _ => Verdict::Idle,
        }
    }
}
