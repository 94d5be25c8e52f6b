//! Lists of numbers, registers in a layout, the ACMA's register and the carrier table.

use super::{Checked, rig, zip};
use crate::{
    format::Layout,
    intake::{check_import, import},
    read::{ListOptions, read_carriers, read_holders, read_list, read_ranges},
    testing::Rig,
};

fn list(rig: &Rig, file: &str) -> (Vec<String>, Checked) {
    let mut rows = Vec::new();
    let log = read_list(
        &rig.source(file),
        &ListOptions::default(),
        "reading",
        |it, log| {
            let carrier = it.carrier.map(|it| it.get());
            rows.push(format!(
                "{} {} {carrier:?} {:?}",
                log.line(),
                it.numbers,
                it.indicator
            ));
        },
    );
    (rows, Checked(log.unwrap()))
}

#[test]
fn a_list_of_numbers_needs_no_header() {
    let rig = rig();
    let (rows, checked) = list(&rig, "Our lines\n(03) 7010 0200\n\n0370100300-0370100309\n");
    assert_eq!(
        rows,
        [
            "2 0370100200-0370100200 None None",
            "4 0370100300-0370100309 None None"
        ]
    );
    checked.reads(&[]).notes("1 line above line 2 went unread");
    let (rows, _) = list(&rig, "carrier,number,indicator\n44,0370100200,\n");
    assert_eq!(rows, ["2 0370100200-0370100200 Some(44) Some(Settled)"]);
    for (file, cause) in [
        (
            "7010 0200\n0370100300\n",
            "line 1, column number: \"7010 0200\" has no area code",
        ),
        ("0370100200\nunknown\n", "line 2, column number"),
        (
            "0370100200\n0370100300,044\n",
            "line 2: the row has 2 cells",
        ),
        ("0370100200,044\n", "has no header above it"),
        ("0370100200044D\n", "--layout"),
        (
            "0370109000\nnumber\n0370100200\n",
            "line 2: this header has data above it",
        ),
    ] {
        list(&rig, file).1.refuses(cause);
    }
}

#[test]
fn a_register_is_imported_by_its_layout() {
    let rig = rig();
    let by = |toml| ListOptions {
        layout: Some((Layout::parse(toml).unwrap(), rig.home.donor())),
        ..ListOptions::default()
    };
    let options = by(
        "header = 'H{date:%d%m%y}'\nrecord = '{national}{filler:<6}{carrier:>4}{indicator:<1}'\ntrailer = 'T{count:0>4}'",
    );
    let file = b"H070426\r\n370100300Caf\xe9    44D\r\n255501001       555\r\nT0002\r\n";
    let imported = import(&rig.home, &rig.source(file), &options, "test").unwrap();
    assert_eq!(
        rig.rows(0),
        "0255501001,555,\n0370100300,044,D\n",
        "{}",
        imported.log
    );
    Checked(imported.log).notes("text in a {filler} is not read; line 2");
    let check = |file: &str, options| {
        Checked(
            check_import(&rig.home, &rig.source(file), options)
                .unwrap()
                .log,
        )
    };
    check("H070426\nT0002\n", &options)
        .stops("line 2: the file has 0 records, but the trailer counts 2");
    check("H070426\n370100300       900\nT0001\n", &options)
        .refuses("line 2, column carrier: this is the donor's own");
    let numbers_only = by("record = '{number}'");
    check("0370100300\n", &numbers_only).stops("has no {carrier}");
}

const ACMA: &str = "Service Type,From,To,Allocatee,Latest Holder
Local service,0370100000,0370100999,EXAMPLE TELECOM PTY LTD,EXAMPLE TELECOM PTY LTD
Local service,0370101000,0370101999,OTHER PTY LTD,Example Telecom Pty. Ltd.
Local service,0370102000,0370102999,(SPARE),
Local service,0255500000,0255500999,OTHER PTY LTD,
Local rate,130000,130000,EXAMPLE MOBILE PTY LTD,EXAMPLE MOBILE PTY LTD
";

#[test]
fn the_acmas_zip_gives_each_holder_of_local_numbers() {
    let rig = rig();
    let source = rig.source(zip(&[("InquiryFullDownload.csv", ACMA.as_bytes())]));
    let (holders, log) = read_holders(&source).unwrap();
    let found: Vec<_> = (holders.iter())
        .map(|(name, it)| format!("{name} {}", serde_json::json!(it)))
        .collect();
    assert_eq!(
        found,
        [
            r#"EXAMPLE TELECOM PTY LTD ["0370100000-0370101999"]"#,
            r#"OTHER PTY LTD ["0255500000-0255500999"]"#
        ],
        "{log}"
    );
    let refusal = |name: &str| {
        read_ranges(&source, &[name.into()])
            .unwrap_err()
            .to_string()
    };
    assert!(refusal("Example").ends_with("It has \"EXAMPLE TELECOM PTY LTD\""));
    assert!(refusal("(SPARE)").contains("has no geographic range"));
}

#[test]
fn a_damaged_range_is_a_bad_row_for_its_holder() {
    let rig = rig();
    for damaged in ["037010100,0370101999", "037010100,037010199", ",0370101999"] {
        let source = rig.source(ACMA.replace("0370101000,0370101999", damaged));
        let log = |name: &str| Checked(read_ranges(&source, &[name.into()]).unwrap().1);
        log("Example Telecom Pty Ltd").refuses("line 3, column from");
        log("Other Pty Ltd").reads(&[]);
    }
}

#[test]
fn a_carriers_rows_are_merged_unless_they_disagree() {
    let rig = rig();
    let file = "Carrier code;Name;Route;ACMA holder\n044;Total;1444;Example Telecom\n44;;;Example Voice\n055;;;\n";
    let (table, log) = read_carriers(&rig.source(file)).unwrap();
    let found: Vec<_> = (table.iter())
        .map(|it| {
            format!(
                "{} {:?} {:?} {:?}",
                it.code, it.name, it.route, it.acma_holders
            )
        })
        .collect();
    assert_eq!(
        found,
        [
            r#"044 Some("Total") Some("1444") ["Example Telecom", "Example Voice"]"#,
            "055 None None []"
        ],
        "{log}"
    );
    assert_eq!(
        table.of_holder("EXAMPLE VOICE.").unwrap().code.to_string(),
        "044"
    );
    for (row, cause) in [
        (
            "44;;1445;",
            "44 has \"1445\" here, and \"1444\" on an earlier line",
        ),
        ("66;;;example voice", "is already the holder for 44"),
        ("66;\"Two\nlines\";;", "a line break"),
        ("six;Name;;", "not a carrier code"),
    ] {
        Checked(
            read_carriers(&rig.source(format!("{file}{row}\n")))
                .unwrap()
                .1,
        )
        .refuses(cause);
    }
}
