//! Searching, looking up, comparing, and the carrier table.

use serde_json::json;

use crate::tools::{Client, Donor, Reply, served_to};

const HEADER: &str = "number,carrier,indicator\n";

#[test]
fn show_narrows_any_edition() {
    let donor = Donor::sample();
    donor.ok("publish --through 2026-03-06");
    let show = |flags: &str| donor.ok(&format!("show {flags}")).replace(HEADER, "");
    assert_eq!(show("--serial 2 --carrier 22"), "0255501004,022,A\n");
    assert_eq!(show("--serial 2 --indicator d"), "0255501003,011,D\n");
    assert_eq!(
        show("--serial 2 --carrier 011 --indicator blank --range 0255501001-0255501001"),
        "0255501001,011,\n"
    );
    assert_eq!(show("--range 0255501001-0255501002"), "0255501002,011,\n");
    assert_eq!(donor.ok("show --carrier 999"), HEADER);
    donor.fails("show --range 0255501002-0255501001", "runs upwards");
}

#[test]
fn a_provider_searches_by_page_and_by_api() {
    let (donor, _server, provider) = served_to("provider");
    provider
        .get("/search?carrier=11&range=&indicator=blank&date=")
        .is(200, "2 entries in");
    provider
        .get("/search?carrier=x")
        .is(400, "not a carrier code");
    provider
        .get("/search?date=2020-01-01")
        .is(404, "The first is Mon 2 Mar 2026");

    let first = provider.get("/api/v1/entries?carrier=011&limit=2").json();
    assert_eq!(first["entries"][1]["number"], "0255501002");
    let csv = donor.ok("show --carrier 011");
    donor.ok("publish --through 2026-03-06");
    let second = provider.get(first["next"].as_str().unwrap()).json();
    assert_eq!(
        [&second["entries"], &second["next"]],
        [
            &json!([{ "number": "0255501003", "carrier": "011", "indicator": "D" }]),
            &json!(null)
        ]
    );
    assert_eq!(
        provider
            .get("/api/v1/entries?carrier=011&serial=2&format=csv")
            .text(),
        csv
    );
}

#[test]
fn a_long_search_is_sent_whole() {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-03-02");
    let ranges = ["025550", "027010", "035550", "037010", "075550", "077010"];
    let rows = ranges.map(|it| format!("{it}0000-{it}9999,011\n")).concat();
    donor.write("register.csv", format!("number,carrier\n{rows}"));
    donor.ok("import register.csv");
    donor.ok("publish --date 2026-03-02");
    let server = donor.serve();
    let provider = server.client(&donor.token("provider"));
    let csv = provider.get("/api/v1/entries?format=csv").text();
    assert!(csv.lines().count() == 60_001 && csv == donor.ok("show"));
    provider
        .get("/search?range=0255500000-0255500149&page=2")
        .is(200, "Rows 101 to 150 of 150");
}

#[test]
fn an_editions_tiles_open_lists_of_their_counts() {
    let (_donor, _server, provider) = served_to("provider");
    let page = provider.get("/").text();
    let tiles: Vec<_> = page.split("<li><a href=\"").skip(1).collect();
    assert_eq!(tiles.len(), 7);
    for tile in tiles {
        let href = tile.split('"').next().unwrap().replace("&amp;", "&");
        let count = tile
            .split("<strong>")
            .nth(1)
            .unwrap()
            .split('<')
            .next()
            .unwrap();
        provider.get(&href).is(200, &format!("<h2>{count} entr"));
    }
}

#[test]
fn look_up_takes_a_range_or_a_column() {
    let (_donor, _server, provider) = served_to("provider");
    let look_up = |text: &str| provider.get(&format!("/lookup?number={text}"));
    look_up("0255501000-0255501009").is(200, "10 numbers in");
    let column = look_up("Number%0D%0A02+5550+1003%0D%0A0412345678%0D%0A255501004");
    column.is(200, "2 numbers in");
    column.is(200, "is a mobile number");
    look_up("0255501003+0255501004&format=csv").is(200, "\n0255501003,900,");
    assert_eq!(
        look_up("0255500000-0255509999").header("location"),
        "/search?range=0255500000-0255509999&date="
    );
    look_up("0255500000-0255500999,0255502000").is(400, "the limit is 1,000");
}

#[test]
fn one_box_finds_each_kind_of_thing() {
    let donor = Donor::sample();
    donor.write(
        "Monday.csv",
        "at,event,number,carrier,batch\n2026-03-04,requested,0255501002,033,B/7\n",
    );
    donor.ok("ingest Monday.csv");
    let server = donor.serve();
    let operator = server.client(&donor.token("operator"));
    let find = |q: &str| operator.get(&format!("/console/find?q={q}"));
    for (q, place) in [
        ("(02)+5550+1002", "/console/history?q=0255501002"),
        (
            "0255501001+0255501002",
            "/lookup?number=0255501001+0255501002",
        ),
        (
            "0255501001-0255501002",
            "/lookup?number=0255501001-0255501002",
        ),
        ("022", "/search?carrier=022"),
        ("B/7", "/console/history?batch=B%2F7"),
        ("Delivery+2", "/console/deliveries/2"),
        ("monday", "/console/deliveries/2"),
    ] {
        assert_eq!(find(q).header("location"), place, "{q}");
    }
    find("2").is(200, "Delivery 2: Monday.csv");
    find("2").is(200, "carrier 002");
    find("5550+1002").is(200, "has no area code");
}

/// The sample, with nothing waiting: 1002 and 1003 are with 011, and 1004 with 022.
fn settled() -> Donor {
    let donor = Donor::sample();
    donor.ok("publish --through 2026-03-10");
    donor
}

/// Each row's number, difference and correction.
fn differences(donor: &Donor, arguments: &str) -> Vec<String> {
    let csv = donor.ok(&format!("compare {arguments}"));
    let brief = |row: &str| {
        let cells: Vec<_> = row.split(',').collect();
        format!("{} {} {}", &cells[0][6..], cells[1], cells[6])
            .trim()
            .into()
    };
    csv.lines().skip(1).map(brief).collect()
}

fn upload(client: &Client, path: &str, file: &str, fields: &[(&str, &str)]) -> Reply {
    let part = |name: &str, text: &str| {
        format!("--x\r\ncontent-disposition: form-data; {name}\r\n\r\n{text}\r\n")
    };
    let mut body = part("name=\"file\"; filename=\"list.csv\"", file);
    body.extend(
        fields
            .iter()
            .map(|(name, text)| part(&format!("name=\"{name}\""), text)),
    );
    client
        .with("content-type", "multipart/form-data; boundary=x")
        .post(path, &(body + "--x--\r\n"))
}

#[test]
fn a_register_is_compared_and_its_corrections_are_taken() {
    let donor = settled();
    donor.write(
        "old.csv",
        "number,carrier\n0255509000,033\n0255501004,044\n0255501002,011\n0255501002,11\n0255501001,900\n0370100000,011\n",
    );
    assert_eq!(
        differences(&donor, "old.csv --corrections fixes.csv"),
        [
            "1003 only in the register 900",
            "1004 carrier differs 044",
            "9000 only in the list 033"
        ]
    );
    donor.ok("ingest fixes.csv");
    // They wait, so they are not offered again.
    assert_eq!(
        differences(&donor, "old.csv"),
        [
            "1003 only in the register",
            "1004 carrier differs",
            "9000 only in the list"
        ]
    );
}

#[test]
fn a_carriers_list_speaks_only_of_its_own_numbers() {
    let donor = settled();
    donor.write(
        "theirs.txt",
        "(02) 5550 1004\n0255501002\n0255502000-0255502001\n",
    );
    assert_eq!(
        differences(&donor, "theirs.txt --carrier 22"),
        [
            "1002 carrier differs 022",
            "2000 only in the list 022",
            "2001 only in the list 022"
        ]
    );
    assert_eq!(
        differences(
            &donor,
            "theirs.txt --carrier 011 --range 0255501000-0255501999"
        ),
        ["1003 only in the register 900", "1004 carrier differs 011"]
    );
    donor.write("layout.toml", "record = \"R{number}\"");
    donor.write("fixed.txt", "R0255501004\nR0255501002\n");
    assert_eq!(
        differences(&donor, "fixed.txt --carrier 22 --layout layout.toml"),
        ["1002 carrier differs 022"]
    );
    donor.fails("compare theirs.txt", "Give --carrier");
    donor.fails(
        "compare theirs.txt --carrier 22 --corrections ./theirs.txt",
        "the list itself",
    );
    donor.write("bad.txt", "0255501004\n0412345678\n");
    donor.fails("compare bad.txt --carrier 22", "line 2");
    donor.write("one.csv", "number,carrier\n0255501004,022\n");
    assert!(donor.says("compare one.csv").contains("give --carrier 022"));
}

#[test]
fn no_correction_is_offered_that_would_end_a_port() {
    let donor = Donor::sample();
    donor.write(
        "old.csv",
        "number,carrier,indicator\n0255501001,011,\n0255501002,011,\n0255501002,033,\n\
         0255501003,777,B\n0255501004,022,\n0255501005,888,A\n",
    );
    assert_eq!(
        differences(&donor, "old.csv --corrections fixes.csv"),
        [
            "1002 listed twice",
            "1003 carrier differs",
            "1004 indicator differs",
            "1005 only in the list"
        ]
    );
    assert_eq!(donor.read("fixes.csv"), "at,event,number,carrier,reason\n");
    donor.write("own.csv", donor.ok("show --serial 1"));
    assert_eq!(differences(&donor, "own.csv --serial 1"), [""; 0]);
}

#[test]
fn the_console_compares_a_list() {
    let donor = settled();
    let server = donor.serve();
    let operator = server.client(&donor.token("operator"));
    let list = "Svc,Owner\n0255501004,a\n0255501009,b\n";
    let uploaded = upload(
        &operator,
        "/console/compare",
        list,
        &[("carrier", "22"), ("columns", "Svc=number\r\nOwner=ignore")],
    );
    let page = uploaded.header("location");
    operator
        .get(page)
        .is(200, "1 number in agreement, and 1 difference");
    operator
        .get(&format!("{page}&download=differences"))
        .is(200, "\n0255501009,only in the list,022,");
    operator
        .get(&format!("{page}&download=corrections"))
        .is(200, ",corrected,0255501009,022,");
    upload(
        &operator,
        "/console/compare",
        "0255501004\n0412345678\n",
        &[],
    )
    .is(422, "is a mobile number");
    let unnamed = upload(&operator, "/console/compare", "0255501004\n", &[]);
    operator
        .get(unnamed.header("location"))
        .is(422, "names no carriers");
    operator.get(page).is(410, "Upload it again");
}

#[test]
fn carriers_get_names_on_a_running_server() {
    let (donor, server, operator) = served_to("operator");
    let provider = server.client(&donor.token("provider"));
    assert!(!operator.get("/search").text().contains("unknown code"));
    let table =
        "code,name,route,acma_holder\n011,<Wombat>,+611411,W ONE\n011,<Wombat>,+611411,W TWO\n";
    donor.write("carriers.csv", table);
    assert!(
        donor
            .ok("carriers load carriers.csv")
            .contains("Added: 011. On the register, but not in the table: 022")
    );
    donor.write("again.csv", donor.ok("carriers list"));
    let again = donor.json("carriers load again.csv");
    assert_eq!(
        [&again["stored"], &again["changed"]],
        [&json!(true), &json!([])]
    );
    assert_eq!(donor.json("carriers list")[1]["acma_holder"], "W TWO");
    provider
        .get("/lookup?number=0255501002")
        .is(200, "011 <small>&#60;Wombat&#62;</small>");
    operator.get("/search?carrier=22").is(200, "unknown code");

    upload(
        &operator,
        "/console/carriers",
        "code,name\nabc,Bilby\n",
        &[],
    )
    .is(422, "abc");
    let loaded = upload(&operator, "/console/carriers", "code,name\n22,Bilby\n", &[]);
    operator
        .get(loaded.header("location"))
        .is(200, "Added: 022. Removed: 011");
    operator.get("/console/find?q=bilb").is(303, "");
    assert_eq!(donor.json("list audit")[0]["action"], "load carriers");
}

#[test]
fn a_merger_takes_entries_ports_and_waiting_events_along() {
    let donor = settled();
    donor.ingest("2026-03-11,confirmed,0255501003,777\n2026-03-11,confirmed,0255501004,011");
    donor.ok("publish --date 2026-03-11");
    donor.ingest("2026-03-12,completed,0255502000,011\n2026-03-12,given-back,0255501002,011");
    donor.fails("carriers merge 011 11 --reason x", "into itself");
    donor.fails("carriers merge 900 011 --reason x", "is the donor");
    donor.fails("carriers merge 555 011 --reason x", "nothing to merge");
    let before = donor.ok("list audit");
    assert_eq!(
        donor.json("carriers merge 011 033 --reason Sold --dry-run")["numbers"],
        3
    );
    assert_eq!(donor.ok("list audit"), before);
    assert_eq!(donor.json("carriers merge 011 033 --reason Sold")["new"], 3);
    donor.fails("carriers merge 011 033 --reason Sold", "nothing to merge");
    let history = donor.ok("lookup 0255501004");
    assert!(
        history.contains("merged") && history.contains("Sold"),
        "{history}"
    );
}

#[test]
fn the_console_merges_only_what_it_showed() {
    let donor = settled();
    let server = donor.serve();
    let operator = server.client(&donor.token("operator")).sending_forms();
    let form = "old=11&new=33&reason=Sold&range=";
    operator
        .get(&format!("/console/carriers/merge?{form}"))
        .is(200, "would move 2 numbers");
    donor.ingest("2026-03-11,completed,0255502000,011");
    let again = operator.post("/console/carriers/merge", &format!("{form}&numbers=2"));
    operator
        .get(again.header("location"))
        .is(200, "would move 3 numbers");
    let merged = operator.post("/console/carriers/merge", &format!("{form}&numbers=3"));
    operator
        .get(merged.header("location"))
        .is(200, "Recorded the merger of 011 into 033, for 3 numbers");
}
