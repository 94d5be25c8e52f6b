//! What `fuzz/` calls. It is compiled only with `--cfg fuzzing`.

use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::{
    format::Layout,
    read::{self, ColumnChoices, EventFile, EventOptions, ListOptions, Source},
    register::Moment,
};

/// What is read once as a number or a time must read the same from its standard form.
fn read_value(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    if let Ok(range) = read::parse_range(&text) {
        assert_eq!(read::parse_range(&range.to_string()), Ok(range));
    }
    if let Ok(moment) = read::parse_moment(&text) {
        let again: Moment = moment.to_string().parse().unwrap();
        assert_eq!(again.wall().date(), moment.day());
    }
}

/// Any file is taken or refused by the reader of `format`, with no error and no panic.
pub fn read(format: &str, bytes: &[u8]) {
    let bytes = match format {
        "value" => return read_value(bytes),
        "workbook" => &workbook_with(bytes),
        _ => bytes,
    };
    // These are for columns that only some files have, so most are read as if there were none.
    let choices = ["Line=number", "Size=count", "9=ignore"].map(|it| it.parse().unwrap());
    let columns = ColumnChoices {
        choices: choices.into(),
        ..ColumnChoices::default()
    };
    let donor = "900".parse().unwrap();
    let source = Source::spool("fuzz", bytes, &std::env::temp_dir()).unwrap();
    let events = |from: Option<&str>| {
        let options = EventOptions {
            columns: &columns,
            is_operator: true,
            explains: true,
            from: from.and_then(|it| it.parse().ok()),
            to: "900".parse().ok(),
            at: None,
            time_of_records: &|_| Ok(None),
            donor,
            start: "2026-03-02".parse().unwrap(),
            ranges: &vec!["0255500000-0255509999".parse().unwrap()].into(),
            now: "2026-12-01T09:00:00Z".parse().unwrap(),
        };
        EventFile::read(&source, &options).map(|it| it.1)
    };
    let list = |options| read::read_list(&source, &options, "reading", |_, _| {});
    let log = match format {
        "csv" | "json" | "workbook" | "gzip" => events(None),
        "records" => events(Some("22")),
        "carriers" => read::read_carriers(&source).map(|it| it.1),
        "ranges" => read::read_holders(&source).map(|it| it.1),
        "register" => list(ListOptions {
            columns: columns.clone(),
            ..ListOptions::default()
        }),
        "layout" => list(ListOptions {
            layout: Some((layout_in(bytes), donor)),
            ..ListOptions::default()
        }),
        _ => panic!("{format} is no format"),
    };
    let _ = log.unwrap().to_string();
}

/// The bytes themselves if they are a layout, so that patterns are fuzzed too; or else the manual's.
fn layout_in(bytes: &[u8]) -> Layout {
    let usual = "header = 'H{donor:0>4}{date:%Y%m%d}'
                 record = '{number}{carrier:0>4}{indicator:<1}'
                 trailer = 'T{count:0>9}'";
    let own = Layout::parse(&String::from_utf8_lossy(bytes));
    own.or_else(|_| Layout::parse(usual)).unwrap()
}

/// The least workbook around one sheet's XML, since hardly any change to a zip leaves it readable.
fn workbook_with(sheet: &[u8]) -> Vec<u8> {
    const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind, target| {
        format!(
            r#"<Relationships><Relationship Id="a" Type="{OFFICE}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let book = format!(
        r#"<workbook xmlns:r="{OFFICE}"><sheets><sheet name="S" r:id="a"/></sheets></workbook>"#
    );
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [
        (
            "_rels/.rels",
            link("officeDocument", "xl/workbook.xml").as_bytes(),
        ),
        ("xl/workbook.xml", book.as_bytes()),
        (
            "xl/_rels/workbook.xml.rels",
            link("worksheet", "worksheets/sheet1.xml").as_bytes(),
        ),
        ("xl/worksheets/sheet1.xml", sheet),
    ] {
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        zip.start_file(name, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
