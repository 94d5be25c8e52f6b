//! A bad or ambiguous file stores nothing, and is told why.

use super::{gzip, rig};
use crate::{
    intake::import,
    review::{IngestOptions, ingest},
};

const GOOD: &str = "at,event,number,carrier\n2026-03-02,completed,0255501001,022\n";

#[test]
fn each_bad_file_is_refused_with_its_line_and_cause() {
    let rig = rig();
    let after_good = |row: &str| format!("{GOOD}{row}").into_bytes();
    let json =
        r#"{"at": "2026-03-02", "event": "completed", "number": "0255501001", "carrier": 22"#;
    for (file, shown) in [
        (
            after_good("2026-03-02,finished,0255501002,022"),
            "line 3, column event: \"finished\" is not a known event. Use requested",
        ),
        (
            after_good("\r\n\r\n2026-03-02,completed,0255501002,"),
            "line 5, column carrier: it is empty",
        ),
        (
            after_good("2026-03-02,completed,,022"),
            "line 3, column number: it is empty",
        ),
        (
            after_good("2026-03-02,completed,0255501002,Example"),
            "line 3, column carrier: \"Example\" is not a carrier code",
        ),
        (
            after_good("2026-03-02,corrected,0255501002,022"),
            "line 3, column reason: a correction needs a reason",
        ),
        (
            after_good("2026-12-01 09:06,completed,0255501002,022"),
            "line 3, column at: Tue 1 Dec 2026 09:06 is in the future",
        ),
        (
            after_good("2026-03-02,withdrawn,0255501002\n"),
            "line 3: the row is cut short",
        ),
        (
            after_good("2026-03-02,completed,0255501002,02"),
            "line 3: the row is cut short in the middle",
        ),
        (
            after_good("2026-03-02,completed,0255501002,1,022"),
            "line 3: the row has 5 cells",
        ),
        (
            after_good(
                "2026-03-02,completed,\"0255501002,022\n2026-03-02,expired,0255501003,022\n",
            ),
            "line 3: a quote is never closed",
        ),
        (
            after_good("2026-03-02,completed,\"02555\"01002,022"),
            "line 3: there is text after a closing quote",
        ),
        (
            after_good("2026-03-02,completed,0255500000-0270109999,022"),
            "wider than the limit of 100,000",
        ),
        (
            after_good(&"2026-03-02,completed,0255500000-0255509999,022\n".repeat(201)),
            "limit of 2,000,000 events",
        ),
        (
            after_good("2026-03-02,\u{1b}[2J,0255501002,022"),
            "\"\\u{1b}[2J\" is not",
        ),
        (
            after_good(&"x".repeat(70_000)),
            "line 3: the line is longer than the limit",
        ),
        (
            gzip(after_good(&" ".repeat(3_000_000))),
            "line 3: the line is longer than the limit",
        ),
        (gzip(GOOD)[..40].into(), "damaged or cut short"),
        (b"".into(), "it is empty"),
        (b"\x7fELF\x02\x01\0\0".into(), "not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".into(), ".xls"),
        (b"PK\x03\x04 and no more".into(), "not a whole .xlsx"),
        (
            GOOD.replace("event", "evnt").into(),
            "line 1: the header has no column \"event\"",
        ),
        (
            GOOD.replace("at,", "Date (MM/DD/YYYY),").into(),
            "may change what its dates mean",
        ),
        (
            GOOD.replace("at,", "Date (local Timbuktu),").into(),
            "may change what its dates mean",
        ),
        (
            GOOD.replace('\n', "")
                .replace("carrier", "carrier,x")
                .into(),
            "the header runs on into the data",
        ),
        (
            GOOD.replace("2026-03-02", "26/03/02").into(),
            "years before the register began",
        ),
        (
            b"at,event,Line,carrier,batch\n2026-03-02,completed,0255501001,022,B\n".into(),
            "is in a column that is not read",
        ),
        (
            b"at,event,number,,carrier\n2026-03-02,completed,0255501001,0255501009,022\n".into(),
            "column without a header",
        ),
        (
            b"at,event,number,qty,carrier\n2026-03-02,completed,0255501001,10,022\n".into(),
            "its quantity is 10",
        ),
        (
            b"at,event,number,carrier,gaining carrier\n".into(),
            "could be the column carrier",
        ),
        (
            b"at,time,event,number\n2026-03-02 09:00,10:00,expired,0255501001\n".into(),
            "two times of day",
        ),
        (
            GOOD.replace("number", "phone,fnn").into(),
            "both \"phone\" and \"fnn\" could be the column number",
        ),
        (
            format!("2026-03-02,completed,0255501009,022\n{GOOD}").into(),
            "line 1 looks like data",
        ),
        (
            format!("[{json}}},\n{json}").into(),
            "line 2: the JSON is cut short",
        ),
        (
            format!(
                "[\n{json}}},\n{}}}]",
                json.replace("\"0255501001\"", "2.55501E8")
            )
            .into(),
            "line 3, column number: \"2.55501E8\" is in exponent form",
        ),
        (
            format!("{json}}}\n{json}\n{json}}}\n").into(),
            "line 2: the JSON is cut short",
        ),
        (
            format!("{json}, \"carrier\": 33}}").into(),
            "could be the column carrier",
        ),
        (
            format!("{json}, \"batch\": [1]}}").into(),
            "a value is a list",
        ),
        (
            format!(
                "{json}, \"batch\": {}{}}}",
                "[".repeat(200),
                "]".repeat(200)
            )
            .into(),
            "nested deeper",
        ),
        (
            format!("{json}, \"x\": {}", "[".repeat(200_000)).into(),
            "longer than the limit",
        ),
        ("[".repeat(200_000).into(), "longer than the limit"),
    ] {
        let refused = rig.offer(file, IngestOptions::default());
        assert!(
            !refused.accepted && refused.log.to_string().contains(shown),
            "expected {shown}, got {}",
            refused.log
        );
    }
    assert_eq!(rig.journal(), []);
}

#[test]
fn a_hundred_bad_rows_are_listed_and_the_rest_counted() {
    let shown = rig()
        .offer(
            format!("{GOOD}{}", "soon,finished,0255501001,022\n".repeat(250)),
            IngestOptions::default(),
        )
        .log
        .to_string();
    assert_eq!(
        (shown.lines().count(), shown.lines().last()),
        (201, Some("test: and 150 more bad rows"))
    );
}

#[test]
fn skip_invalid_takes_the_good_rows_unless_they_cannot_be_trusted() {
    let rig = rig();
    let skip = || IngestOptions {
        skip_invalid: true,
        ..IngestOptions::default()
    };
    let month_first = rig.offer(
        "at,event,number,carrier\n3/4/2026,completed,0255501001,22\n3/25/2026,completed,0255501002,22\n",
        skip(),
    );
    assert!(
        !month_first.accepted
            && month_first
                .log
                .to_string()
                .contains("line 3, column at: \"3/25/2026\" can only be month first")
    );
    let file = format!("{GOOD}2026-03-02,completed,5550 1002,022\n");
    assert_eq!(
        rig.offer(
            &file,
            IngestOptions {
                check_only: true,
                ..skip()
            }
        )
        .new,
        1
    );
    assert_eq!(rig.journal(), []);
    assert_eq!(
        rig.offer(&file, skip()).to_string(),
        "test: 1 new, 0 repeated, 0 late, 0 not ours, 1 bad row skipped"
    );
}

#[test]
fn an_id_never_names_two_events() {
    let rig = rig();
    let file = "id,at,event,number,carrier\ne1,2026-03-02,completed,0255501001,022\n";
    rig.ingest(file);
    for other in [
        file.replace("022", "033"),
        file.replace("1001", "1001-0255501002"),
        format!("{file}e2,2026-03-02,expired,0255501002,\ne2,2026-03-02,expired,0255501003,\n"),
    ] {
        assert!(
            rig.offer(other, IngestOptions::default())
                .log
                .to_string()
                .contains("is already the id of another event")
        );
    }
    assert_eq!(rig.journal().len(), 1);
}

#[test]
fn only_an_operator_corrects() {
    let rig = rig();
    let source =
        rig.source("at,event,number,carrier,reason\n2026-03-02,corrected,0255501001,022,typo\n");
    let refused = ingest(
        &rig.home,
        &rig.forecaster,
        &source,
        &IngestOptions {
            skip_invalid: true,
            ..IngestOptions::default()
        },
    )
    .unwrap();
    assert!(refused.facts.forbidden && !refused.accepted);
}

#[test]
fn a_bad_register_is_refused() {
    let rig = rig();
    for (file, shown) in [
        (
            "number,carrier\n0255501001,022\n0255501002,022\n255501001,33\n",
            "line 4, column number: 0255501001 is listed here with 033, and on line 2 with 022",
        ),
        ("number,carrier\n0255501001,900\n", "the donor's own code"),
        (
            "number,carrier\n0855501001,022\n",
            "outside the donor's ranges",
        ),
        (
            "number,carrier,indicator\n0255501001,022,G\n",
            "not an indicator",
        ),
        (GOOD, "not a register"),
    ] {
        let refused = import(&rig.home, &rig.source(file), &Default::default(), "test").unwrap();
        assert!(
            !refused.stored && refused.log.to_string().contains(shown),
            "{}",
            refused.log
        );
    }
    rig.run(crate::testing::day("2026-03-02"));
    assert_eq!(rig.rows(1), "");
    assert!(
        import(
            &rig.home,
            &rig.source("number,carrier\n"),
            &Default::default(),
            "test"
        )
        .unwrap_err()
        .to_string()
        .contains("too late")
    );
}
