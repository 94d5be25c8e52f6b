//! An ordinary file gives the same events, or the same register, as a clean one.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::{gzip, rig};
use crate::{
    intake::import,
    read::read_ranges,
    review::IngestOptions,
    testing::{at, day},
};

const EVENTS: &str = "at,event,number,carrier,category,reason
2026-03-02 09:00,completed,0255501001,022,A,Café’s line
2026-03-13 14:30,SNA Confirmation,0370101002,033,,
";
const REGISTER: &str = "number,carrier,indicator\n0255501001,022,A\n0370101002,033,\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The ways that any table gets saved.
fn saved_forms(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let each_line = |change: &dyn Fn(&str) -> String| {
        clean
            .lines()
            .map(|line| change(line) + "\n")
            .collect::<String>()
    };
    let (header, rows) = clean.split_once('\n').unwrap();
    let objects: Vec<_> = (rows.lines())
        .map(|row| serde_json::Value::from_iter(header.split(',').zip(row.split(','))))
        .collect();
    let json = serde_json::json!(objects);
    let pretty = |value: &serde_json::Value| format!("{value:#}\n");
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Read me first").unwrap();
    book.add_worksheet()
        .write(0, 1, "March")
        .unwrap()
        .write_row_matrix(2, 1, clean.lines().map(|it| it.split(',')))
        .unwrap();
    let texts = [
        ("byte-order mark", format!("\u{feff}{clean}")),
        ("CRLF", clean.replace('\n', "\r\n")),
        ("CR", clean.replace('\n', "\r")),
        ("no last line end", clean.trim_end().into()),
        ("semicolons", clean.replace(',', ";")),
        ("tabs", clean.replace(',', "\t")),
        ("pipes", clean.replace(',', "|")),
        ("sep=", format!("sep=~\r\n{}", clean.replace(',', "~"))),
        (
            "titles",
            format!("[Ports] March, 2026\nExported by:,\"the gateway\n\n,,\n{clean}"),
        ),
        ("empty rows", clean.replace('\n', "\n\n,,\n \n")),
        (
            "comment and total",
            format!("{clean}# checked, twice\nTotal,2\n"),
        ),
        ("joined files", format!("{header}\n{clean}")),
        ("extra columns", each_line(&|line| format!("x,{line},y"))),
        (
            "a first column of hash marks",
            each_line(&|line| format!("# 1,{line}")),
        ),
        ("trailing separator", each_line(&|line| format!("{line},"))),
        (
            "column order",
            each_line(&|line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        ),
        (
            "quotes",
            each_line(&|line| format!("\"{}\"", line.replace(',', "\", \""))),
        ),
        ("stray spaces", clean.replace(',', " ,\u{a0}")),
        (
            "upper case",
            format!(
                "{}\n{}",
                header.to_uppercase(),
                rows.replace("completed", "COMPLETED").replace(",A", ",a")
            ),
        ),
        (
            "other names",
            clean
                .replacen("number", "Phone Number (FNN)", 1)
                .replacen("carrier", "Carrier_Code", 1)
                .replacen("at,", "Date/Time,", 1),
        ),
        (
            "dropped zeros",
            clean.replace(",0", ",").replace("\n0", "\n"),
        ),
        (
            "formula text",
            clean
                .replace("0255501001", "=\"0255501001\"")
                .replace("0370101002", "\"=\"\"0370101002\"\"\""),
        ),
        (
            "day first",
            clean
                .replace("2026-03-02 09:00", "2/03/2026 9:00 AM")
                .replace("2026-03-13 14:30", "13 Mar 2026 2:30 pm"),
        ),
        ("JSON", json.to_string()),
        ("pretty JSON", pretty(&json)),
        (
            "JSON in an object",
            pretty(&serde_json::json!({ "count": 2, "data": json })),
        ),
        (
            "JSON with numbers and nulls",
            json.to_string()
                .replace("\"022\"", "22")
                .replace("\"0255501001\"", "255501001")
                .replace("\"\"", "null"),
        ),
        (
            "JSON Lines",
            objects.iter().map(|it| format!("{it}\r\n\n")).collect(),
        ),
        ("objects in a row", objects.iter().map(pretty).collect()),
    ];
    let bytes = [
        (
            "UTF-16",
            utf16(
                &format!("\u{feff}{}", clean.replace(',', "\t")),
                u16::to_le_bytes,
            ),
        ),
        (
            "UTF-16 big end",
            utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
        ),
        ("UTF-16 unmarked", utf16(clean, u16::to_le_bytes)),
        (
            "UTF-16 JSON",
            utf16(&format!("\u{feff}{json}"), u16::to_le_bytes),
        ),
        (
            "Windows-1252",
            encoding_rs::WINDOWS_1252
                .encode(&clean.replace("025550", "02\u{a0}5550"))
                .0
                .into(),
        ),
        ("gzip", gzip(clean)),
        ("gzipped JSON", gzip(json.to_string())),
        ("xlsx", book.save_to_buffer().unwrap()),
        ("gzipped xlsx", gzip(book.save_to_buffer().unwrap())),
    ];
    texts
        .into_iter()
        .map(|(name, text)| (name, text.into()))
        .chain(bytes)
        .collect()
}

#[test]
fn events_in_any_form_are_the_same_events() {
    let rig = rig();
    assert_eq!(rig.ingest(EVENTS).new, 2);
    let first = &rig.journal()[0];
    assert_eq!(
        (first.at, first.reason.as_deref()),
        (at("2026-03-02 09:00"), Some("Café’s line"))
    );
    for (form, bytes) in saved_forms(EVENTS) {
        let ingested = rig.offer(bytes, Default::default());
        assert_eq!(
            (ingested.new, ingested.repeated),
            (0, 2),
            "{form}: {}",
            ingested.log
        );
    }
}

#[test]
fn a_register_in_any_form_is_the_same_register() {
    let rig = rig();
    let unsorted = (
        "unsorted, with a repeat",
        b"number,carrier,indicator\n0370101002,33,\n0255501001,22,A\n0370101002,033,\n".to_vec(),
    );
    for (form, bytes) in saved_forms(REGISTER).into_iter().chain([unsorted]) {
        let imported = import(&rig.home, &rig.source(bytes), &Default::default(), "test").unwrap();
        assert!(imported.stored, "{form}: {}", imported.log);
        assert_eq!(rig.rows(0), REGISTER.split_once('\n').unwrap().1, "{form}");
    }
}

#[test]
fn spreadsheet_cells_keep_their_values() {
    let rig = rig();
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write_row(
            0,
            0,
            ["date", "time", "event", "number", "carrier", "nuisance"],
        )
        .unwrap();
    let cell = |text: &str| ExcelDateTime::parse_from_str(text).unwrap();
    let cells = [
        ("2026-03-02 09:10:00", "d/m/yyyy h:mm"),
        ("2026-03-02", "d/m/yyyy h:mm"),
        ("2026-03-02", "d/m/yyyy"),
        ("2026-03-02", "d/m/yyyy"),
    ];
    for (row, (date, format)) in (1..).zip(cells) {
        sheet
            .write_with_format(row, 0, cell(date), &Format::new().set_num_format(format))
            .unwrap();
        sheet
            .write(row, 2, "given-back")
            .unwrap()
            .write_row(row, 3, [255_501_001, 22])
            .unwrap()
            .write(row, 5, true)
            .unwrap();
    }
    sheet
        .write_with_format(
            4,
            1,
            cell("16:20:00"),
            &Format::new().set_num_format("h:mm AM/PM"),
        )
        .unwrap();
    book.add_worksheet()
        .set_hidden(true)
        .write_row_matrix(0, 0, EVENTS.lines().map(|it| it.split(',')))
        .unwrap();
    assert!(rig.ingest(book.save_to_buffer().unwrap()).log.notes[0].contains("hidden"));
    let read: Vec<_> = rig
        .journal()
        .iter()
        .map(|it| format!("{} {} {}", it.at.wall(), it.number.unwrap(), it.nuisance))
        .collect();
    assert_eq!(
        read,
        ["09:10", "00:00", "12:00", "16:20"]
            .map(|time| format!("2026-03-02 {time}:00 0255501001 true"))
    );
}

#[test]
fn a_time_or_a_range_may_be_spread_over_columns() {
    let rig = rig();
    for (header, row) in [
        ("at,number", "2026-03-03 09:00,0255501000-0255501004"),
        (
            "Date,Time,Number,End",
            "2026-03-03 00:00:00,9:00,0255501000,0255501004",
        ),
        (
            "Date,Time (UTC),Service No,To,Quantity",
            "2/3/2026,22:00,0255501000,0255501004,5",
        ),
        (
            "timestamp_utc,First number,Last FNN,Carrier (losing)",
            "2026-03-02 22:00,0255501000,0255501004,011",
        ),
        (
            "Date,Time,AM/PM,Time zone,number,to",
            "2/3/2026,10:00,PM,UTC,0255501000-0255501004,900",
        ),
    ] {
        let ingested = rig.ingest(format!(
            "{header},event,carrier\n-----,---\n{row},completed,022\n(1 row)\n"
        ));
        assert_eq!(
            (ingested.new + ingested.repeated, rig.journal().len()),
            (5, 5),
            "{header}"
        );
    }
}

#[test]
fn no_data_in_a_workbook_is_passed_over() {
    let mut book = Workbook::new();
    let rows = || EVENTS.lines().map(|it| it.split(','));
    book.add_worksheet().write_row_matrix(0, 0, rows()).unwrap();
    book.add_worksheet()
        .write_row_matrix(0, 0, rows().skip(1))
        .unwrap();
    let log = rig()
        .offer(book.save_to_buffer().unwrap(), Default::default())
        .log
        .to_string();
    assert!(
        log.contains("sheet \"Sheet2\", line 1: this looks like data, but has no header"),
        "{log}"
    );
}

#[test]
fn a_quoted_cell_may_span_lines_and_chunks() {
    let rig = rig();
    let reason = format!("{}, \"so\"\nthey say", "é".repeat(900));
    let rows: String = (0..100)
        .map(|it| {
            format!(
                "2026-03-02,corrected,02555010{it:02},22,\"{}\"\r\n",
                reason.replace('"', "\"\"")
            )
        })
        .collect();
    assert_eq!(
        rig.ingest(format!("at,event,number,carrier,reason\r\n{rows}"))
            .new,
        100
    );
    assert!(
        rig.journal()
            .iter()
            .all(|it| it.reason.as_deref() == Some(&reason))
    );
}

#[test]
fn ranges_repeats_and_late_events_are_counted() {
    let rig = rig();
    let file = "id,at,event,number,last number,carrier\n\
                e1,2026-03-02,completed,0255501000,0255501009,22\n\
                ,2026-03-03,completed,0255502000-0255502004,,22\n";
    rig.run(day("2026-03-02"));
    assert_eq!(
        rig.ingest(file).to_string(),
        "test: 15 new, 0 repeated, 10 late, 0 not ours"
    );
    assert_eq!(
        rig.ingest(file).to_string(),
        "test: 0 new, 15 repeated, 0 late, 0 not ours. Nothing changed"
    );
}

#[test]
fn a_file_knows_its_own_rows_however_far_apart_they_are() {
    let row = |id: &str, number: usize| format!("{id},2026-03-02,completed,025550{number},022\n");
    for gap in [0, 5] {
        let between: String = (0..gap).map(|it| row("", 2000 + it)).collect();
        for check_only in [true, false] {
            let offer = |first: String, last: String| {
                let options = IngestOptions {
                    check_only,
                    ..IngestOptions::default()
                };
                let file = format!("id,at,event,number,carrier\n{first}{between}{last}");
                rig().offer(file, options)
            };
            for id in ["", "e1"] {
                let twice = offer(row(id, 1000), row(id, 1000));
                assert_eq!((twice.new, twice.repeated), (gap as u64 + 1, 1));
            }
            let clash = offer(row("e1", 1000), row("e1", 1001)).log.to_string();
            assert!(clash.contains("already the id of another event"), "{gap}");
        }
    }
}

#[test]
fn the_acmas_register_gives_a_holders_ranges() {
    let source = rig().source(
        "Service Type,Prefix,Number Length,From,To,Status,Quantity,Allocatee,Allocation Date,Latest Holder
        Local service,025550,10,0255500000,0255500999,Allocated,1000,OTHER PTY LTD,1/01/2001,EXAMPLE TELECOM PTY LTD
        Local service,025550,10,255501000,255501999,Allocated,1000,Example Telecom Pty. Ltd.,1/01/2001,
        Local service,037010,10,0370100000,0370100999,Allocated,1000,EXAMPLE TELECOM PTY LTD,1/01/2001,OTHER PTY LTD
        Digital mobile,0491,10,0491570156,0491570159,Allocated,4,EXAMPLE TELECOM PTY LTD,1/01/2001,EXAMPLE TELECOM PTY LTD",
    );
    let (ranges, log) = read_ranges(&source, &["Example Telecom Pty Ltd".into()]).unwrap();
    assert_eq!(
        (serde_json::json!(ranges).to_string(), log.is_clean()),
        (r#"["0255500000-0255501999"]"#.into(), true)
    );
    assert!(
        read_ranges(&source, &["Example".into()])
            .unwrap_err()
            .to_string()
            .contains("EXAMPLE TELECOM PTY LTD")
    );
}
