//! Reading files, through the program.

use std::fs;

use crate::{
    console::session,
    tools::{Donor, served_to},
};

const FILE: &str =
    "Logged,event,Line,Upper,carrier\n4/3/2026 9:00,completed,0255502000,0255502009,044\n";
const LAYOUT: &str = r#"
[layout]
name = "PLNR{donor}.txt"
header = "H{donor:0>4}{date:%Y%m%d}"
record = "{number}{carrier:0>4}{indicator:<1}"
trailer = "T{count:0>9}"
line_end = "crlf"
"#;

#[test]
fn the_api_takes_choices_of_column_and_a_check_shows_them() {
    let (_donor, _server, client) = served_to("operator");
    let post = |query: &str| client.post(&format!("/api/v1/events?{query}"), FILE);
    let named = "column=Logged=at&column=Line%3Dnumber";
    post("").is(422, r#"add the parameter column=\"HEADER=at\""#);
    post("column=Line=numbr").is(400, "is no column's name");
    post(named).is(422, r#"column=\"Upper=last-number\""#);

    let read_as = &post(&format!("{named}&column=4=last-number&check")).json()["read_as"];
    assert_eq!(
        read_as["columns"][3],
        serde_json::json!({"header": "Upper", "read_as": "last number"})
    );
    assert_eq!(read_as["zone"], "Australia/Sydney");
    assert_eq!(
        read_as["rows"][0]["meaning"],
        "Wed 4 Mar 2026 09:00, completed, 0255502000-0255502009 (10 numbers), carrier 044"
    );
    let stored = post(&format!("{named}&column=Upper=ignore")).json();
    assert_eq!(
        (stored["new"].as_u64(), stored.get("read_as")),
        (Some(1), None)
    );
}

#[test]
fn the_upload_page_offers_each_column_and_stores_what_it_showed() {
    let donor = Donor::sample();
    let server = donor.serve();
    let (browser, csrf) = session(&server, &donor.token("operator"));
    let form = format!(
        "--x\r\nContent-Disposition: form-data; name=file; filename=a.csv\r\n\r\n{FILE}\r\n--x--\r\n"
    );
    let mut multipart = browser.with("Content-Type", "multipart/form-data; boundary=x");
    multipart.headers.retain(|it| !it.1.contains("urlencoded"));
    let token = csrf.trim_start_matches("csrf=");
    let form = format!("--x\r\nContent-Disposition: form-data; name=csrf\r\n\r\n{token}\r\n{form}");
    let check = || {
        let page = multipart.post("/console/upload", &form);
        page.is(422, r#"<option value="Line=number">"#);
        page.text()
            .split("name=\"upload\" value=\"")
            .nth(1)
            .unwrap()[..16]
            .to_owned()
    };
    let upload = check();
    let decide = |fields: &str| {
        browser.post(
            "/console/upload/accept",
            &format!("{csrf}&upload={upload}&{fields}"),
        )
    };

    let named = "column=Logged%3Dat&column=&column=Line%3Dnumber";
    decide(named).is(422, "choose last-number for column");
    let named = format!("{named}&column=Upper%3Dlast-number");
    let page = decide(&named);
    page.is(200, "0255502000-0255502009 (10 numbers)");
    page.is(200, r#"<option value="Line=number" selected>"#);
    page.is(
        200,
        r#"<input type="hidden" name="column" value="Upper=last-number">"#,
    );
    let stored = decide(&format!("{named}&action=accept"));
    browser
        .get(stored.header("location"))
        .is(200, "is stored: 10 new");
    decide(&format!("{named}&action=accept")).is(410, "already accepted");

    // Once it is taken back, the same file comes back only when the operator asks.
    donor.ok("retract --delivery 2 --reason mistake");
    let upload = check();
    let decide = |fields: &str| {
        browser.post(
            "/console/upload/accept",
            &format!("{csrf}&upload={upload}&{fields}"),
        )
    };
    decide(&named).is(200, "10 events that someone took back");
    decide(&format!("{named}&revive=true")).is(200, "10 new");
}

#[test]
fn a_dry_run_shows_the_layout_and_what_a_run_writes_is_imported() {
    let donor = Donor::sample();
    let settings = donor.read("data/plnr.toml") + LAYOUT;
    // As Notepad saves it.
    let utf16 = "\u{feff}".encode_utf16().chain(settings.encode_utf16());
    donor.write(
        "data/plnr.toml",
        utf16.flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    let shown = donor.says("publish --date 2026-03-04 --dry-run");
    donor.ok("publish --date 2026-03-04");
    let files = donor.manifest()["files"].as_array().unwrap().clone();
    let index = files.iter().position(|it| it["kind"] == "layout").unwrap();
    let written = donor.read(&donor.public(&format!("/files/{index}/path")));
    let lines: Vec<_> = written.lines().collect();
    for line in [
        lines[0],
        lines[1],
        lines[lines.len() - 2],
        lines[lines.len() - 1],
    ] {
        assert!(
            shown.contains(&format!("|{line}|")),
            "{line} is not in {shown}"
        );
    }

    let next = Donor::empty();
    next.ok("init --donor 900 --start 2026-03-05");
    fs::copy(donor.path("data/plnr.toml"), next.path("layout.toml")).unwrap();
    next.write("register.txt", &written);
    next.fails("import register.txt", "--layout");
    let imported = next.json("import register.txt --layout layout.toml");
    assert_eq!(imported["entries"], lines.len() - 2);
    next.write(
        "register.txt",
        written.replacen(&format!("{}\r\n", lines[1]), "", 1),
    );
    next.fails(
        "import register.txt --layout layout.toml",
        "but the trailer counts",
    );
}
