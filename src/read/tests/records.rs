//! G602.2 records.

use proptest::prelude::*;

use super::rig;
use crate::{
    review::IngestOptions,
    testing::{Rig, at, day, seeded},
};

const ACCOUNT: &str = "ACCT-77001234";

fn envelope() -> IngestOptions {
    IngestOptions {
        from: "22".parse().ok(),
        to: "900".parse().ok(),
        ..IngestOptions::default()
    }
}

/// For a record whose gaining carrier is 022.
fn envelope_for(name: &str) -> IngestOptions {
    let is_to_gaining = ["Confirmation", "Rejection", "Notification"]
        .iter()
        .any(|it| name.ends_with(it));
    let options = envelope();
    match is_to_gaining {
        true => IngestOptions {
            from: options.to,
            to: options.from,
            ..options
        },
        false => options,
    }
}

/// One of each layout in the order of section 8, with its name and gaining carrier.
fn samples(number: &str, reference: &str) -> Vec<(String, String, u16)> {
    let subject = format!("{number}{reference:9}");
    let mut samples = Vec::new();
    for (kind, name, width) in [
        (2, "SNA", 250),
        (3, "SNA Retarget", 250),
        (4, "SNA Withdrawal", 250),
        (5, "ECA", 60),
        (6, "SNA Completion Notification", 60),
        (7, "SNA Expiry Notification", 250),
        (10, "TSNA", 250),
        (11, "TSNA Withdrawal", 250),
        (12, "TECA", 60),
        (13, "TSNA Completion Notification", 60),
        (14, "TSNA Expiry Notification", 250),
    ] {
        let mut add = |body: String, name: String, gaining| {
            samples.push((
                format!("{:width$}", format!("01{kind:03}{body}")),
                name,
                gaining,
            ))
        };
        let notice = name.ends_with("Notification");
        let request = match kind {
            2 => format!("REQA{subject}{ACCOUNT:25}20260301"),
            5 => format!("REQ{ACCOUNT:25}{subject}"),
            _ => format!("REQ{subject}"),
        };
        add(request, name.into(), 22);
        if !notice {
            add(
                format!("RSP{subject}000{}", if kind == 10 { "Y" } else { "" }),
                format!("{name} Confirmation"),
                22,
            );
            add(format!("RSP{subject}017"), format!("{name} Rejection"), 22);
        }
    }
    samples
}

fn read(rig: &Rig) -> Vec<(String, u16)> {
    rig.journal()
        .iter()
        .map(|it| (it.name.to_string(), it.carrier.unwrap().get()))
        .collect()
}

#[test]
fn all_25_layouts_are_read_and_no_account_number_is_kept() {
    let rig = rig();
    let samples = samples("0255501001", "REF1");
    assert_eq!(samples.len(), 25);
    for (record, name, _) in &samples {
        assert_eq!(
            rig.offer(format!("{record}\r\n"), envelope_for(name)).new,
            1
        );
    }
    assert_eq!(
        read(&rig),
        samples
            .into_iter()
            .map(|it| (it.1, it.2))
            .collect::<Vec<_>>()
    );
    for path in crate::support::disk::list(rig.home.folder.root())
        .unwrap()
        .iter()
        .filter(|it| it.is_file())
    {
        assert!(!String::from_utf8_lossy(&std::fs::read(path).unwrap()).contains(ACCOUNT));
    }
}

#[test]
fn a_header_a_trailer_and_other_donors_numbers_are_passed_over() {
    let ingested = rig().offer(
        "HEADER 20260302\n01006REQ0255501001\n01006REQ0855501001\nTRAILER 2\n\u{1a}",
        envelope(),
    );
    assert_eq!(
        (ingested.stored, ingested.new, ingested.not_ours),
        (true, 1, 1)
    );
    assert!(
        ingested.log.notes[0].starts_with("line 1 ")
            && ingested.log.notes[1].starts_with("line 4 ")
    );
    assert!(
        rig()
            .offer("HEADER 20260302\nTRAILER 0\n", envelope())
            .stored
    );
}

#[test]
fn the_same_file_again_is_the_same_events_unless_it_is_given_a_time() {
    let rig = rig();
    let file = "01006REQ0255501001\n";
    rig.offer(file, envelope());
    rig.set_time("2026-12-02 09:00");
    assert_eq!(rig.offer(file, envelope()).repeated, 1);
    assert_eq!(
        rig.offer(
            file,
            IngestOptions {
                at: Some(at("2026-12-02 08:00")),
                ..envelope()
            }
        )
        .new,
        1
    );
}

#[test]
fn bad_records_are_refused_without_being_quoted() {
    let rig = rig();
    let good = "01006REQ0255501001\n";
    for (file, shown) in [
        (
            format!("{good}01002RSP0255501001         00"),
            "line 2: the record is cut short",
        ),
        (format!("{good}01006R"), "line 2: the record is cut short"),
        (
            format!("{good}SUBTOTAL 1\n{good}"),
            "line 2: the line is not a record",
        ),
        (
            format!("02006REQ0255501001\n{good}"),
            "line 1, column version",
        ),
        ("01006REQ0155501001\n".into(), "columns 9 to 18 are not"),
        ("01007REQ02555010\n".into(), "cut short"),
        (
            "01002RSP0155501001         000\n".into(),
            "columns 9 to 18 are not",
        ),
        (
            format!("{good}01002REQA0255501001"),
            "line 2: the record is cut short",
        ),
        (
            format!("{:60}{good}", "01012REQ0255501001"),
            "text beyond column 27",
        ),
        (
            format!("{good}01099REQ {good}"),
            "line 2: the record is cut short or damaged",
        ),
        (format!("{:60}{good}", good.trim()), "text beyond column 27"),
        (good.trim().repeat(2), "text beyond column 27"),
        (
            format!("{}{good}", &good[1..]),
            "line 1: the record is cut short or damaged",
        ),
        (
            format!("{:60}{:60}TRAILER", "HEADER", good.trim()),
            "no header was found",
        ),
        (good.to_lowercase().repeat(2), "damaged"),
        ("<html>\n502 Bad Gateway</html>".into(), "it is a web page"),
        ("01002RSP0255501001         OK!".into(), "not three digits"),
    ] {
        let ingested = rig.offer(file, envelope());
        let log = ingested.log.to_string();
        assert!(!ingested.stored, "{log}");
        assert!(log.contains(shown) && !log.contains("1234"), "{log}");
    }
    assert!(
        rig.offer(good, IngestOptions::default())
            .log
            .to_string()
            .contains("--from and --to")
    );
    assert!(
        Rig::new("2026-03-02")
            .offer(good, envelope())
            .log
            .to_string()
            .contains("ranges are not set")
    );
    assert_eq!(rig.journal(), []);
}

#[test]
fn a_faulty_request_and_its_rejection_are_noted_and_the_rest_is_taken() {
    let rig = rig();
    let confirmations = "01010RSP0255502001         000\n01002RSP0155501234         001\n01010RSP0255502002         000\n";
    let ingested = rig.offer(confirmations, envelope_for("Confirmation"));
    assert_eq!((ingested.stored, ingested.new), (true, 2));
    assert!(ingested.log.notes[0].starts_with("line 2 is a faulty request or its rejection"));

    let requests = format!(
        "01002REQA0155501234         {ACCOUNT:25}20260301\n01002REQX0255501001         {ACCOUNT:25}20260301\n\
         01002REQA0255501001\n01005REQ{ACCOUNT:>30}0255501001\n02010REQ0255501001\n01010REQ0255502003\n"
    );
    let ingested = rig.offer(requests, envelope());
    assert_eq!((ingested.new, ingested.log.notes.len()), (1, 5));
    assert!(!ingested.log.to_string().contains("1234"));
}

#[test]
fn records_of_an_undefined_type_are_listed_for_review() {
    let rig = rig();
    let file = format!("01099REQ{ACCOUNT}\n01006REQ0255501001\n01099REQ0255501002\n");
    let options = IngestOptions {
        at: Some(at("2026-03-02 09:00")),
        ..envelope_for("Notification")
    };
    assert!(rig.offer(file, options).stored);
    rig.run(day("2026-03-02"));
    assert_eq!(rig.home.store.count_problems().unwrap(), (0, 1));
    let listed = rig.journal().pop().unwrap();
    assert_eq!(listed.batch.as_deref(), Some("type 099REQ"));
    assert_eq!(listed.reference.as_deref(), Some("2 records from line 1"));
    assert!(rig.offer("01099RSP\n", envelope()).stored);
}

#[test]
fn a_transfers_records_must_run_the_right_way_and_the_donor_must_be_a_party() {
    let rig = rig();
    for (record, name, _) in samples("0255502001", "")
        .iter()
        .filter(|it| it.1.starts_with('T'))
    {
        let right = envelope_for(name);
        let wrong = || IngestOptions {
            from: right.to,
            to: right.from,
            skip_invalid: true,
            ..envelope()
        };
        let ingested = rig.offer(format!("01006REQ0255501001\n{record}"), wrong());
        assert!(
            !ingested.stored && ingested.log.to_string().contains("wrong way"),
            "{name}"
        );
        // The other party is that number's donor.
        assert_eq!(
            rig.offer(record.replace("025550", "085550"), wrong())
                .not_ours,
            1
        );
    }
    let strangers = IngestOptions {
        to: "33".parse().ok(),
        ..envelope()
    };
    let log = rig.offer("01006REQ0255501001\n", strangers).log.to_string();
    assert!(log.contains("neither its sender nor its receiver"), "{log}");
    assert_eq!(rig.journal(), []);
}

#[test]
fn a_record_is_read_rightly_or_refused_however_it_is_cut() {
    let rig = rig();
    let time = std::cell::Cell::new(at("2026-03-02 00:00"));
    proptest!(seeded(300), |(number in "025550[0-9]{4}", reference in "[A-Z0-9é]{0,9}", layout in 0..25usize, cut in 8..90usize, end in "\n|\r\n|\r|")| {
        let (record, name, _) = samples(&number, &reference).swap_remove(layout);
        time.set(time.get().plus(chrono::TimeDelta::seconds(1)));
        let file = format!("{}{end}", record.chars().take(cut).collect::<String>());
        let ingested = rig.offer(file, IngestOptions { at: Some(time.get()), ..envelope_for(&name) });
        let stored = ingested.new == 1;
        // Only a request is ever passed over.
        prop_assert!(stored || !ingested.stored || (envelope_for(&name).from == envelope().from && !ingested.log.notes.is_empty()));
        prop_assert!(stored || cut < record.trim_end().chars().count());
        if let Some(event) = rig.journal().pop().filter(|_| stored) {
            prop_assert_eq!((event.name.to_string(), event.number.unwrap().to_string()), (name, number));
            prop_assert!(reference.starts_with(event.reference.as_deref().unwrap_or_default()));
        }
    });
}

#[test]
fn a_long_file_of_records_is_read_to_its_end() {
    let records = (0..1000).map(|it| format!("{:255}\n", format!("01006REQ0255501{it:03}PORT-1")));
    assert_eq!(
        rig().offer(records.collect::<String>(), envelope()).new,
        1000
    );
}
