//! No cell is lost without a word, and the user can say what a column is.

use super::{Checked, rig};

const BLOCK: &str = "0370100200-0370100209 (10 numbers), carrier 044, indicator blank";
const ONE: &str = "0370100200, carrier 044, indicator blank";

#[test]
fn a_damaged_end_of_a_range_is_a_bad_row() {
    let rig = rig();
    for header in ["to", "End", "thru", "last number", "FNN to"] {
        for end in [
            "209",
            "0209",
            "7010 0209",
            "037010209",
            "3.7E+08",
            "O370100209",
            "ext 209",
            "TBA",
            "#REF!",
        ] {
            let file = format!("number,{header},carrier\n0370100200,{end},044\n");
            Checked::register(&rig, file, &[]).refuses("line 2, column number: the range's end");
        }
    }
    let file = "at,event,number,last number,batch\n2026-04-07,reversed,,0370100209,B7\n";
    Checked::events(&rig, file, &[]).refuses("column number: it is empty");
    let file = "number,qty,carrier\n0370100200,ten,044\n";
    Checked::register(&rig, file, &[]).refuses("its quantity, \"ten\", is not a whole number");
    let file = "number,end,carrier\n0370100100,0370100109,044\n0370100200,7/4/2026,044\n";
    Checked::register(&rig, file, &[]).stops("line 3: column \"end\" ends ranges on other lines");
}

#[test]
fn what_is_plainly_no_end_of_a_range_is_noted() {
    let rig = rig();
    for (headers, cells) in [
        ("End", "11:30"),
        ("to", "2026-04-07"),
        ("to", "044"),
        ("from,to", "022,900"),
        ("First,Last", "Front,Desk"),
    ] {
        let file = format!("number,carrier,{headers}\n0370100200,044,{cells}\n");
        Checked::register(&rig, file, &[])
            .reads(&[ONE])
            .notes("holds no range's end");
    }
}

#[test]
fn any_name_for_a_number_may_have_from_or_to_after_it() {
    let rig = rig();
    for headers in [
        "Phone,Phone To",
        "TN (from),TN (to)",
        "serviceNumberStart,serviceNumberEnd",
    ] {
        let file = format!("{headers},carrier\n0370100200,0370100209,044\n");
        Checked::register(&rig, file, &[]).reads(&[BLOCK]);
    }
}

#[test]
fn an_unread_column_that_looks_like_part_of_the_rows_stops_the_file_until_the_user_says() {
    let rig = rig();
    let pending = "0370100200, carrier 044, indicator D";
    for (header, cell, name, row) in [
        ("Upper", "0370100209", "last-number", BLOCK),
        ("Spalte", "(03) 7010 0209", "last-number", BLOCK),
        ("Count", "10", "count", BLOCK),
        ("No. of lines", "10", "count", BLOCK),
        ("Anzahl", "10", "count", BLOCK),
        ("Action", "D", "indicator", pending),
        ("Code", "d", "indicator", pending),
        ("", "D", "indicator", pending),
    ] {
        let file = format!("number,carrier,{header}\n0370100200,044,{cell}\n");
        let header = if header.is_empty() { "3" } else { header };
        let choice = format!("{header}={name}");
        let ignore = format!("{header}=ignore");
        Checked::register(&rig, &file, &[])
            .stops(&format!("--column \"{choice}\""))
            .stops(&format!("--column \"{ignore}\""));
        Checked::register(&rig, &file, &[&choice]).reads(&[row]);
        assert!(
            Checked::register(&rig, &file, &[&ignore])
                .reads(&[ONE])
                .0
                .notes
                .is_empty()
        );
    }
    for (header, cell) in [
        ("High no", "209"),
        ("Last 4", "0209"),
        ("Spalte", "7010 0209"),
        ("Size", "3"),
    ] {
        let file = format!(r#"[{{"number": "0370100200", "carrier": 44, "{header}": "{cell}"}}]"#);
        Checked::register(&rig, file, &[]).stops(&format!("column \"{header}\" is not read, but"));
    }
    let file = "number,carrier,New\n0370100100,044,A\n0370100200,044,D\n0370100300,044,X\n0370100400,044,blank\n";
    Checked::register(&rig, file, &[]).stops("looks like an indicator");
    let file = "date,UTC clock,event,number\n7/4/2026,23:00,expired,0370100200\n";
    Checked::events(&rig, file, &[]).stops("--column \"UTC clock=time\"");
    Checked::events(&rig, file, &["UTC clock=time"])
        .reads(&["Wed 8 Apr 2026 09:00, expired, 0370100200"]);
    for (cell, looks) in [
        ("AWST", "the row's time zone"),
        ("PM", "part of the row's time"),
    ] {
        let file = format!("at,x,event,number\n7/4/2026 3:00,{cell},expired,0370100200\n");
        Checked::events(&rig, file, &[]).stops(looks);
    }
}

#[test]
fn an_unread_column_of_anything_else_is_only_noted() {
    let rig = rig();
    let rows = ["0370100200", "0370100300", "0370100400"];
    let expected = rows.map(|it| format!("{it}, carrier 044, indicator blank"));
    for (header, cells) in [
        ("Contact number", ["0370100201", "0370100301", "0370100401"]),
        ("Ring", ["0370109000", "0370109000", "0370109001"]),
        ("Ring", ["0255501000", "0370100001", "0370100401"]),
        ("E164", ["+61370100200", "+61370100300", "+61370100400"]),
        ("Ring", ["0370108765", "", ""]),
        ("Postcode", ["3000", "3121", "3056"]),
        ("Row", ["1", "2", "3"]),
        ("Retry count", ["0", "2", "3"]),
        ("Count", ["1", "1", "1"]),
        ("Losing carrier", ["011", "100", "900"]),
        ("Ported to", ["022", "333", "444"]),
        ("Last updated", ["20260407", "20260408", "20260409"]),
        ("Category", ["A", "C", "A"]),
        ("Type", ["B", "R", "R"]),
    ] {
        let lines = rows
            .iter()
            .zip(cells)
            .map(|(number, cell)| format!("{number},044,{cell}\n"));
        let file = format!("number,carrier,{header}\n{}", lines.collect::<String>());
        Checked::register(&rig, file, &[])
            .reads(&expected.each_ref().map(String::as_str))
            .notes(&format!("not read: \"{header}\""));
    }
}

#[test]
fn a_choice_names_settles_or_replaces_a_header() {
    let rig = rig();
    let row = "0370100200,011,044\n";
    let rivals = format!("number,carrier,gaining carrier\n{row}");
    Checked::register(&rig, &rivals, &[]).stops("--column \"carrier=carrier\"");
    Checked::register(&rig, &rivals, &["Gaining_Carrier=carrier"]).reads(&[ONE]);
    Checked::register(&rig, &rivals, &["2=ignore", "Gone=ignore"])
        .reads(&[ONE])
        .notes("no column \"Gone\"");
    Checked::register(&rig, &rivals, &["2=batch"])
        .stops("Give one of number, last-number, count, carrier, indicator");

    let foreign = format!("Export,,\nLine,Was,Now\n{row}");
    Checked::register(&rig, &foreign, &[])
        .stops("line 2: the header has no column \"number\" or \"carrier\"");
    Checked::register(&rig, &foreign, &["Line=number", "Now=carrier"]).reads(&[ONE]);
    Checked::register(&rig, row, &[]).stops("--column \"1=number\"");
    Checked::register(&rig, row, &["1=number", "3=carrier"])
        .reads(&[ONE])
        .notes("column 2 has no header");

    let block = "number,qty,carrier\n0370100200,10,044\n";
    Checked::register(&rig, block, &[]).refuses("--column \"qty=count\"");
    Checked::register(&rig, block, &["qty=quantity"]).reads(&[BLOCK]);
    Checked::register(&rig, block.replace(",10,", ",0,"), &["qty=count"])
        .refuses("no block of 0 numbers");
}

#[test]
fn a_row_is_never_taken_for_a_comment_or_a_total() {
    let rig = rig();
    for label in ["#7", "# 7", "Row 7", "Total", "End of report"] {
        let file = |row| format!("ticket,at,event,number,batch\n{label},{row}\n");
        Checked::events(&rig, file("7/4/2026 9:00,reversed,,B7"), &[])
            .reads(&["Tue 7 Apr 2026 09:00, reversed, batch \"B7\""]);
        for row in [
            "7/4/2026 9:00,revrsed,,B7",
            "soon,reversed,,B7",
            "soon,revrsed,7010 0200,",
        ] {
            Checked::events(&rig, file(row), &[]).refuses("line 2, column");
        }
    }
    for row in ["#N/A,#N/A", "########,044", "#0370100209,044", "Row 2,044"] {
        let file = format!("number,carrier\n0370100200,044\n\n{row}\n");
        Checked::register(&rig, file, &[]).refuses("line 4, column number");
    }
}

#[test]
fn rows_are_read_by_the_header_above_them() {
    let rig = rig();
    let file = "number,carrier,site\n0370100100,033,12\n(1 row)\n\nMore ports\nnumber,site,carrier\n0370100200,13,044\n";
    Checked::register(&rig, file, &[])
        .reads(&["0370100100, carrier 033, indicator blank", ONE])
        .notes("line 6 is another header");
    let broken = file.replace("number,site,carrier", "number,ind,code");
    Checked::register(&rig, broken, &[])
        .stops("line 6: this is another header, but it has no column \"carrier\"");
}

#[test]
fn a_time_in_a_column_of_its_own_is_never_guessed() {
    let rig = rig();
    let check = |times: &[&str]| {
        let rows = times
            .iter()
            .map(|it| format!("7/4/2026,{it},expired,0370100200\n"));
        Checked::events(
            &rig,
            format!("date,time,event,number\n{}", rows.collect::<String>()),
            &[],
        )
    };
    let expected = "Tue 7 Apr 2026 16:45, expired, 0370100200";
    check(&["16.45", "1645", "30/12/1899 16:45:00", "7/4/2026 16:45"]).reads(&[expected; 4]);
    check(&["0.50"]).refuses("fraction of a day");
    check(&["845"]).refuses("lost its leading zeros");
    check(&["8/4/2026 16:45"]).refuses("two dates");
    check(&["1645", "164500"]).stops("some times have four digits and some have more");
    check(&["84500", "1645"]).stops("some times have four digits and some have more");
}

#[test]
fn text_that_was_made_safe_for_a_spreadsheet_is_read_back() {
    let file = "at,event,number,reference,reason\n7/4/2026,expired,0370100200,'=1+1;'@x,'tis\u{202e}\u{2028}so\n";
    Checked::events(&rig(), file, &[]).reads(&[
        "Tue 7 Apr 2026 12:00, expired, 0370100200, reference \"=1+1;@x\", reason \"'tis\\u{202e}\\u{2028}so\"",
    ]);
}

#[test]
fn a_merger_needs_both_codes_a_number_and_a_reason() {
    let file = "at,event,number,batch,carrier,merged_from,reason\n7/4/2026,merged,,B7,044,,\n";
    Checked::events(&rig(), file, &[])
        .refuses("column number: it is empty")
        .refuses("column merged_from: it is empty")
        .refuses("a merger needs a reason");
}
