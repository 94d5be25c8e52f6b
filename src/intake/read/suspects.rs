//! Columns that are not read, but whose values suggest that they should be.
//!
//! Leaving out a column of names is harmless. Leaving out the ends of ranges takes one number in
//! place of a hundred, and nothing shows it. So each unread column is watched, and when the table
//! ends, one that looked like part of the rows stops the file until the user says what it is.

use chrono::Timelike;

use super::{
    cells::{Cells, is_mostly_digits},
    columns::Column,
    header::{Header, Role, Wanted},
};
use crate::{
    intake::{
        limits,
        log::{Fault, Place, ReadLog},
        parse::{
            numbers::{is_number, parse_number},
            times::{Time, parse_parts},
            values::{self, has_word, is_listed},
            zones,
        },
    },
    register::{Indicator, NumberRange},
    support::display::quoted,
};

/// The words of a header that says nothing but "range end" or "count", in some way.
const END_WORDS: &str =
    "end ending to last finish final high highest upper thru through until stop";
const COUNT_WORDS: &str = "count qty quantity size length span extent many numbers lines services dids block range units n";
const NUMBER_WORDS: &str = "number numbers no nos num nbr fnn fnns tn dn did cli msisdn phone telephone tel service \
                            line ext extension extensions digits range block of in the total how";
/// The words of a header that says that its numbers or letters are something else.
const OTHER_WORDS: &str = "contact fax mobile callback billing account main pilot divert diverted diversion forward \
                           forwarded redirect alternate alternative alt new old customer requester site home work \
                           office category cat";
/// These outweigh those.
const TELLING_WORDS: &str = "end last finish qty quantity indicator ind zone offset";
/// The sizes that numbers are allocated in.
const BLOCK_SIZES: [u32; 8] = [10, 20, 50, 100, 200, 500, 1000, 10_000];
/// A column is suspect if it has more than this many values that fit for each one that does not.
const ODDS: u64 = 4;
/// After so many values of which none fitted, a column with an ordinary header is let be.
const PATIENCE: u64 = 1000;

enum Verdict {
    Like(Column),
    Unlike,
    /// It adds nothing to the row, such as the row's own number again.
    Idle,
}

/// What a header's words suggest.
#[derive(Clone, Copy, PartialEq)]
enum Hint {
    /// One value like this column's is enough.
    Says(Column),
    /// It is read where it holds a number, as `Column::MaybeLast`.
    MaybeLast,
    None,
}

struct Suspect {
    index: usize,
    hint: Hint,
    likes: u64,
    unlikes: u64,
    first_like: Option<(Column, Place, String)>,
    first_unlike: Option<(Place, String)>,
    /// The range that the last value would have ended.
    last_range: Option<NumberRange>,
}

pub struct Suspects {
    columns: Vec<Suspect>,
    /// Whether a column of letters would be the only one, or the best, to give indicators.
    lacks_indicators: bool,
    /// The lengths of the runs of digits in the time column: one bit for each.
    time_lengths: u32,
    has_time: bool,
}

impl Suspects {
    pub fn new(header: &Header, wanted: Wanted) -> Self {
        let indicators = header.index_of(Column::Indicator);
        let is_sure = |index: usize| {
            matches!(header.roles[index], Role::Chosen(_))
                || values::key(&header.names[index]) == "indicator"
        };
        let mut suspects = Self {
            columns: Vec::new(),
            lacks_indicators: wanted.shape.has(Column::Indicator)
                && !indicators.is_some_and(is_sure),
            time_lengths: 0,
            has_time: header.index_of(Column::Time).is_some(),
        };
        // Only rows that may name ranges are worth the watch.
        for index in (0..header.roles.len()).filter(|_| wanted.shape.has(Column::MaybeLast)) {
            let words = values::words(&header.names[index]);
            let hint = match header.roles[index] {
                Role::Named(Column::MaybeLast) => Hint::MaybeLast,
                _ if has_word(&words, OTHER_WORDS) && !has_word(&words, TELLING_WORDS) => continue,
                Role::Named(column) if wanted.is_only_checked(column) => Hint::None,
                Role::Unread => hint(&words),
                _ => continue,
            };
            suspects.columns.push(Suspect::new(index, hint));
        }
        suspects
    }

    pub fn watch(&mut self, row: &[&str], cells: &Cells, log: &ReadLog) -> Result<(), Fault> {
        for suspect in &mut self.columns {
            let value = row.get(suspect.index).map_or("", |it| values::clean(it));
            let is_cleared =
                suspect.hint == Hint::None && suspect.likes == 0 && suspect.unlikes > PATIENCE;
            if value.is_empty() || is_cleared {
                continue;
            }
            let verdict = match value.as_bytes() {
                _ if suspect.hint == Hint::MaybeLast && cells.numbers().is_err() => Verdict::Idle,
                _ if suspect.hint == Hint::MaybeLast && is_number(value) => {
                    Verdict::Like(Column::Last)
                }
                _ if suspect.hint == Hint::MaybeLast => Verdict::Unlike,
                [_] if self.lacks_indicators && value.parse::<Indicator>().is_ok() => verdict(
                    !value.eq_ignore_ascii_case(&cells[Column::Indicator]),
                    Column::Indicator,
                ),
                _ if is_mostly_digits(value) => suspect.as_part_of_range(value, cells),
                _ => as_part_of_time(value, cells),
            };
            suspect.count(verdict, value, log);
        }
        if self.has_time {
            self.watch_time(&cells[Column::Time])?;
        }
        Ok(())
    }

    /// Where 14:15:00 is written 141500, 1530 is 00:15:30 that has lost its zeros.
    fn watch_time(&mut self, time: &str) -> Result<(), Fault> {
        if (1..=6).contains(&time.len()) && time.bytes().all(|it| it.is_ascii_digit()) {
            self.time_lengths |= 1 << time.len();
        }
        if self.time_lengths & (1 << 4) != 0 && self.time_lengths >= 1 << 5 {
            return Err(Fault::new(
                "some times have four digits and some have more, so they may have lost leading zeros",
                "Write times with colons, as 14:30, or format the column as text and export it again",
            ));
        }
        Ok(())
    }

    pub fn finish(&self, header: &Header, log: &mut ReadLog) -> Result<(), Fault> {
        (self.columns.iter()).try_for_each(|suspect| suspect.finish(header, log))
    }
}

impl Suspect {
    fn new(index: usize, hint: Hint) -> Self {
        Self {
            index,
            hint,
            likes: 0,
            unlikes: 0,
            first_like: None,
            first_unlike: None,
            last_range: None,
        }
    }

    fn count(&mut self, verdict: Verdict, value: &str, log: &ReadLog) {
        match verdict {
            Verdict::Like(column) => {
                self.likes += 1;
                (self.first_like).get_or_insert_with(|| (column, log.place.clone(), quoted(value)));
            }
            Verdict::Unlike => {
                self.unlikes += 1;
                (self.first_unlike).get_or_insert_with(|| (log.place.clone(), quoted(value)));
            }
            Verdict::Idle => {}
        }
    }

    fn as_part_of_range(&mut self, value: &str, cells: &Cells) -> Verdict {
        let Ok(numbers) = cells.numbers() else {
            return Verdict::Idle;
        };
        let first = numbers.first();
        let area_code = &first.to_string()[..2];
        let end = parse_number(value).or_else(|_| parse_number(&format!("{area_code}{value}")));
        let count = values::count(value);
        if end == Ok(numbers.last()) || count == Some(numbers.width()) {
            return Verdict::Idle;
        }
        match (self.hint, end, count) {
            (Hint::Says(Column::Last), ..) => Verdict::Like(Column::Last),
            _ if numbers.width() > 1 => Verdict::Unlike,
            (Hint::Says(Column::Count), Err(_), Some(2..)) => Verdict::Like(Column::Count),
            (_, Ok(end), _) => {
                let range =
                    NumberRange::new(first, end).filter(|it| it.width() <= limits::RANGE_WIDTH);
                let before = std::mem::replace(&mut self.last_range, range);
                // Contact numbers may also lie just above their rows' own, but the "ranges" then overlap.
                let overlaps = |it: NumberRange| {
                    it.first() != first && it.first() <= end && first <= it.last()
                };
                match range {
                    Some(_) if !before.is_some_and(overlaps) => Verdict::Like(Column::Last),
                    _ => Verdict::Unlike,
                }
            }
            (_, _, Some(size))
                if BLOCK_SIZES.contains(&size)
                    && !value.starts_with('0')
                    && first.national().is_multiple_of(10) =>
            {
                Verdict::Like(Column::Count)
            }
            _ => Verdict::Unlike,
        }
    }

    fn finish(&self, header: &Header, log: &mut ReadLog) -> Result<(), Fault> {
        let name = match header.names[self.index].as_str() {
            "" => (self.index + 1).to_string(),
            name => quoted(name),
        };
        let ignore = || header.offer(self.index, None);
        match (self.hint, &self.first_like, &self.first_unlike) {
            (Hint::MaybeLast, None, Some(_)) => {
                log.note(format!(
                    "column {name} holds no range's end, and is not read"
                ));
            }
            (Hint::MaybeLast, Some(_), Some((place, value))) => {
                log.place = place.clone();
                return Err(Fault::new(
                    format!(
                        "column {name} ends ranges on other lines, but {value} is not a telephone number"
                    ),
                    format!("Mend it. If the column is something else, {}", ignore()),
                ));
            }
            (Hint::MaybeLast, ..) => {}
            (hint, Some((column, place, value)), _)
                if hint == Hint::Says(*column) || self.likes > ODDS * self.unlikes =>
            {
                log.place = place.clone();
                let offer = header.offer(self.index, Some(*column));
                return Err(Fault::new(
                    format!(
                        "column {name} is not read, but {value} looks like {}",
                        described(*column)
                    ),
                    format!("If it is, {offer}. If not, {}", ignore()),
                ));
            }
            _ => {}
        }
        Ok(())
    }
}

fn hint(words: &[String]) -> Hint {
    let says_only = |list: &str| {
        has_word(words, list)
            && words
                .iter()
                .all(|it| is_listed(it, list) || is_listed(it, NUMBER_WORDS))
    };
    if says_only(END_WORDS) {
        Hint::Says(Column::Last)
    } else if says_only(COUNT_WORDS) || has_word(words, "qty quantity") {
        Hint::Says(Column::Count)
    } else if has_word(words, "indicator ind") {
        Hint::Says(Column::Indicator)
    } else {
        Hint::None
    }
}

fn verdict(would_change_row: bool, column: Column) -> Verdict {
    if would_change_row {
        Verdict::Like(column)
    } else {
        Verdict::Idle
    }
}

fn as_part_of_time(value: &str, cells: &Cells) -> Verdict {
    let value = value.to_ascii_lowercase();
    let zone = zones::parse_exact_zone(&value);
    if zone.is_none() && value != "am" && value != "pm" {
        return Verdict::Unlike;
    }
    let [at, time, half, own_zone] =
        [Column::At, Column::Time, Column::Half, Column::Zone].map(|it| &cells[it]);
    match (parse_parts(at, time, half, own_zone), zone) {
        (Ok(time @ Time::Wall(wall)), Some(zone)) => verdict(
            cells.moment(Column::At, time) != Ok(zone.moment(wall)),
            Column::Zone,
        ),
        (Ok(Time::Wall(wall)), None) => verdict(value == "pm" && wall.hour() < 12, Column::Half),
        _ => Verdict::Idle,
    }
}

fn described(column: Column) -> &'static str {
    match column {
        Column::Last => "the end of a range",
        Column::Count => "the size of a block of numbers",
        Column::Indicator => "an indicator",
        Column::Zone => "the row's time zone",
        _ => "part of the row's time",
    }
}
