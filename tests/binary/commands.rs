//! The command line.

use std::{fs, os::unix::fs::PermissionsExt, path::Path};

use serde_json::{Value, json};

use crate::tools::{Donor, PLNR, eventually, said, succeeds};

const EDITION_2: &str = "number,carrier,indicator\n0255501001,011,\n0255501002,011,\n0255501003,011,D\n0255501004,022,A\n";

#[test]
fn show_lookup_and_status_tell_what_was_published() {
    let donor = Donor::sample();
    assert_eq!(
        [donor.ok("show"), donor.read(&donor.public("/files/0/path"))],
        [EDITION_2; 2]
    );
    assert_eq!(
        donor.read(&donor.public("/deltas/0/path")),
        "action,number,carrier,indicator\nchange,0255501003,011,D\nadd,0255501004,022,A\n"
    );
    assert_eq!(
        donor
            .ok("publish --date 2026-03-04 --dry-run")
            .lines()
            .nth(1),
        Some("change,0255501001,011,C")
    );
    assert_eq!(donor.ok("show --date 2026-03-02").lines().count(), 4);
    donor.fails("show --date 2026-03-04", "The last before it is 2026-03-03");
    let lookup = donor.ok("lookup 0255501003");
    assert!(
        lookup.contains("marked it D (newly pending), because \"confirmed\"")
            && lookup.contains("As things stand, it will be marked F"),
        "{lookup}"
    );
    assert!(
        donor
            .ok("lookup +61255501005")
            .contains("held while it can be reversed")
    );
    donor.fails("status", "is overdue");
    donor.ok("publish");
    assert!(donor.ok("status").contains("Nothing needs attention"));
    assert!(donor.ok("publish").starts_with("Nothing new"));
}

#[test]
fn mistakes_are_named() {
    let donor = Donor::sample();
    donor.fails("--data elsewhere status", "elsewhere holds no register");
    donor.fails("init --donor 901", "already holds a register");
    donor.fails(
        "publish --date 2026-03-08",
        "The edition day before it is 2026-03-07",
    );
    donor.fails("ingest absent.csv events.csv", "cannot read absent.csv");
    donor.fails("ingest absent.csv events.csv", "6 repeated");
    donor.fails("token add x=1 --role feed", "cannot name a token");
    donor.fails("backup data/plnr.db", "is not a backup");
    donor.fails("restore events.csv --data new", "is not a plnr backup");
    donor.write("data/plnr.toml", "[schedule]\nrunat = \"01:00\"\n");
    donor.fails("publish", "unknown field `runat`");
}

#[test]
fn a_month_and_a_time_can_be_given_as_today_or_yesterday() {
    let donor = Donor::sample();
    assert_eq!(
        donor.json("report --month today")["month"],
        donor.json("report")["month"]
    );
    donor.fails("ingest absent.txt --at yesterday", "cannot read absent.txt");
}

#[test]
fn events_come_from_standard_input() {
    let donor = Donor::sample();
    let told = succeeds(
        donor
            .command("ingest - --check")
            .stdin(fs::File::open(donor.path("events.csv")).unwrap()),
    );
    assert!(
        told.starts_with("standard input: 0 new, 6 repeated"),
        "{told}"
    );
}

#[test]
fn secrets_are_private_and_tokens_are_not_stored() {
    let donor = Donor::sample();
    let token = donor.token("operator");
    let mut server = donor.start("serve --no-schedule --log-level debug --log-json");
    let id = server
        .client(&token)
        .get(&format!("/plnr/{token}?token={token}"))
        .header("x-request-id")
        .to_owned();
    donor.ok("backup all.tar");
    for file in [
        "data/plnr.db",
        "data/plnr.db-wal",
        "data/plnr.key",
        "all.tar",
    ] {
        assert_eq!(
            donor.path(file).metadata().unwrap().permissions().mode() & 0o077,
            0,
            "{file}"
        );
        assert!(!String::from_utf8_lossy(&fs::read(donor.path(file)).unwrap()).contains(&token));
    }
    assert!(server.process.terminate());
    let lines: Vec<Value> = donor
        .read("server.log")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        lines
            .iter()
            .any(|line| line["request_id"] == id && line["by"] == "operator")
    );
    assert!(!donor.read("server.log").contains(&token[5..]));
}

#[test]
fn ranges_load_keeps_the_other_settings() {
    let donor = Donor::sample();
    donor.write(
        "acma.csv",
        "From,To,Latest Holder\n0370100000,0370100999,Example\n",
    );
    donor.ok("ranges load acma.csv --holder example");
    assert_eq!(donor.ok("ranges list"), "0370100000-0370100999\n");
    assert!(
        donor
            .read("data/plnr.toml")
            .contains("name = \"Example\"\n# How a network")
    );
}

#[test]
fn lists_and_the_monthly_report_count_what_happened() {
    let donor = Donor::sample();
    donor.ingest("2026-03-02,reversed,0255501002,033\n2026-03-04,requested,0255501002,900");
    donor.ok("publish --through 2026-03-09");
    let numbers = |list| {
        donor
            .json(&format!("list {list}"))
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["number"].as_str().unwrap()[6..].to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [numbers("set-aside"), numbers("late"), numbers("overdue")],
        [["1002"]; 3]
    );
    assert_eq!(numbers("transit"), ["1002", "1003", "1004"]);
    let report = donor.json("report --month 2026-03");
    assert_eq!(
        [&report["editions_due"], &report["editions_on_time"]],
        [26, 0]
    );
    let ports = report["ports"].as_array().unwrap().iter().map(|it| {
        json!([
            it["gaining_carrier"],
            it["kind"],
            it["completed"],
            it["withdrawn"]
        ])
    });
    assert_eq!(
        Value::from_iter(ports),
        json!([
            ["022", "port", 1, 0],
            ["777", "transfer", 0, 1],
            ["888", "port", 1, 0]
        ])
    );
}

#[test]
fn a_long_list_is_whole_and_ends_quietly_when_its_reader_leaves() {
    let donor = Donor::sample();
    donor.ingest("2026-03-04,completed,0255502000-0255504999,022");
    donor.ok("publish --date 2026-03-04");
    assert_eq!(donor.ok("list held").lines().count(), 3001);
    assert_eq!(donor.json("list held")[2999]["number"], "0255504999");
    assert_eq!(donor.ok("list fetches --json"), "[]\n");
    for list in ["list held", "list held --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = donor.command(list).stdout(writer).output().unwrap();
        assert_eq!(
            (output.status.code(), said(&output)),
            (Some(0), String::new())
        );
    }
}

#[test]
fn serve_catches_up_and_takes_dropped_files() {
    let donor = Donor::sample();
    donor.write(
        "data/plnr.toml",
        "drop = { folder = \"in\", settle_seconds = 0 }",
    );
    let server = donor.start("serve");
    eventually("the missed edition is live", || {
        server.stranger().get("/readyz").status == 200
    });
    assert_eq!(donor.manifest()["serial"], 3);
    eventually("the drop folder is made", || donor.path("data/in").exists());
    donor.write(
        "data/in/new.csv",
        "at,event,number,carrier\n2026-03-09,completed,0255501008,022\n",
    );
    eventually("the file is taken", || {
        donor.path("data/in/done/new.csv").exists()
    });
    assert_eq!(donor.json("status")["waiting_late"], 1);
}

#[test]
fn the_demo_serves_every_page_and_cleans_up() {
    let mut server = Donor::empty().start("demo");
    let operator = server.client(server.told["operator"].as_str().unwrap());
    let mut to_visit = vec!["/".to_owned()];
    let mut seen = std::collections::BTreeSet::new();
    while let Some(path) = to_visit.pop() {
        let page = operator.get(&path);
        page.is(200, "");
        for link in page
            .text()
            .split("href=\"/")
            .skip(1)
            .map(|it| format!("/{}", it.split('"').next().unwrap()))
        {
            // One of each kind of link is enough.
            if seen.insert(link.replace(|c: char| c.is_ascii_digit(), "")) {
                to_visit.push(link);
            }
        }
    }
    assert!(seen.len() > 30, "{seen:?}");
    assert!(
        server.process.terminate() && !Path::new(server.told["data"].as_str().unwrap()).exists()
    );
}

#[test]
fn dates_and_numbers_are_taken_as_people_type_them() {
    let donor = Donor::sample();
    assert_eq!(
        donor.ok("lookup 02 5550 1003"),
        donor.ok("lookup 0255501003")
    );
    assert_eq!(
        donor
            .command("lookup 5550 1003")
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );
    let [today, yesterday] = ["today", "Yesterday"].map(|day| {
        let other = Donor::empty();
        other.ok(&format!("init --donor 900 --start {day}"));
        let refusal = other.says("publish --through 2020-01-01");
        refusal
            .trim_end()
            .rsplit(' ')
            .next()
            .unwrap()
            .parse::<chrono::NaiveDate>()
            .unwrap()
    });
    assert_eq!((today - yesterday).num_days(), 1);
}

#[test]
#[ignore = "needs script, of util-linux"]
fn output_fits_a_terminal() {
    let donor = Donor::sample();
    for command in [
        "lookup 0255501003",
        "list waiting",
        "report --month 2026-03",
        "status",
        "ingest --help",
        "retry --help",
        "list nothing",
    ] {
        let script = format!("stty cols 70 rows 24; {PLNR} {command}");
        let shown = donor
            .program("script")
            .args(["-qc", &script, "/dev/null"])
            .env("NO_COLOR", "1")
            .output();
        let shown = said(&shown.unwrap());
        let fits = shown.lines().all(|it| it.trim_end().chars().count() <= 70);
        assert!(fits && shown.lines().count() > 4, "{shown}");
    }
}

#[test]
fn the_audit_log_names_the_system_user_whatever_the_environment_says() {
    let donor = Donor::sample();
    let user = succeeds(
        donor
            .program("sh")
            .args(["-c", "id -un || echo uid $(id -u)"]),
    );
    let user = user.lines().last().unwrap();
    let mut add = donor.command("token add one --role feed");
    succeeds(add.env("USER", "somebody-else").env_remove("SUDO_USER"));
    assert_eq!(
        donor.json("list audit")[0]["by"],
        format!("(command line, {user})")
    );
}
