//! Files that are not read: what each is, and how to save it as one that is.

use crate::{read::log::Fault, register::Number};

const SAVE_AS: &str = "Open it in a spreadsheet, and save it as .xlsx or CSV";
const UNPACK: &str = "Unpack it first. Only gzip and zip are unpacked here";
const EXPORT: &str = "Export the table from its source as CSV";

/// By the bytes that it starts with.
pub fn binary(start: &[u8]) -> Option<Fault> {
    let (what, cure) = match start {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => (
            "an old .xls workbook, or has a password",
            "Save it as .xlsx without a password, or as CSV",
        ),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => ("packed with xz", UNPACK),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => ("packed with zstd", UNPACK),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => ("packed with bzip2", UNPACK),
        [b'7', b'z', 0xbc, 0xaf, ..] => ("a 7-Zip archive", UNPACK),
        [b'R', b'a', b'r', b'!', 0x1a, ..] => ("a RAR archive", UNPACK),
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            ("a tar archive", UNPACK)
        }
        _ if start.starts_with(b"%PDF-") => ("a PDF", EXPORT),
        _ if start.starts_with(b"{\\rtf") => ("rich text", "Save it as plain text"),
        _ if start.starts_with(b"SQLite format 3\0") => ("an SQLite database", EXPORT),
        _ if start.starts_with(b"PAR1\x15") => ("a Parquet file", EXPORT),
        _ => return None,
    };
    Some(Fault::new(format!("it is {what}"), cure))
}

/// By the name of one of its parts.
pub fn zipped(part: &str) -> Option<Fault> {
    let (what, cure) = match part {
        "content.xml" => ("an OpenDocument file, such as .ods", SAVE_AS),
        "xl/workbook.bin" => ("an .xlsb workbook", SAVE_AS),
        "Index/Document.iwa" => (
            "a Numbers document",
            "Export it from Numbers as Excel or CSV",
        ),
        "word/document.xml" => (
            "a Word document",
            "Paste its table into a spreadsheet, and save that",
        ),
        _ => return None,
    };
    Some(Fault::new(format!("it is {what}"), cure))
}

/// By its opening. This is asked only of text that has no header, since a title may start with anything.
pub fn text(opening: &str) -> Option<Fault> {
    let opening: String = opening.trim_start().chars().take(2000).collect();
    let opening = opening.to_ascii_lowercase();
    let is_markup = opening.starts_with('<');
    let has = |text: &str| opening.contains(text);
    let (what, cure) = if is_markup && has("urn:schemas-microsoft-com:office:spreadsheet") {
        ("an Excel 2003 XML workbook", SAVE_AS)
    } else if is_markup && has("opendocument") {
        ("an OpenDocument file, such as .fods", SAVE_AS)
    } else if is_markup && (has("<html") || has("<table") || has("<tr")) {
        ("a web page (HTML)", SAVE_AS)
    } else if is_markup && has("</") {
        ("XML", "Export it as CSV or JSON")
    } else if ["//", "/*", "#"].iter().any(|it| opening.starts_with(it)) && has("{") && has("\":") {
        (
            "JSON with a comment, which JSON does not allow",
            "Remove the comment",
        )
    } else if opening.starts_with("```") && has("{") && has("\":") {
        (
            "JSON inside a Markdown fence",
            "Remove the lines of backticks",
        )
    } else if has("insert into ") {
        ("SQL", EXPORT)
    } else {
        return None;
    };
    Some(Fault::new(format!("it is {what}"), cure))
}

/// A line in which a number runs straight on into more digits.
pub fn fixed_width(line: &str) -> Option<Fault> {
    let mut runs = line.as_bytes().split(|it| !it.is_ascii_digit());
    let holds_number = |run: &[u8]| run.windows(10).any(|it| Number::from_digits(it).is_some());
    runs.any(|run| run.len() >= 12 && holds_number(run))
        .then(|| {
            Fault::new(
                "its fields run together, as in a fixed-width file",
                "Say where they are with --layout FILE, where FILE has a line such as \
             record = \"{number}{carrier:0>3}{indicator:<1}\"",
            )
        })
}
