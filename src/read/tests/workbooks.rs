//! What a workbook shows that its cells alone do not.

use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};

use super::{Checked, rig, zip};

const ROWS: &[&str] = &[
    "0370100200, carrier 044, indicator D",
    "0370100300, carrier 044, indicator D",
    "0370100400, carrier 055, indicator blank",
];

fn book(change: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let rows = [
        ["number", "carrier", "indicator"],
        ["0370100200", "044", "D"],
        ["0370100300", "044", "D"],
        ["0370100400", "055", ""],
    ];
    let mut book = Workbook::new();
    change(book.add_worksheet().write_row_matrix(0, 0, rows).unwrap());
    book.add_worksheet();
    book.save_to_buffer().unwrap()
}

#[test]
fn a_merged_cell_is_in_each_of_its_rows() {
    let file = book(|sheet| {
        sheet
            .merge_range(1, 1, 2, 1, "044", &Format::new())
            .unwrap();
        sheet.merge_range(1, 2, 2, 2, "D", &Format::new()).unwrap();
    });
    Checked::register(&rig(), zip(&[("book.xlsx", &file)]), &[]).reads(ROWS);
}

#[test]
fn hidden_rows_and_footnotes_are_noted() {
    let file = book(|sheet| {
        sheet
            .set_row_hidden(2)
            .unwrap()
            .write(6, 0, "Checked by the front desk")
            .unwrap();
    });
    let checked = Checked::register(&rig(), file, &[]);
    checked.reads(ROWS).notes("hides or filters out 1 row");
    checked.notes("line 7 is a footer");
}

#[test]
fn a_formula_counts_only_with_its_result() {
    let rig = rig();
    let formula = || Formula::new("=TEXT(55,\"000\")");
    let with = |row, column, formula: Formula| {
        book(|sheet| {
            _ = sheet
                .write(4, 0, "Total")
                .unwrap()
                .write(row, column, formula)
                .unwrap()
        })
    };
    Checked::register(&rig, with(3, 1, formula()), &[])
        .stops("line 4: the formula in column carrier was saved with 0");
    for file in [
        with(3, 1, formula().set_result("055")),
        with(4, 1, formula()),
        with(3, 5, formula()),
    ] {
        Checked::register(&rig, file, &[]).reads(ROWS);
    }
}

#[test]
fn the_sheet_that_came_closest_is_the_one_explained() {
    let rig = rig();
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Read me").unwrap();
    book.add_worksheet()
        .write_row(0, 0, ["Line", "carrier"])
        .unwrap();
    book.add_worksheet();
    Checked::register(&rig, book.save_to_buffer().unwrap(), &[])
        .stops("sheet \"Sheet2\", line 1: the header has no column \"number\"");
    let mut book = Workbook::new();
    book.add_worksheet()
        .write_column(0, 0, ["number,carrier", "0370100200,044"])
        .unwrap();
    Checked::register(&rig, book.save_to_buffer().unwrap(), &[])
        .stops("each row is all in one cell");
}

#[test]
fn a_shared_string_counts_towards_the_limit_of_each_row_that_repeats_it() {
    let file = book(|sheet| _ = sheet.write_row(2, 3, vec!["x".repeat(30_000); 3]).unwrap());
    Checked::register(&rig(), file, &[]).stops("line 3: the row is longer than the limit of 64 KB");
}
