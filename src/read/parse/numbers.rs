//! Telephone numbers and ranges, as people and spreadsheets write them.

use super::values::{clean, fold, invalid, is_digits, whole};
use crate::{
    read::{limits, log::Fault},
    register::{Number, NumberRange},
    support::display::{grouped, quoted},
};

const TEN_DIGITS: &str = "Give ten digits starting 02, 03, 07 or 08";
const JUST_ONE: &str = "Give one ten-digit number";
const ONLY_LOCAL: &str = "The register holds only local numbers, which start 02, 03, 07 or 08";

pub fn parse_number(cell: &str) -> Result<Number, Fault> {
    if let Some(number) = Number::from_digits(cell.as_bytes()) {
        return Ok(number);
    }
    let refuse = |cause, cure| Err(Fault::new(format!("{} {cause}", quoted(cell)), cure));
    let folded = fold(clean(cell));
    let text = whole(folded.trim());
    let digits = match expand_exponent(text) {
        Some(Some(digits)) => digits,
        Some(None) => {
            let cure = "Format the column as text and enter the numbers again from their source";
            return refuse("is in exponent form and has lost digits", cure);
        }
        None => digits(text).ok_or_else(|| invalid(cell, "a telephone number", TEN_DIGITS))?,
    };
    let abroad = digits
        .strip_prefix("001161")
        .or(digits.strip_prefix("61"))
        .filter(|rest| rest.len() >= 9);
    if text.contains('+') && !text.contains(['e', 'E']) && abroad.is_none() {
        return refuse("is not a whole Australian number", TEN_DIGITS);
    }
    // The leading zero may be gone: a spreadsheet drops it, and so does +61.
    let dialled = abroad.unwrap_or(&digits);
    let national = dialled.strip_prefix('0').unwrap_or(dialled);
    match (
        national.as_bytes(),
        national.parse().ok().and_then(Number::new),
    ) {
        (_, Some(number)) if national.len() == 9 => Ok(number),
        ([b'4', ..], _) if national.len() == 9 => refuse("is a mobile number", ONLY_LOCAL),
        ([b'1', b'3' | b'8' | b'9', ..], _) if matches!(national.len(), 6 | 7 | 10) => {
            refuse("is a 13, 1300 or 1800 number", ONLY_LOCAL)
        }
        _ if dialled.len() == 8 && national.len() == 8 => {
            refuse("has no area code", "Put 02, 03, 07 or 08 in front")
        }
        _ if national.len() < 9 => refuse("has too few digits", TEN_DIGITS),
        _ if national.len() > 9 => refuse("has too many digits", JUST_ONE),
        _ => refuse("is not a geographic number", ONLY_LOCAL),
    }
}

/// One number, or `FROM-TO` of any width.
pub fn parse_range(cell: &str) -> Result<NumberRange, Fault> {
    let single = match parse_number(cell) {
        Ok(number) => return Ok(number.into()),
        Err(fault) if fault.cure == JUST_ONE => {
            let cure = format!("{JUST_ONE}, or a range with both ends in full");
            Fault::new(fault.cause, cure)
        }
        Err(fault) => fault,
    };
    let text = fold(cell).to_ascii_lowercase();
    let joins = ["-", "to", ".."]
        .into_iter()
        .filter(|_| text.len() < 100)
        .flat_map(|join| text.match_indices(join));
    let mut splits = joins.map(|(at, join)| {
        (
            parse_number(&text[..at]),
            parse_number(&text[at + join.len()..]),
        )
    });
    splits
        .find_map(|(first, last)| Some(span(first.ok()?, last.ok()?)))
        .unwrap_or(Err(single))
}

pub fn span(first: Number, last: Number) -> Result<NumberRange, Fault> {
    NumberRange::new(first, last).ok_or_else(|| {
        Fault::new(
            format!("{first}-{last} is no range"),
            "A range runs upwards, within one area code",
        )
    })
}

/// For a range that is taken one number at a time.
pub fn within_limit(range: NumberRange) -> Result<NumberRange, Fault> {
    if range.width() > limits::RANGE_WIDTH {
        let limit = grouped(limits::RANGE_WIDTH);
        return Err(Fault::new(
            format!("{range} is wider than the limit of {limit} numbers"),
            "Check both ends, and split it if they are right",
        ));
    }
    Ok(range)
}

pub fn is_number(cell: &str) -> bool {
    // A range has two letters at most. The first two tests only save time on other text.
    cell.len() >= 9
        && cell.bytes().filter(u8::is_ascii_alphabetic).count() <= 2
        && parse_range(cell).is_ok()
}

/// Whether it is meant as a number, though it may be damaged.
pub fn resembles_number(cell: &str) -> bool {
    let count = |test: fn(char) -> bool| cell.chars().filter(|c| test(*c)).count();
    count(char::is_numeric) >= 5 && count(char::is_alphabetic) <= 2 && !cell.contains([':', '/'])
}

/// The digits, if all else is the punctuation of a number. A sign or a decimal part is not.
fn digits(text: &str) -> Option<String> {
    let body = text.trim_start_matches(['(', '+']);
    let thousands = body.split(',').skip(1).all(|group| group.len() == 3);
    let plausible = body.starts_with(|c: char| c.is_ascii_digit() || c == ' ')
        && body.ends_with(|c: char| c.is_ascii_digit())
        && body
            .chars()
            .all(|c| c.is_ascii_digit() || " ()-.,".contains(c))
        && body.matches('.').count() != 1;
    (plausible && thousands).then(|| body.chars().filter(char::is_ascii_digit).collect())
}

/// For text such as `2.55501234E+08`: its digits, if every one of them is there.
fn expand_exponent(text: &str) -> Option<Option<String>> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let exponent: usize = exponent.parse().ok()?;
    let (unit, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    if unit.len() != 1 || !is_digits(unit) || !is_digits(fraction) {
        return None;
    }
    let exact = fraction
        .split_at_checked(exponent)
        .filter(|(_, rest)| rest.bytes().all(|byte| byte == b'0'));
    Some(exact.map(|(digits, _)| format!("{unit}{digits}")))
}
