//! Searching, looking up, comparing, and the carrier table.

use serde_json::json;

use crate::tools::Donor;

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
    let donor = Donor::sample();
    let server = donor.serve();
    let provider = server.client(&donor.token("provider"));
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
}

#[test]
fn an_editions_tiles_open_lists_of_their_counts() {
    let donor = Donor::sample();
    let server = donor.serve();
    let provider = server.client(&donor.token("provider"));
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
    let donor = Donor::sample();
    let server = donor.serve();
    let provider = server.client(&donor.token("provider"));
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

#[test]
fn the_audit_log_names_the_system_user_whatever_the_environment_says() {
    let donor = Donor::sample();
    let user = crate::tools::succeeds(
        donor
            .program("sh")
            .args(["-c", "id -un || echo uid $(id -u)"]),
    );
    let user = user.lines().last().unwrap();
    let mut add = donor.command("token add one --role feed");
    crate::tools::succeeds(add.env("USER", "somebody-else").env_remove("SUDO_USER"));
    assert_eq!(
        donor.json("list audit")[0]["by"],
        format!("(command line, {user})")
    );
}
