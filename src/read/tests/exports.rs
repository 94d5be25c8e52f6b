//! What databases, shells and report writers print around a table, and what is not read at all.

use super::{Checked, gzip, rig, zip};

const CSV: &str = "at,event,number,carrier,ref\n\
                   2026-04-07 09:00,completed,0370100200,044,Mill Road\n\
                   2026-04-08 10:00,expired,0370100300,,P2\n";
const ROWS: &[&str] = &[
    "Tue 7 Apr 2026 09:00, completed, 0370100200, carrier 044, reference \"Mill Road\"",
    "Wed 8 Apr 2026 10:00, expired, 0370100300, reference \"P2\"",
];
const OBJECTS: &str = r#"
    {"at": "2026-04-07 09:00", "event": "completed", "number": "0370100200", "carrier": 44, "ref": "Mill Road"},
    {"at": "2026-04-08 10:00", "event": "expired", "number": "0370100300", "ref": "P2"}"#;

#[test]
fn a_footer_is_skipped_with_a_note() {
    let rig = rig();
    for footer in [
        "\n2 rows selected.\n\nElapsed: 00:00:00.01\n",
        "2 rows in set (0.01 sec)",
        "\n  2 record(s) selected.\n",
        "*** END ***\n",
        "Statement processed.",
        "\n-- \nFront desk\n1 Mill Road, Kew, VIC 3101, Australia\n",
        "Page 1 of 1,,,,\n",
        "\nCheers,\nFront desk | (03) 7010 9000",
    ] {
        Checked::events(&rig, format!("{CSV}{footer}"), &[])
            .reads(ROWS)
            .notes("is a footer, and was skipped");
    }
}

#[test]
fn a_row_that_is_cut_short_is_never_a_footer() {
    let rig = rig();
    for (header, row) in [
        (
            "at,event,number,carrier",
            "Tue Apr 07 2026 09:00:00 GMT+1000 (Eastern Time),completed,0370100200,044",
        ),
        (
            "ref,at,event,number,carrier",
            "Report 7,2026-04-07,completed,0370100200,044",
        ),
        (
            "event,number,at,carrier",
            "completed,0370100200,2026-04-07,044",
        ),
    ] {
        for gap in ["", "\n"] {
            for length in
                (1..row.len()).filter(|it| gap.is_empty() || !row.starts_with("Report") || *it < 6)
            {
                let file = format!("{header}\n{row}\n{gap}{}", &row[..length]);
                let log = Checked::events(&rig, &file, &[]).0;
                assert!(!log.is_clean(), "{file}\n{log}");
            }
        }
    }
    let other_separator = format!("{CSV}\nP3;2026-04-09;expired;0370100400\n");
    Checked::events(&rig, other_separator, &[]).refuses("line 5: the row is cut short");
    let prose_among_rows = CSV.replace("\n2026-04-08", "\n\nSee below\n2026-04-08");
    Checked::events(&rig, prose_among_rows, &[]).refuses("line 4: \"See below\" is among the rows");
}

#[test]
fn columns_may_be_lined_up_or_boxed() {
    let rig = rig();
    for table in [
        "at                event      number      carrier  ref
         ----------------  ---------  ----------  -------  ---------
         2026-04-07 09:00  completed  0370100200  044      Mill Road
         2026-04-08 10:00  expired    0370100300           P2

         Completion time: 2026-04-09T09:00:01+10:00",
        "at               event         number carrier ref
         --               -----         ------ ------- ---
         2026-04-07 09:00 completed  370100200      44 Mill Road
         2026-04-08 10:00 expired    370100300         P2",
        "Event number and date report
         Date              Event      Phone number    CARRIER REF
         2026-04-07 09:00  completed  (03) 7010 0200  044     Mill Road
         2026-04-08 10:00  expired    (03) 7010 0300          P2",
        "┌──┬──┬──┬──┬──┐
         │ at │ event │ number │ carrier │ ref │
         ├──┼──┼──┼──┼──┤
         │ 2026-04-07 09:00 │ completed │ 0370100200 │ 044 │ Mill Road │
         │ 2026-04-08 10:00 │ expired │ 0370100300 │ │ P2 │
         └──┴──┴──┴──┴──┘",
        "| at | event | number | carrier | ref |
         |:---|:-----:|-------:|---|---|
         | 2026-04-07 09:00 | completed | 0370100200 | 044 | Mill Road |
         | 2026-04-08 10:00 | expired | 0370100300 | | P2 |",
    ] {
        Checked::events(&rig, table.replace("\n         ", "\r\n"), &[]).reads(ROWS);
    }
    let register = "Number      Carrier  Indicator\n0370100200  044      D\n";
    Checked::register(&rig, format!("{register}  0370100300044\n"), &[])
        .refuses("line 3: the row does not line up");
    Checked::register(&rig, format!("{register}0370100300  04"), &[])
        .refuses("line 3: the row is cut short");
    Checked::register(
        &rig,
        register.replace("Carrier  Indicator", "Losing carrier"),
        &[],
    )
    .stops("no column \"carrier\"");
}

#[test]
fn a_header_may_have_line_breaks() {
    let header = "\"Event\ndate\",event,\"Phone\r\nnumber\",carrier,ref";
    let file = CSV.replace("at,event,number,carrier,ref", header);
    Checked::events(&rig(), &file, &[]).reads(ROWS);
    Checked::events(&rig(), file.replace("expired", "gone"), &[]).refuses("line 5, column event");
}

#[test]
fn the_list_may_be_anywhere_in_json() {
    let rig = rig();
    for wrapped in [
        r#"{"@context": "x", "value": [ROWS], "next": null}"#,
        r#"{"id": 7, "type": "export", "body": {"numbers": [ROWS]}, "errors": []}"#,
        r#"{"results": [{"columns": [{"name": "at", "type": "DATE"}], "items": [ROWS]}]}"#,
        r#"[{"page": 1, "ports": []}, {"page": 2, "ports": [ROWS]}]"#,
        r#"{"query": {"date": "2026-04-01", "event": "expired", "number": "0370100900"}, "hits": [ROWS]}"#,
    ] {
        Checked::events(&rig, wrapped.replace("ROWS", OBJECTS), &[]).reads(ROWS);
    }
    Checked::events(
        &rig,
        format!(r#"{{"batch": "B7", "ports": [{OBJECTS}]}}"#),
        &[],
    )
    .reads(ROWS)
    .notes("not read: \"batch\"");
    for empty in [
        "[]",
        r#"{"id": 7, "date": "2026-04-07", "events": []}"#,
        r#"{"ports": []}"#,
    ] {
        Checked::events(&rig, empty, &[]).reads(&[]);
    }
    for (wrapped, cause) in [
        (
            r#"{"done": [ROWS], "failed": [ROWS]}"#,
            "rows in two places, under \"done\" and under \"failed\"",
        ),
        (
            r#"{"ports": [{"at": "2026-04-07", "event": "expired"}, ROWS]}"#,
            "line 1: the object has no key \"number\"",
        ),
        (
            r#"{"ports": [7, ROWS]}"#,
            "line 1: it is among the rows, but is no object",
        ),
        (r#"{"ports": [ROWS, {}]}"#, "line 3, column at: it is empty"),
        (
            r#"{"errors": [], "ports": [{"at": "2026-04-07", "line": 7, "event": "x"}]}"#,
            "--column \"HEADER=number\"",
        ),
        (r#"{"message": "Not signed in"}"#, "has no list of objects"),
        (r#"{"ports": [ROWS"#, "cut short"),
    ] {
        Checked::events(&rig, wrapped.replace("ROWS", OBJECTS), &[]).refuses(cause);
    }
    let renamed = format!("[{}]", OBJECTS.replace("number", "line"));
    Checked::events(&rig, renamed, &["line=number"]).reads(ROWS);
}

#[test]
fn a_long_json_list_is_a_stream() {
    let file = format!("{{\"ports\": [{}]}}", vec![OBJECTS; 600].join(","));
    let rig = rig();
    let ingested = rig.ingest(&file);
    assert_eq!((ingested.new, ingested.repeated), (2, 1198));
    Checked::events(&rig, file.replace("\"P2\"}]", "P2}]"), &[])
        .stops("line 1201: the JSON is not valid");
}

#[test]
fn a_zip_of_one_file_is_that_file() {
    let rig = rig();
    let csv = CSV.as_bytes();
    let from_a_mac = zip(&[
        ("out/", b""),
        ("out/a.csv", csv),
        ("__MACOSX/out/._a.csv", b"\0"),
    ]);
    for file in [
        zip(&[("a.csv", csv)]),
        zip(&[("a.csv.gz", &gzip(csv))]),
        from_a_mac,
    ] {
        Checked::events(&rig, file, &[]).reads(ROWS);
    }
    Checked::events(&rig, zip(&[("a.csv", csv), ("b.csv", csv)]), &[])
        .stops("a zip of 2 files, \"a.csv\", \"b.csv\"");
    Checked::events(&rig, zip(&[("a.zip", &zip(&[("a.csv", csv)]))]), &[])
        .stops("a zip inside a zip");
}

#[test]
fn what_is_not_read_is_named() {
    let rig = rig();
    let one_column: String = CSV.lines().map(|it| format!("\"{it}\"\n")).collect();
    let long_cell = format!(
        "{CSV}2026-04-09,expired,0370100400,,\"{}\"\n",
        "x\n".repeat(200)
    );
    for (file, what) in [
        (
            zip(&[("mimetype", b""), ("content.xml", b"")]),
            "an OpenDocument file",
        ),
        (
            zip(&[("_rels/.rels", b""), ("xl/workbook.bin", b"")]),
            "an .xlsb workbook",
        ),
        (
            b"<!DOCTYPE html><html><table><tr><td>at".into(),
            "a web page",
        ),
        (
            b"<?xml version='1.0'?><Workbook xmlns='urn:schemas-microsoft-com:office:spreadsheet'>"
                .into(),
            "Excel 2003 XML",
        ),
        (b"<ports><port/></ports>".into(), "it is XML"),
        (b"%PDF-1.7\n".into(), "a PDF"),
        (b"\xfd7zXZ\0\0".into(), "packed with xz"),
        (
            format!("/* April */\n[{OBJECTS}]").into(),
            "JSON with a comment",
        ),
        (one_column.into(), "each row is all in one cell"),
        (
            long_cell.into(),
            "line 4: a quote is not closed within the limit of 200 lines",
        ),
    ] {
        Checked::events(&rig, file, &[]).stops(what);
    }
    Checked::events(&rig, format!("<April>\n// all of it\n{CSV}"), &[]).reads(ROWS);
    Checked::register(&rig, "HPLNR\n0370100200044D\n", &[]).stops("--layout");
    Checked::register(&rig, "number,carrier,indicator\n0370100200,044\n", &[])
        .refuses("add their separators");
}
