//! `plnr export` from many donors, and what it does with bad sources and odd outputs.

use std::{
    fs::{self, File, Permissions},
    os::unix::fs::{FileTypeExt, PermissionsExt, symlink},
    thread,
    time::SystemTime,
};

use crate::{
    sync::mirror,
    tools::{Donor, served_to, succeeds},
};

const NATIONAL: &str = "export --from 900=900.csv --from 901=901.csv --ranges acma.csv \
                        --carriers carriers.csv --format prefixes";
const TABLE: &str =
    "prefix,route\n025550,first\n0255501001,eleven\n037010,second\n0370101234,022\n";

fn provider() -> Donor {
    let provider = Donor::empty();
    provider.write("900.csv", "number,carrier,indicator\n0255501001,011,\n");
    provider.write("901.csv", "Number;Carrier\r\n03 7010 1234;22\r\n");
    provider.write(
        "acma.csv",
        "From,To,Latest Holder\n0255500000,0255504999,First\n0255505000,0255509999,First Too\n\
         0370100000,0370109999,Second\n",
    );
    provider.write(
        "carriers.csv",
        "code,route,acma_holder\n900,first,First\n900,first,First Too\n901,second,Second\n011,eleven,\n022,,\n",
    );
    provider
}

fn append(provider: &Donor, path: &str, rows: &str) {
    provider.write(path, provider.read(path) + rows);
}

#[test]
fn a_copy_a_table_and_a_layout_make_one_table() {
    let donor = Donor::sample();
    donor.ok(&mirror(&donor));
    donor.write(
        "901.csv",
        "number,carrier\n0370101235,5\n0370101234-0370101235,5\n",
    );
    donor.write("902.txt", "H902\r\n08701000010033A\r\nT1\r\n");
    donor.write(
        "902.toml",
        "header = 'H{donor}'\nrecord = '{number}{carrier:0>4}{indicator:<1}'\ntrailer = 'T{count}'\nline_end = 'crlf'",
    );
    let table = "number,route_to\n0255501001,011\n0255501002,011\n0255501003,900\n\
                 0370101234,005\n0370101235,005\n0870100001,033\n";
    let export = "export --from 902=902.txt --layout 902=902.toml --from copy --from 901=901.csv";
    assert_eq!(donor.ok(export).replace("0255501004,022\n", ""), table);
    donor.fails(
        &format!("{export} --strict"),
        "donor 900: the copy is stale",
    );
    donor.fails(&format!("{export} --from 900=901.csv"), "both donor 900's");

    donor.write(
        "donors.toml",
        "donor = [{ url = '', into = 'copy' }, { url = '', into = 'down' }]
         file = [{ donor = '901', path = '901.csv' }, { donor = '902', path = '902.txt', layout = '902.toml' }]",
    );
    assert_eq!(donor.ok("export --settings donors.toml"), donor.ok(export));
    donor.fails(
        "export --settings donors.toml --strict",
        "down has no copy yet",
    );
    donor.write("902.txt", "H902\r\n08701000010033A\r\n");
    donor.fails(export, "902.txt");
}

#[test]
fn the_losing_carrier_and_the_donor_route_a_pending_number_to_its_holder() {
    let (donor, _server, provider) = served_to("provider");
    for (router, route) in [("11", "011"), ("900", "011"), ("777", "900")] {
        let table = donor.ok(&format!("export --as {router}"));
        assert!(table.contains(&format!("0255501003,{route}")), "{table}");
        let one = provider.get(&format!("/api/v1/numbers/0255501003?as={router}"));
        assert_eq!(one.json()["route_to"], route);
        let question = format!(r#"{{"as": "{router}", "numbers": ["0255501001", "0255501003"]}}"#);
        let many = provider.post("/api/v1/numbers", &question);
        assert_eq!(many.json()["numbers"][1]["route_to"], route);
        let page = provider.get(&format!("/api/v1/changes?since=1&as={router}"));
        assert_eq!(page.json()["changes"][0]["route_to"], route);
    }
    donor.ok("publish --date 2026-03-04");
    let page = provider
        .get("/api/v1/changes?since=1&as=011&limit=1")
        .json();
    let next = provider.get(page["next"].as_str().unwrap()).json();
    assert_eq!(next["changes"][0]["number"], "0255501003");
    assert_eq!(next["changes"][0]["route_to"], "011");
    provider
        .get("/api/v1/changes?since=1&as=us")
        .is(400, "not a carrier code");
}

#[test]
fn a_donors_own_headers_can_be_explained() {
    let provider = provider();
    provider.write("901.csv", "Svc,Who\n0370101234,022\n");
    provider.write("900.csv", "carrier,number\n011,0255501001\n");
    provider.fails(NATIONAL, "--column");
    let export = format!("{NATIONAL} --column 901:Svc=number --column 901:Who=carrier");
    assert_eq!(provider.ok(&export), TABLE);
    provider.write(
        "donors.toml",
        "file = [{ donor = '901', path = '901.csv', columns = ['Svc=number', 'Who=carrier'] }]",
    );
    let export = NATIONAL.replace("--from 901=901.csv", "--settings donors.toml");
    assert_eq!(provider.ok(&export), TABLE);
    provider.fails("export --from 90100=901.csv", "not a carrier code");
    provider.fails("export --from nowhere", "no synced copy in nowhere");
}

#[test]
fn disputes_are_reported_and_the_holder_decides() {
    let provider = provider();
    assert_eq!(provider.ok(&format!("{NATIONAL} --strict")), TABLE);
    append(
        &provider,
        "901.csv",
        "0255501001;22\r\n0255501002;22\r\n0770100000;44\r\n",
    );
    append(&provider, "acma.csv", "0870100000,0870100999,Third Ltd\n");
    append(&provider, "carriers.csv", "033,third,Third\n");
    let file = File::options().append(true).open(provider.path("900.csv"));
    file.unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    let table = provider.ok(&format!("{NATIONAL} --report report.csv"));
    assert_eq!(table, format!("{TABLE}0770100000,044\n"));
    let report = provider.read("report.csv");
    let findings = report
        .lines()
        .map(|it| it.splitn(3, ',').take(2).collect::<Vec<_>>().join(" "));
    assert_eq!(
        findings.collect::<Vec<_>>(),
        [
            "finding number",
            "stale ",
            "unknown-holder ",
            "holder-without-route ",
            "carrier-without-route 0770100000",
            "listed-twice 0255501001",
            "outside-ranges 0255501002",
            "outside-ranges 0770100000"
        ]
    );
    provider.fails(&format!("{NATIONAL} --strict"), "2 outside-ranges");
}

#[test]
fn a_failure_or_a_large_change_leaves_the_last_table() {
    let export = format!("{NATIONAL} --output routes.csv --changes changes.csv --max-change 25");
    for (path, content, saying) in [
        (
            "901.csv",
            "number,carrier\n037010123,022\n",
            "901.csv, line 2",
        ),
        (
            "901.csv",
            "number,carrier\n0370101230-0370101232,022\n",
            "4 rows would change",
        ),
        (
            "acma.csv",
            "From,To,Latest Holder\n0255500000,0255509999,First\n",
            "9,999 numbers would change",
        ),
        (
            "acma.csv",
            "From,To,Latest Holder\n0255500000,0255509999,A\n0255509999,0255509999,B\n",
            "to both",
        ),
        ("carriers.csv", "route\nfirst\n", "carriers.csv"),
    ] {
        let provider = provider();
        provider.ok(&export);
        let changes = provider.read("changes.csv");
        provider.write(path, content);
        provider.fails(&export, saying);
        assert_eq!(provider.read("routes.csv"), TABLE);
        assert_eq!(provider.read("changes.csv"), changes);
    }
}

#[test]
fn changes_count_from_the_table_that_the_switch_has() {
    let provider = provider();
    let export = format!("{NATIONAL} --since loaded.csv --output next.csv --changes changes.csv");
    provider.fails(&export, "give an empty file");
    provider.write("loaded.csv", "");
    assert_eq!(provider.json(&export)["changes"]["added"], 4);
    provider.write("loaded.csv", TABLE);
    provider.write(
        "900.csv",
        "number,carrier\n0255501001,022\n0255502000-0255502099,011\n",
    );
    provider.write("901.csv", "number,carrier,indicator\n0370101234,022,C\n");
    for _ in 0..2 {
        provider.ok(&export);
        assert_eq!(
            provider.read("changes.csv"),
            "action,prefix,route\nchange,0255501001,022\nadd,02555020,eleven\ndelete,0370101234,\n"
        );
    }
    provider.fails(&export.replace("prefixes", "routing"), "loaded.csv, line 1");
}

#[test]
fn a_zones_serial_only_rises() {
    let provider = provider();
    let export = NATIONAL.replace(
        "prefixes",
        "enum --origin 1.6.e164.example -o zone --max-change 0",
    );
    let serial = || {
        provider.ok(&export);
        let zone = provider.read("zone");
        let after = zone.split_once(" hostmaster ").unwrap().1;
        after.split(' ').next().unwrap().parse::<u32>().unwrap()
    };
    let first = serial();
    let second = serial();
    assert!(second > first);
    let zone = provider.read("zone");
    assert!(
        zone.starts_with("$ORIGIN 1.6.e164.example.\n") && zone.contains("\n*.0.5.5.5.2 NAPTR ")
    );
    provider.write("zone", zone.replace(&second.to_string(), "4000000000"));
    assert_eq!(serial(), 4_000_000_001);
}

#[test]
fn pdbt_takes_its_ids_from_the_routes() {
    let provider = provider();
    provider.write("900.csv", "number,carrier\n0255501001,1411\n");
    let export = "export --from 900=900.csv --carriers carriers.csv --format pdbt";
    provider.fails(export, "carrier 1411 (for 0255501001)");
    provider.write("carriers.csv", "code,route\n1411,7\n");
    assert_eq!(provider.ok(export), "61255501001;007\n");
}

#[test]
fn the_output_keeps_its_link_its_mode_and_its_kind() {
    let provider = provider();
    fs::create_dir(provider.path("switch")).unwrap();
    symlink("switch/routes.csv", provider.path("link")).unwrap();
    let table = provider.path("switch/routes.csv");
    for mode in [0o640, 0o666] {
        provider.ok(&format!("{NATIONAL} --output link"));
        fs::set_permissions(&table, Permissions::from_mode(mode)).unwrap();
        provider.ok(&format!("{NATIONAL} --output link"));
        assert_eq!(table.metadata().unwrap().permissions().mode() & 0o777, mode);
    }
    assert!(provider.path("link").is_symlink());
    assert_eq!(provider.read("switch/routes.csv"), TABLE);

    succeeds(provider.program("mkfifo").arg("pipe"));
    let pipe = provider.path("pipe");
    let reader = thread::spawn(|| fs::read_to_string(pipe).unwrap());
    provider.ok(&format!("{NATIONAL} --output pipe"));
    assert!(
        provider
            .path("pipe")
            .metadata()
            .unwrap()
            .file_type()
            .is_fifo()
    );
    assert_eq!(reader.join().unwrap(), TABLE);
    let output = provider.says(&format!("{NATIONAL} -o /dev/stdout --json"));
    assert_eq!(output, TABLE);
    provider.fails(&format!("{NATIONAL} -o switch"), "is a folder");
    provider.fails(
        &format!("{NATIONAL} -o link --report switch/routes.csv"),
        "two outputs",
    );
    provider.fails(&format!("{NATIONAL} -o ./901.csv"), "one of the sources");

    // More than a pipe holds, for a reader that leaves at once.
    provider.write("900.csv", "number,carrier\n0255500000-0255509999,011\n");
    let pipe = provider.path("pipe");
    thread::spawn(|| File::open(pipe));
    provider.fails(
        "export --from 900=900.csv -o pipe",
        "cannot write the table",
    );
}

#[test]
fn export_routes_pending_and_returned_numbers_to_the_donor() {
    let donor = Donor::sample();
    donor.ok("publish --date 2026-03-04");
    let table = "number,route_to\n0255501001,900\n0255501002,011\n0255501003,900\n0255501004,022\n0255501005,888\n";
    assert_eq!(donor.ok("export"), table);
    assert_eq!(
        donor.ok(&format!(
            "export --from {} --donor 900",
            donor.public("/files/1/path")
        )),
        table
    );
    donor.write(
        "twice.csv",
        "number,carrier,indicator\n0255501001,022,\n0255501001,055,\n",
    );
    donor.fails("export --from twice.csv --donor 900", "twice.csv, line 3");
    assert_eq!(
        donor.ok("export --format pdbt --date 2026-03-02"),
        "61255501001;011\n61255501002;011\n61255501003;011\n"
    );
    donor.ingest("2026-03-04,completed,0255501009,1234");
    donor.ok("publish --date 2026-03-05");
    donor.fails(
        "export --format pdbt --output table.txt",
        "carrier 1234 (for 0255501009)",
    );
    assert!(!donor.path("table.txt").exists());
}
