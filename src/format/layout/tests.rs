use proptest::prelude::*;

use super::*;
use crate::{
    register::{Carrier, Indicator},
    testing::{day, seeded},
};

const FIXED: &str = r#"
    header = "H{donor:0>4}{date:%Y%m%d}"
    record = "{number}{carrier:0>4}{indicator:<1}"
    trailer = "T{count:0>9}"
"#;

/// Each record, or each error with its line.
fn read(layout: &Layout, file: &[u8]) -> Vec<String> {
    let mut records = layout.records(file, "900".parse().unwrap());
    let mut found = Vec::new();
    loop {
        match records.read() {
            Ok(None) => return found,
            Ok(Some(it)) => found.push(format!(
                "{} {} {}",
                it.numbers.first(),
                it.carrier.unwrap().get(),
                it.indicator.unwrap().letter()
            )),
            Err(error) => {
                found.push(format!("line {}: {error}", records.line()));
                if !matches!(error, LayoutError::Record(_)) {
                    return found;
                }
            }
        }
    }
}

#[test]
fn a_layout_file_needs_no_heading_and_no_name() {
    let bare = Layout::parse(FIXED).unwrap();
    assert_eq!(
        Layout::parse(&format!("name = 'x'\n[layout]{FIXED}")),
        Ok(bare)
    );
    for (toml, cause) in [
        ("name = 'x'", "has no layout"),
        ("record = '{carrier}'", "neither {number} nor {national}"),
        ("record = '{number}'\nfooter = 'T'", "footer"),
        ("record = '{numbr}'", "numbr"),
    ] {
        assert!(Layout::parse(toml).unwrap_err().contains(cause), "{toml}");
    }
}

#[test]
fn line_ends_and_trimmed_blanks_do_not_matter() {
    let layout = Layout::parse(FIXED).unwrap();
    let file = "H090020260302\n02555010010022 \n03701010021033D\nT000000002\n";
    for form in [
        file.into(),
        file.replace('\n', "\r\n") + "\u{1a}",
        file.replace('\n', "\r"),
        file.replace(" \n", "\n"),
        file.replace('\n', "    \n\n"),
        file.trim_end().into(),
    ] {
        let expected = ["0255501001 22 blank", "0370101002 1033 D"];
        assert_eq!(read(&layout, form.as_bytes()), expected, "{form:?}");
    }
}

#[test]
fn a_file_that_is_not_whole_or_not_ours_is_named() {
    let layout = Layout::parse(FIXED).unwrap();
    let file = "H090020260302\n02555010010022A\nT000000001\n";
    for (from, to, shown) in [
        (
            "T000000001",
            "T000000002",
            "line 3: the file has 1 record, but the trailer counts 2",
        ),
        (
            "T000000001\n",
            "",
            "line 3: the file ends without the layout's trailer",
        ),
        (
            "T000000001",
            "T0001",
            "line 3: it does not fit the layout's trailer",
        ),
        (
            "T000000001",
            "T000000001\nmore",
            "line 3: the file goes on after this trailer",
        ),
        (
            "A\nT000000001\n",
            "",
            "line 2: the file stops inside a record",
        ),
        (
            "H0900",
            "H0022",
            "line 1: it is the file of donor 022, not of 900",
        ),
        (
            "H090020260302\n",
            "",
            "line 1: it does not fit the layout's header",
        ),
        (
            "22A",
            "22G",
            "line 2: it does not fit the layout's record, which wants {indicator} at column 15",
        ),
        (
            "22A",
            "22AB",
            "which wants the end of the line at column 16",
        ),
    ] {
        let found = read(&layout, file.replace(from, to).as_bytes());
        assert!(found.last().unwrap().contains(shown), "{found:?}");
    }
}

#[test]
fn a_layout_that_loses_where_a_field_ends_is_refused() {
    let layout = Layout::parse("record = '{number}{carrier:0<4}{indicator}'").unwrap();
    assert!(read(&layout, b"02555010012200A\n")[0].contains("more than one way"));
}

/// `required` and some of `optional`, in any order. A field without a width is followed by a mark.
fn pattern(
    required: &'static [&'static str],
    optional: &'static [&'static str],
) -> impl Strategy<Value = String> {
    let forms = &["", ":<12", ":>11", ":0>10", ":*<10", ":_>13"][..];
    let marks = &["|", ",", " ; ", "\t", "é", "X"][..];
    let style = (
        prop::sample::select(forms),
        prop::sample::select(marks),
        any::<bool>(),
    );
    let fields = prop::sample::subsequence(optional, 0..=optional.len())
        .prop_map(move |some| [required, &some].concat())
        .prop_shuffle();
    (fields, prop::collection::vec(style, 12)).prop_map(|(fields, styles)| {
        let piece = |(field, (form, mark, is_marked)): (&str, (&str, &str, bool))| match form {
            _ if field.starts_with("date") => format!("{{{field}}}{mark}"),
            _ if form.is_empty() || is_marked => format!("{{{field}{form}}}{mark}"),
            _ => format!("{{{field}{form}}}"),
        };
        fields.into_iter().zip(styles).map(piece).collect()
    })
}

fn entries() -> impl Strategy<Value = Vec<(Number, Entry)>> {
    let entry = (
        "0[2378](5550|7010)[0-9]{4}",
        prop_oneof![0..100u16, 0..10_000u16],
        0..7usize,
    );
    let entry = entry.prop_map(|(number, carrier, indicator)| {
        let entry = Entry {
            carrier: Carrier::new(carrier).unwrap(),
            indicator: Indicator::from_index(indicator).unwrap(),
        };
        (number.parse().unwrap(), entry)
    });
    prop::collection::vec(entry, 0..12)
}

/// What the layout reads from its own file, and what it should.
fn round_trip(toml: &str, entries: &[(Number, Entry)]) -> (Vec<String>, Vec<String>) {
    let layout = Layout::parse(toml).unwrap();
    let facts = EditionFacts {
        donor: "900".parse().unwrap(),
        date: day("2026-03-02"),
        serial: 41,
        count: entries.len() as u64,
    };
    let mut file = Vec::new();
    layout.header(&facts, &mut file).unwrap();
    for row in entries {
        layout.record(&facts, *row, &mut file).unwrap();
    }
    layout.trailer(&facts, &mut file).unwrap();
    let words = |(number, it): &(Number, Entry)| {
        format!("{number} {} {}", it.carrier.get(), it.indicator.letter())
    };
    (read(&layout, &file), entries.iter().map(words).collect())
}

const OF_EDITION: &[&str] = &[
    "donor",
    "serial",
    "count",
    "filler",
    "date",
    "date:%-d %B %y",
];
const OF_RECORD: &[&str] = &[
    "national",
    "route_to",
    "donor",
    "count",
    "filler",
    "date:%d%m%Y",
];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn whatever_a_layout_writes_it_reads_back(
        header in prop::option::of(pattern(&[], OF_EDITION)),
        record in pattern(&["number", "carrier", "indicator"], OF_RECORD),
        trailer in prop::option::of(pattern(&[], OF_EDITION)),
        line_end in prop::sample::select(LineEnd::ALL),
        entries in entries(),
    ) {
        let mut toml = format!("record = '{record}'\nline_end = '{line_end}'\n");
        toml.extend(header.map(|it| format!("header = '{it}'\n")));
        toml.extend(trailer.map(|it| format!("trailer = '{it}'\n")));
        let (found, expected) = round_trip(&toml, &entries);
        prop_assert_eq!(found, expected, "{}", toml);
    }

    #[test]
    fn fields_may_touch_without_widths(
        toml in prop::sample::select(&[
            "record = '{number}{carrier}{indicator}'\ntrailer = '{serial}{count}'",
            "record = '{carrier}{national}{indicator}'\nheader = \"PLNR\\n{count}\"",
            "record = '{number}{carrier}{route_to}{indicator}'",
            "record = '{indicator}{number}{carrier};'\nline_end = 'none'",
        ][..]),
        entries in entries(),
    ) {
        let (found, expected) = round_trip(toml, &entries);
        prop_assert_eq!(found, expected, "{}", toml);
    }
}

#[test]
fn a_sample_has_the_first_and_last_lines_and_fails_as_a_run_would() {
    let facts = EditionFacts {
        donor: "900".parse().unwrap(),
        date: day("2026-03-02"),
        serial: 1,
        count: 5,
    };
    let sample = |toml: &str| {
        Layout::parse(toml).unwrap().sample(&facts, |visit| {
            (1..=5).try_for_each(|it| {
                let entry = Entry {
                    carrier: Carrier::new(if it == 3 { 1033 } else { 22 }).unwrap(),
                    indicator: Indicator::Settled,
                };
                visit(&[(Number::new(255_501_000 + it).unwrap(), entry)])
            })
        })
    };
    assert_eq!(
        sample(FIXED).unwrap().to_string(),
        "The layout would write register.txt:\n  |H090020260302|\n  |02555010010022 |\n  |02555010020022 |\n  \
         ...\n  |02555010050022 |\n  |T000000005|\n"
    );
    let narrow = sample(&FIXED.replace("carrier:0>4", "carrier:0>3"));
    assert!(
        narrow
            .unwrap_err()
            .to_string()
            .contains("1033 does not fit")
    );
}
