//! The corners of the Code, each with its right value. 2 March 2026 is a Monday.

use std::path::Path;

use serde_json::Value;

use crate::{
    console::session,
    tools::{Donor, ROOT, copy_folder},
};

const HEADER: &str = "at,event,number,carrier,batch,category,cutover";

/// 0255502001 and 0255502002 are with 011, and so is 0255502009, which is pending.
fn register(periods: &str) -> Donor {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-03-02");
    let settings = format!("ranges = [\"0255500000-0255509999\"]\n[periods]\n{periods}");
    donor.write("data/plnr.toml", settings);
    let entries = "number,carrier,indicator\n0255502001,011,\n0255502002,011,\n0255502009,011,E\n";
    donor.write("register.csv", entries);
    donor.ok("import register.csv");
    donor
}

/// Takes in rows under `header`, less any empty cells at their ends.
fn take(donor: &Donor, header: &str, rows: &str) {
    let commas = |line: &str| line.matches(',').count();
    let rows = rows.lines().map(str::trim).filter(|row| !row.is_empty());
    let rows = rows.map(|row| format!("{row}{}\n", ",".repeat(commas(header) - commas(row))));
    donor.write(
        "events.csv",
        format!("{header}\n{}", String::from_iter(rows)),
    );
    donor.ok("ingest events.csv");
}

/// Publishes the edition of each of `dates`.
fn story(rows: &str, dates: &[&str]) -> Donor {
    let donor = register("");
    take(&donor, HEADER, rows);
    for date in dates {
        donor.ok(&format!("publish --date {date}"));
    }
    donor
}

/// A number's carrier and indicator in the newest edition.
fn entry(donor: &Donor, number: &str) -> String {
    let edition = donor.ok("show");
    let mut rows = edition.lines();
    rows.find_map(|row| row.strip_prefix(number))
        .map_or("none".into(), |rest| rest[1..].into())
}

fn cells(rows: &Value, columns: &[&str]) -> Vec<String> {
    let text = |cell: &Value| cell.as_str().map_or_else(|| cell.to_string(), String::from);
    let row = |row: &Value| Vec::from_iter(columns.iter().map(|it| text(&row[it]))).join(" ");
    rows.as_array().unwrap().iter().map(row).collect()
}

fn list(donor: &Donor, name: &str, columns: &[&str]) -> Vec<String> {
    cells(&donor.json(&format!("list {name}")), columns)
}

fn to_review(donor: &Donor) -> String {
    list(donor, "set-aside", &["number", "code", "cause"]).join("\n")
}

/// Each target that had something to count: how many of how many, and the verdict.
fn targets(donor: &Donor) -> Vec<String> {
    let report = donor.json("report --month 2026-03");
    let mut rows = cells(
        &report["targets"],
        &["target", "within", "counted", "verdict"],
    );
    rows.retain(|row| !row.ends_with("none to count"));
    rows
}

#[test]
fn only_a_rejection_of_the_donors_request_ends_an_imported_port() {
    for (rows, shown) in [
        (
            "2026-03-03 06:00,TSNA,0255502009,044\n2026-03-03 18:00,TSNA Rejection,0255502009,044",
            "011,E",
        ),
        ("2026-03-03 18:00,rejected,0255502009,044", "011,E"),
        ("2026-03-03 18:00,TCNA Rejection,0255502009", "011,E"),
        ("2026-03-03 18:00,SNA Rejection,0255502009,900", "011,F"),
    ] {
        assert_eq!(
            entry(&story(rows, &["2026-03-03"]), "0255502009"),
            shown,
            "{rows}"
        );
    }
}

#[test]
fn a_new_port_replaces_one_past_its_lifetime_and_outlives_its_expiry_notice() {
    for carrier in ["044", "033"] {
        let rows = format!(
            "2026-03-02 06:00,TSNA,0255502001,033
             2026-03-03 06:00,TSNA Confirmation,0255502001,033
             2026-06-01 06:00,TSNA,0255502001,{carrier}
             2026-06-01 18:00,TSNA Confirmation,0255502001,{carrier}
             2026-06-01 18:00,TSNA Expiry Notification,0255502001,033
             2026-08-31 06:00,TSNA Expiry Notification,0255502001,{carrier}"
        );
        let donor = story(&rows, &["2026-03-03", "2026-05-30", "2026-06-01"]);
        assert_eq!(entry(&donor, "0255502001"), "011,D");
        donor.ok("publish --date 2026-08-31");
        assert_eq!(entry(&donor, "0255502001"), "011,F");
        assert_eq!(to_review(&donor), "");
    }
}

#[test]
fn a_port_blocks_on_its_last_day_and_an_imported_one_always() {
    let donor = story(
        "2026-03-02 06:00,TSNA Confirmation,0255502001,033
         2026-05-31 18:00,TSNA Confirmation,0255502001,044
         2026-09-01 06:00,SNA,0255502009,900",
        &["2026-09-01"],
    );
    assert_eq!(
        list(&donor, "set-aside", &["number", "code"]),
        ["0255502009 008", "0255502001 051"]
    );
}

#[test]
fn a_complex_name_outranks_only_an_assumed_category() {
    for (category, completion, reversal, shown) in [
        ("", "completed", "Emergency Return", "011,E"),
        ("", "Cutover complete", "reversed", "011,E"),
        ("", "completed", "reversed", "011,F"),
        ("A", "completed", "Emergency Return", "011,F"),
    ] {
        let rows = format!(
            "2026-03-02 06:00,requested,0255502001,900,B1,{category}
             2026-03-04 10:00,{completion},,900,B1
             2026-03-04 11:00,{reversal},,900,B1"
        );
        let donor = story(&rows, &["2026-03-02", "2026-03-04"]);
        assert_eq!(entry(&donor, "0255502001"), shown, "{rows}");
    }
}

#[test]
fn a_completion_joins_the_batch_that_it_quotes() {
    let completed = "2026-03-02 10:00,completed,0255501001-0255501002,022,B1,C";
    let by_batch = "2026-03-02 11:00,Emergency Return,,022,B1";
    for rows in [
        format!("{completed}\n{by_batch}"),
        format!("2026-03-02 06:00,confirmed,0255501001,022,B1,C\n{completed}\n{by_batch}"),
        format!("{completed}\n2026-03-02 11:00,Emergency Return,0255501001-0255501002,022"),
        format!("{completed}\n2026-03-03 09:00,Emergency Return,,022,B1"),
    ] {
        let donor = story(&rows, &["2026-03-02", "2026-03-03"]);
        assert!(!donor.ok("show").contains("022"), "{rows}");
        assert_eq!(to_review(&donor), "", "{rows}");
    }
    let rows = format!("{completed}\n2026-03-02 11:00,Emergency Return,0255501001,022,B1");
    let donor = story(&rows, &["2026-03-03"]);
    assert_eq!(
        [entry(&donor, "0255501001"), entry(&donor, "0255501002")],
        ["none", "022,A"]
    );
    assert!(to_review(&donor).contains("only part of its batch"));
}

#[test]
fn a_hold_may_end_with_the_reversal_period() {
    let rows = "2026-03-02 09:30,completed,0255501001,022
                2026-03-02 16:30,completed,0255501002,022,,A
                2026-03-02 16:30,completed,0255501003,022,,C
                2026-03-02 18:00,completed,0255501004,022,,C
                2026-03-02 09:30,completed,0255502001,022";
    let held = |periods| {
        let donor = register(periods);
        take(&donor, HEADER, rows);
        let until = list(&donor, "held", &["held_until"]);
        donor.ok("publish --date 2026-03-02");
        let until = until.iter().map(|it| &it[8..16]);
        (
            Vec::from_iter(until).join(" "),
            donor.ok("show").matches("022,A").count(),
        )
    };
    assert_eq!(
        held(""),
        ("03T00:00 03T00:00 03T00:00 03T12:00 03T17:00".into(), 0)
    );
    assert_eq!(
        held("hold = \"reversal-period\""),
        ("02T13:30 02T17:00 02T20:30 03T12:00 03T17:00".into(), 3)
    );
}

#[test]
fn transit_follows_the_customer_during_a_hold() {
    let donor = story(
        "2026-03-02 06:00,TSNA Confirmation,0255502001,033
         2026-03-02 06:00,SNA,0255502002,900
         2026-03-06 10:00,TSNA Completion Notification,0255502001,033
         2026-03-06 10:00,SNA Completion Notification,0255502002,900
         2026-03-06 10:00,SNA Completion Notification,0255501001,022",
        &["2026-03-02"],
    );
    let right = ["0255501001 022", "0255502001 033", "0255502009 011"];
    assert_eq!(list(&donor, "transit", &["number", "holder"]), right);
    donor.ok("publish --date 2026-03-06");
    assert_eq!(list(&donor, "transit", &["number", "holder"]), right);

    // Providers go on sending its calls to the donor until they have the F.
    take(&donor, HEADER, "2026-03-07 06:00,withdrawn,0255502009");
    assert_eq!(list(&donor, "transit", &["number", "holder"]), right);
}

/// Long enough that these quarantines are still running, whenever the test is.
const LONG_QUARANTINE: &str = "quarantine_months = 240\nnuisance_quarantine_months = 252";
const GIVE_BACK_HEADER: &str = "at,event,number,carrier,disconnected_on,nuisance";

#[test]
fn quarantine_takes_its_facts_from_the_notification_and_ends_with_a_port() {
    let donor = register(LONG_QUARANTINE);
    let rows = "2026-08-04 06:00,Giveback Notification,0255502001,011,2026-08-03,yes
                2026-08-05 06:00,Giveback Confirmation,0255502001,011
                2026-08-03 06:00,Giveback Notification,0255502002,011,2026-09-09,yes
                2026-08-04 06:00,Giveback Rejection,0255502002,011
                2026-08-05 06:00,Giveback Confirmation,0255502002,011";
    take(&donor, GIVE_BACK_HEADER, rows);
    donor.ok("publish --date 2026-08-05");
    let listed = || list(&donor, "quarantine", &["number", "nuisance", "release_on"]);
    assert_eq!(
        listed(),
        ["0255502002 null 2046-08-06", "0255502001 yes 2047-08-04"]
    );

    take(&donor, HEADER, "2026-08-10 10:00,completed,0255502001,022");
    donor.ok("publish --date 2026-08-11");
    assert_eq!(listed(), ["0255502002 null 2046-08-06"]);
    assert!(to_review(&donor).contains("was in quarantine"));
    assert_eq!(entry(&donor, "0255502001"), "022,A");
}

#[test]
fn a_number_that_its_last_carrier_quarantined_is_free_when_it_comes_back() {
    let donor = register("quarantine_months = 0\nnuisance_quarantine_months = 0");
    let rows = "2026-03-02 06:00,Giveback Notification,0255502001,011,2025-09-01,yes
                2026-03-02 09:00,Giveback Confirmation,0255502001,011
                2026-03-02 09:00,given-back,0255502002,011
                2026-03-02 10:00,completed,0255502002,022";
    take(&donor, GIVE_BACK_HEADER, rows);
    donor.ok("publish --date 2026-03-02");
    assert_eq!(entry(&donor, "0255502001"), "011,C");
    assert!(!donor.ok("lookup 0255502001").contains("issued again"));
    assert_eq!(to_review(&donor), "");
}

#[test]
fn lifetimes_count_from_the_day_of_receipt_and_no_emergency_extends_one() {
    let donor = story(
        "2026-03-06 10:00,SNA,0255502001,900
         2026-03-06 06:59,SNA,0255502002,900
         2026-03-07 06:00,SNA,0255501001,022
         2026-03-09 06:00,SNA Confirmation,0255501001,022
         2026-03-02 06:00,CNA Confirmation,0255501002,022,,B
         2026-04-08 06:00,Emergency Retarget,0255501002,022
         2026-04-08 07:00,Emergency Retarget Confirmation,0255501002,022
         2026-03-02 06:00,SNA Confirmation,0255501003,022
         2026-03-06 10:00,SNA Retarget Notification,0255501003,022
         2026-03-10 06:00,SNA Retarget Confirmation,0255501003,022",
        &["2026-04-08"],
    );
    assert_eq!(
        list(&donor, "overdue", &["number", "lifetime_ended"])[..5],
        [
            "0255502002 2026-04-05",
            "0255501001 2026-04-08",
            "0255501003 2026-04-08",
            "0255502001 2026-04-08",
            "0255501002 2026-04-11"
        ]
    );
}

#[test]
fn a_rejected_cutover_advice_does_not_restart_the_clock() {
    let donor = story(
        "2026-03-02 06:00,SNA,0255501001,022
         2026-03-03 18:00,SNA Confirmation,0255501001,022
         2026-03-13 09:00,ECA,0255501001,022
         2026-03-13 09:15,ECA Confirmation,0255501001,022
         2026-03-13 11:50,ECA,0255501001,022
         2026-03-13 12:06,ECA Rejection,0255501001,022
         2026-03-13 12:10,SNA Completion Notification,0255501001,022",
        &["2026-03-14"],
    );
    assert_eq!(
        targets(&donor)[..7],
        [
            "Category A ports within 30 minutes of the advice 0 1 missed",
            "Category A ports within 2 hours of the advice 0 1 missed",
            "Single numbers ported within 8 business days 0 1 missed",
            "Single numbers ported within 10 business days 1 1 met",
            "Single numbers ported within 15 business days 1 1 met",
            "Category A and D answers in time 2 3 missed",
            // Its edition went live months after its date.
            "Completions on the register within 2 business days 0 1 missed",
        ]
    );
}

#[test]
fn complex_ports_are_timed_from_their_agreed_cutover() {
    let mut rows = String::new();
    for (number, category, completed) in [
        ("0255501001", "B", "12:00"),
        ("0255501002", "B", "12:01"),
        ("0255502001", "B", "08:30"),
        ("0255502002", "C", "08:31"),
    ] {
        rows += &format!(
            "2026-03-02 06:00,confirmed,{number},022,,{category}
             2026-03-03 06:00,CCA,{number},022,,,2026-03-12 13:00
             2026-03-05 06:00,CCA Confirmation,{number},022
             2026-03-06 06:00,CCA Retarget,{number},022,,,2026-03-16 08:00
             2026-03-11 06:00,CCA Retarget Confirmation,{number},022
             2026-03-16 {completed},completed,{number},022\n"
        );
    }
    let donor = story(&rows, &["2026-03-18"]);
    assert_eq!(
        targets(&donor)[..6],
        [
            "Category B ports within their timeslot 1 2 missed",
            "Category B transfers within 30 minutes of the cutover 1 1 met",
            "Category B transfers within 2 hours of the cutover 1 1 met",
            "Category C transfers within 30 minutes of the cutover 0 1 missed",
            "Category C transfers within 2 hours of the cutover 1 1 met",
            "Category B and C answers in time 4 8 missed",
        ]
    );
    let totals = &donor.json("report --month 2026-03")["totals"];
    assert_eq!(
        cells(totals, &["kind", "completed"]),
        ["port 2", "transfer 2", "total 4"]
    );
}

#[test]
fn codes_follow_the_transaction_and_a_transfer_of_an_unported_number_is_warned_of() {
    let donor = story(
        "2026-03-02 06:00,SNA Confirmation,0255501001,022
         2026-03-02 07:00,SNA Confirmation,0255501001,033
         2026-03-02 06:00,TSNA Confirmation,0255502001,022
         2026-03-02 08:00,SNA,0255502001,900
         2026-03-02 09:00,TSNA Confirmation,0255502001,033
         2026-03-02 10:00,TSNA Completion Notification,0255501002,022",
        &["2026-03-03"],
    );
    assert_eq!(
        list(&donor, "set-aside", &["number", "code"]),
        [
            "0255501002 null",
            "0255502001 051",
            "0255502001 008",
            "0255501001 008"
        ]
    );
    assert!(to_review(&donor).contains("the number was not ported"));
    assert_eq!(entry(&donor, "0255501002"), "022,A");
}

#[test]
fn an_entry_left_outside_the_ranges_can_be_corrected() {
    let donor = register("");
    donor.ok("publish --date 2026-03-02");
    donor.write("data/plnr.toml", "ranges = [\"0255500000-0255501999\"]");
    let rows = "2026-03-03,corrected,0255502001,900,sold\n2026-03-03,corrected,0255502005,022,typo";
    take(&donor, "at,event,number,carrier,reason", rows);
    donor.ok("publish --date 2026-03-03");
    assert_eq!(entry(&donor, "0255502001"), "011,C");
    assert_eq!(
        list(&donor, "set-aside", &["number", "code"]),
        ["0255502005 069"]
    );
}

#[test]
fn a_passed_cutover_needs_attention_until_an_operator_completes_or_moves_it() {
    let donor = story(
        "2026-03-02 06:00,CNA,0255501001-0255501002,022,B1,C
         2026-03-03 06:00,CNA Confirmation,,022,B1
         2026-03-04 06:00,CCA,,022,B1,,2026-03-12 09:00
         2026-03-05 06:00,CCA Confirmation,,022,B1
         2026-03-06 06:00,CCA Retarget,,022,B1,,2026-03-20 09:00
         2026-03-09 06:00,CCA Retarget Rejection,,022,B1
         2026-03-05 06:00,CCA Confirmation,0255501003,033,,,2026-03-13 09:00
         2026-03-05 06:00,CCA,0255501004,033,,,2026-03-13 09:00
         2026-03-05 06:00,CCA Confirmation,0255501005,033,,,2026-03-13 09:00
         2026-03-13 10:00,Cutover complete,0255501005,033
         2026-03-13 11:00,Emergency Return,0255501005,033",
        &["2026-03-14"],
    );
    let listed = || list(&donor, "cutovers", &["number", "cutover"]);
    assert_eq!(
        listed(),
        [
            "0255501001 2026-03-12T09:00:00+11:00",
            "0255501002 2026-03-12T09:00:00+11:00",
            "0255501003 2026-03-13T09:00:00+11:00"
        ]
    );
    let needs_attention = || {
        donor
            .json("status")
            .to_string()
            .contains("past the cutover")
    };
    assert!(needs_attention());

    let server = donor.serve();
    let (operator, csrf) = session(&server, &donor.token("operator"));
    let send = |form: &str| operator.post("/console/cutover", &format!("{csrf}&{form}"));
    (operator.get("/console/lists/cutovers")).is(200, "/console/cutover/0255501002");
    (operator.get("/console/cutover/0255501002")).is(200, "value=\"2026-03-12T09:00\"");
    send("number=0255501002&time=2099-01-01T09:00").is(422, "in the future");
    for _ in 0..2 {
        send("number=0255501002&time=2026-03-12T09:20").is(303, "");
    }
    send("number=0255501003&result=moved&time=2099-01-01T09:00").is(303, "");
    assert_eq!(listed(), [""; 0]);
    assert!(!needs_attention());
    donor.ok("publish --date 2026-03-16");
    assert_eq!(donor.ok("show").matches("022,A").count(), 2);
    assert_eq!(to_review(&donor), "");
}

#[test]
fn an_operator_expires_one_port_past_its_lifetime_or_all_that_are_shown() {
    let donor = story(
        "2026-03-02 06:00,SNA,0255502001-0255502002,900",
        &["2026-03-02"],
    );
    let server = donor.serve();
    let (operator, csrf) = session(&server, &donor.token("operator"));
    let send = |numbers| operator.post("/console/expire", &format!("{csrf}&numbers={numbers}"));
    let all = "0255502001,0255502002,0255502009";
    (operator.get("/console/lists/overdue")).is(200, &format!("/console/expire?numbers={all}\""));
    (operator.get("/console/expire?numbers=0255502002")).is(200, "expiry of 1 port<");
    send("0255502002").is(303, "");
    assert_eq!(
        list(&donor, "overdue", &["number"]),
        ["0255502001", "0255502009"]
    );
    send(all).is(303, "");
    (operator.get("/console/lists/overdue")).is(200, "2 entries will");
    send(all).is(303, "");
    (operator.get("/console/lists/overdue")).is(200, "nothing to record");
    send("0255502002,x").is(400, "");
    assert_eq!(list(&donor, "waiting", &["event"]), ["expired"; 3]);
}

#[test]
fn editions_that_the_first_rules_got_wrong_stay_as_they_were() {
    let donor = Donor::empty();
    copy_folder(
        &Path::new(ROOT).join("tests/data/revision-1"),
        donor.0.path(),
    );
    donor.ok("restore backup.tar --data restored");
    for data in ["data", "restored"] {
        donor.ok(&format!("verify --data {data}"));
        for line in donor.read("editions.txt").lines() {
            let (date, sha256) = line.split_once(' ').unwrap();
            let shown = donor.ok(&format!("show --date {date} --data {data}"));
            assert_eq!(crate::tools::sha256(shown), sha256, "{date}");
        }
        donor.ok(&format!("publish --through 2026-06-06 --data {data}"));
        donor.ok(&format!("verify --data {data}"));
        // The same two events, either side of the upgrade.
        let edition = donor.ok(&format!("show --date 2026-06-02 --data {data}"));
        assert!(
            edition.contains("0255502008,011,\n0255502009,011,E\n"),
            "{edition}"
        );
    }
}

#[test]
fn a_port_that_opens_past_its_lifetime_keeps_its_cutover() {
    // The port back makes the transfer a port out, which lives for a third as long.
    let donor = Donor::sample();
    donor.write(
        "late.csv",
        "at,event,number,carrier,cutover\n2026-03-04 06:00,requested,0255501002,033,\n\
         2026-03-05 10:00,completed,0255501002,900,\n\
         2026-04-20 06:00,confirmed,0255501002,033,2026-04-21 10:00\n",
    );
    donor.ok("ingest late.csv");
    assert_eq!(donor.json("list cutovers")[0]["number"], "0255501002");
}
