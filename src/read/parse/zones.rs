//! Time zones: in a cell, in a header, or among the words of a title.

use super::values::{fold, has_word, is_digits, is_listed};
use crate::{read::limits, register::Zone};

/// Minutes east of UTC.
const ABBREVIATIONS: [(&str, i32); 11] = [
    ("z", 0),
    ("zulu", 0),
    ("utc", 0),
    ("gmt", 0),
    ("aest", 600),
    ("aedt", 660),
    ("acst", 570),
    ("acdt", 630),
    ("awst", 480),
    ("nzst", 720),
    ("nzdt", 780),
];
/// Each of these means different things in different countries, or is far from here.
const UNKNOWN_ABBREVIATIONS: &str =
    "est edt cst cdt wst pst pdt mst mdt bst ist cet cest eet sgt hkt jst pht";
/// Other ways to write a zone, and a word for each that is known.
const PHRASES: [(&str, &str); 12] = [
    ("aest/aedt", "aet"),
    ("aedt/aest", "aet"),
    ("acst/acdt", "australia/adelaide"),
    ("australian eastern standard time", "aest"),
    ("australian eastern daylight time", "aedt"),
    ("australian eastern time", "aet"),
    ("australian central standard time", "acst"),
    ("australian central daylight time", "acdt"),
    ("australian western standard time", "awst"),
    ("western australia", "perth"),
    ("universal time", "utc"),
    ("greenwich mean time", "utc"),
];
const STATES: [(&str, &str); 7] = [
    ("wa", "perth"),
    ("qld", "brisbane"),
    ("sa", "adelaide"),
    ("nt", "darwin"),
    ("vic", "melbourne"),
    ("tas", "hobart"),
    ("nz", "auckland"),
];
/// Words that say how a date is written, and not where.
const FORMAT_WORDS: &str = "iso rfc local time times date day first format hour hours hr hrs clock am pm mi mon nn \
                            optional required mandatory text only or and in e g eg";
/// A line with one of these gives the time that the file was made, whose zone need not be the rows'.
const STAMP_WORDS: &str = "generat,export,print,creat,extract,produc,sent,run,complet,issued,saved,updated,as at,as of,report date";

/// An abbreviation, an offset or a region such as `australia/perth`, in lower case.
pub fn parse_exact_zone(text: &str) -> Option<Zone> {
    match ABBREVIATIONS.iter().find(|(name, _)| *name == text) {
        Some((_, minutes)) => Zone::minutes_east(*minutes),
        None if text == "aet" => Some(Zone::SYDNEY),
        None => offset(text).or_else(|| Zone::region(text)),
    }
}

/// Any of those, or a place, as in `perth time`.
pub fn parse_zone(text: &str) -> Option<Zone> {
    parse_exact_zone(text).or_else(|| {
        let phrase = PHRASES.iter().find(|it| it.0 == text);
        let text = phrase.map_or(text, |it| it.1);
        let name = text.strip_suffix("time").unwrap_or(text).replace(' ', "");
        parse_exact_zone(&name).or_else(|| place(&name))
    })
}

fn offset(zone: &str) -> Option<Zone> {
    let amount = zone.trim_start_matches("utc").trim_start_matches("gmt");
    let (sign, amount) = amount.split_at_checked(1)?;
    let sign = match sign {
        "+" => 1,
        "-" => -1,
        _ => return None,
    };
    let (hours, minutes) = match amount.split_once(':') {
        Some(parts) => parts,
        None if amount.len() == 4 => amount.split_at_checked(2)?,
        None => (amount, "00"),
    };
    let is_well_formed =
        is_digits(hours) && hours.len() <= 2 && is_digits(minutes) && minutes.len() == 2;
    let hours: i32 = hours
        .parse()
        .ok()
        .filter(|it| is_well_formed && *it <= 14)?;
    let minutes: i32 = minutes.parse().ok().filter(|it| *it < 60)?;
    Zone::minutes_east(sign * (hours * 60 + minutes))
}

/// A city or a state.
fn place(word: &str) -> Option<Zone> {
    let word = STATES
        .iter()
        .find(|it| it.0 == word)
        .map_or(word, |it| it.1);
    let areas = match word {
        "auckland" => &["pacific"][..],
        "north" | "south" | "west" | "act" => &[],
        _ => &["australia", "asia", "europe", "america"],
    };
    areas
        .iter()
        .find_map(|area| Zone::region(&format!("{area}/{word}")))
}

/// Lower-case words, with an offset kept whole and joined to any "UTC" before it.
fn tokens(text: &str) -> Vec<String> {
    let mut text = fold(text).to_ascii_lowercase();
    for (phrase, word) in PHRASES {
        text = text.replace(phrase, word);
    }
    for (spaced, joined) in [
        ("utc +", "utc+"),
        ("gmt +", "gmt+"),
        ("+ ", "+"),
        ("time zone", "timezone"),
    ] {
        text = text.replace(spaced, joined);
    }
    let mut tokens = Vec::new();
    for word in text.split(|c: char| !c.is_alphanumeric() && !"+-:/_".contains(c)) {
        let word = word.trim_end_matches([':', '-']);
        if parse_exact_zone(word).is_some()
            || word.starts_with(|c: char| c.is_ascii_digit() || c == '+')
            || word.starts_with("utc+")
            || word.starts_with("gmt+")
        {
            tokens.push(word.to_owned());
        } else {
            tokens.extend(
                word.split(['+', '-', ':', '/', '_'])
                    .filter(|it| !it.is_empty())
                    .map(String::from),
            );
        }
    }
    tokens
}

/// What a word states, if anything: a zone, or `None` for one that is not known.
fn statement(word: &str) -> Option<Option<Zone>> {
    let zone = parse_exact_zone(word);
    let is_unknown = is_listed(word, UNKNOWN_ABBREVIATIONS)
        || word.starts_with("utc+")
        || word.starts_with("gmt+");
    (zone.is_some() || is_unknown).then_some(zone)
}

/// Each zone that a date's header names.
pub fn in_header(text: &str) -> Vec<Option<Zone>> {
    let tokens = tokens(text);
    tokens
        .iter()
        .filter_map(|word| statement(word).or(place(word).map(Some)))
        .collect()
}

/// Whether a remark has a capitalised word that is no part of a date's format, as "local Timbuktu" has.
pub fn may_name_a_place(remark: &str) -> bool {
    remark.split(|c: char| !c.is_alphabetic()).any(|word| {
        let lower = word.to_lowercase();
        let is_format =
            lower.chars().all(|c| "dmyhstzfc".contains(c)) || is_listed(&lower, FORMAT_WORDS);
        word.starts_with(char::is_uppercase) && !is_format
    })
}

/// Each zone that a line of prose may be giving to a file's times. Where it may as well not be,
/// Sydney's is given too, so that the two must agree.
pub fn in_title(line: &str) -> Vec<Option<Zone>> {
    let tokens = tokens(&line[..line.floor_char_boundary(limits::PROSE_BYTES)]);
    let text = tokens.join(" ");
    let is_stamp = STAMP_WORDS.split(',').any(|it| text.contains(it));
    let mut is_doubtful =
        has_word(&tokens, "not false except converted") || text.contains("local time");
    let mut stated = Vec::new();
    for (index, word) in tokens.iter().enumerate() {
        let mut before = tokens[..index].iter().rev().map(String::as_str);
        let is_filler = |it: &&str| is_listed(it, "am pm are is in as local shown given used");
        let subject = before.find(|it| !is_filler(it)).unwrap_or_default();
        let after = tokens[index + 1..]
            .iter()
            .find(|it| *it != "local" && *it != "standard");
        let is_about_time = is_listed(subject, "times timestamps dates timezone zone tz offset")
            || after.is_some_and(|it| it == "time");
        // It may then be the zone of that time alone.
        let follows_clock = subject.starts_with(|c: char| c.is_ascii_digit());
        // A bare "+8" or "EST" is a zone only where the line speaks of time.
        let is_plain = word.len() > 2
            && word.starts_with(char::is_alphabetic)
            && !is_listed(word, UNKNOWN_ABBREVIATIONS);
        match statement(word) {
            Some(_) if follows_clock && is_stamp => {}
            Some(zone) if is_plain || is_about_time => {
                is_doubtful |= follows_clock;
                stated.push(zone);
            }
            None if is_about_time => stated.extend(place(word).map(Some)),
            _ => {}
        }
    }
    let names_a_zone = ["timezone ", "standard time", "daylight time", "summer time"]
        .iter()
        .any(|it| text.contains(it));
    if stated.is_empty() && names_a_zone && !is_stamp && !has_word(&tokens, "local") {
        stated.push(None);
    } else if is_doubtful && stated.iter().flatten().any(|it| it.is_fixed()) {
        stated.push(Some(Zone::SYDNEY));
    }
    stated
}
