//! Seeing an effect first, and taking it back afterwards, on the command line and through the API.

use std::{
    io::{BufRead, BufReader},
    process::Stdio,
};

use serde_json::{Value, json};

use crate::{
    health::failing,
    tools::{Donor, Running},
};

/// 3,000 entries of carrier 011, of which the first 30 have a transfer to 033 open. Monday 2 March
/// 2026 is published.
pub fn busy() -> Donor {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-03-02 --range 0255500000-0255509999");
    donor.write(
        "register.csv",
        "number,carrier\n0255500000-0255502999,011\n",
    );
    donor.ok("import register.csv");
    donor.ingest("2026-03-02,confirmed,0255500000-0255500029,033");
    donor.ok("publish --date 2026-03-02");
    donor
}

pub const WRONG_FILE: &str =
    "at,event,number,carrier\n2026-03-03,completed,0255500000-0255501999,022\n";

fn column(list: &Value, name: &str) -> Vec<Value> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|row| row[name].clone())
        .collect()
}

fn count(donor: &Donor, ending: &str) -> usize {
    donor
        .ok("show")
        .lines()
        .filter(|it| it.ends_with(ending))
        .count()
}

#[test]
fn a_check_tells_the_effect_and_stores_nothing() {
    let donor = busy();
    donor.write("carriers.csv", "code,name\n011,Wombat Voice\n");
    donor.ok("carriers load carriers.csv");
    donor.write(
        "wrong.csv",
        format!("{WRONG_FILE}2026-03-03,reversed,0255502500,044\n"),
    );
    let effects = &donor.json("ingest --check wrong.csv")["effects"];
    assert_eq!(
        effects["entries"],
        json!([{ "carrier": "022", "indicator": "B", "count": 2000 }])
    );
    assert_eq!(
        effects["events"],
        json!({ "completed": 2000, "reversed": 1 })
    );
    assert_eq!(effects["unknown_carriers"], json!(["022", "044"]));
    assert_eq!([&effects["ports_ended"], &effects["set_aside"]], [30, 1]);
    assert_eq!(effects["trips_brake"], true);
    let words = donor.says("ingest --check wrong.csv");
    for wanted in [
        "2,000 entries will move to 022 (B)",
        "30 open ports will end",
        "line 3: reversed for 0255502500 (035)",
    ] {
        assert!(words.contains(wanted), "{words}");
    }
    assert_eq!(donor.json("status")["waiting"], 0);
}

#[test]
fn a_delivery_taken_back_before_publication_leaves_no_trace() {
    let donor = busy();
    let untouched = donor.copy();
    donor.write("wrong.csv", WRONG_FILE);
    assert_eq!(donor.json("ingest wrong.csv")["delivery"], 2);
    donor.fails("retract --delivery 2", "--reason");
    donor.fails("retract --delivery 9 --reason x", "there is no delivery 9");
    let tried = donor.json("retract --delivery 2 --dry-run");
    assert_eq!(
        [
            &tried["events"],
            &tried["published"],
            &tried["effects"]["entries_kept"]
        ],
        [2000, 0, 2000]
    );
    assert_eq!(donor.json("status")["held"], 2000);
    donor.ok("retract --delivery 2 --reason mistaken");
    donor.fails(
        "retract --delivery 2 --reason again",
        "already been taken back",
    );
    assert_eq!(
        [
            &donor.json("status")["held"],
            &donor.json("status")["waiting"]
        ],
        [0, 0]
    );

    let again = donor.json("ingest wrong.csv");
    assert_eq!([&again["new"], &again["taken_back"]], [0, 2000]);
    let revived = donor.copy();
    assert_eq!(revived.json("ingest wrong.csv --revive")["new"], 2000);
    for it in [&donor, &untouched] {
        it.ok("publish --through 2026-03-05");
    }
    assert_eq!(donor.manifest()["files"], untouched.manifest()["files"]);
    assert_eq!(donor.ok("list events"), untouched.ok("list events"));
}

#[test]
fn a_published_delivery_is_undone_by_the_next_edition_with_its_ports() {
    let donor = busy();
    donor.write("wrong.csv", WRONG_FILE);
    donor.ok("ingest wrong.csv");
    donor.ok("publish --through 2026-03-04");
    // Right in itself, but the false completion has it set aside.
    donor.ingest("2026-03-05,given-back,0255501000,011");
    donor.ok("publish --through 2026-03-05");
    assert_eq!(
        column(&donor.json("list set-aside --delivery 3"), "code"),
        ["038"]
    );
    let false_edition = donor.ok("show --date 2026-03-04");
    assert_eq!(count(&donor, ",022,"), 2000);

    let effects = &donor.json("retract --delivery 2 --reason mistaken")["effects"];
    assert_eq!(
        [&effects["entries_changed"], &effects["ports_opened"]],
        [2000, 30]
    );
    assert_eq!(donor.json("list set-aside"), json!([]));
    donor.ok("publish --date 2026-03-06");
    let counts = [",011,D", ",011,B", ",022,C", ",022,"].map(|it| count(&donor, it));
    assert_eq!(counts, [30, 1969, 1, 0]);
    assert_eq!(donor.ok("show --date 2026-03-04"), false_edition);
    assert!(
        !donor.json("report --month 2026-03")["ports"]
            .to_string()
            .contains("022")
    );
    let history = donor.ok("lookup 0255500001");
    for wanted in [
        "because \"completed\" was taken back",
        "taken back by (command line",
        ": mistaken",
        "carrier 033 is open",
    ] {
        assert!(history.contains(wanted), "{history}");
    }
    let audit = donor.ok("list audit");
    assert!(
        audit.contains("delivery 2: 2,000 completed, for numbers from 0255500000 to 0255501999"),
        "{audit}"
    );
    donor.ok("verify");
    let before = donor.ok("show");
    donor.ok("rebuild");
    assert_eq!(donor.ok("show"), before);
}

#[test]
fn a_revived_event_has_its_old_place_among_the_others() {
    let donor = busy();
    donor.write(
        "first.csv",
        "at,event,number,carrier\n2026-03-03,completed,0255505000,022\n",
    );
    donor.ok("ingest first.csv");
    donor.ingest("2026-03-06,confirmed,0255505000,033");
    donor.ok("publish --through 2026-03-06");
    donor.ok("retract --delivery 2 --reason slip");
    donor.ok("publish --through 2026-03-07");
    assert!(donor.ok("show").contains("0255505000,022,C"));
    let revived = donor.json("ingest --revive first.csv");
    assert_eq!(
        [&revived["revived"], &revived["effects"]["ports_opened"]],
        [1, 0]
    );
    donor.ok("publish --through 2026-03-09");
    assert!(donor.ok("show").contains("0255505000,022,D"));
    donor.ok("verify");
}

#[test]
fn a_retraction_names_a_later_file_that_repeated_it_and_takes_its_retried_events() {
    let donor = busy();
    donor.ingest("2026-03-03,completed,0255505000,022\n2026-03-03,completed,0270100000,099");
    donor.ingest("2026-03-03,completed,0255505000,022\n2026-03-03,completed,0255505001,022");
    donor.ok("publish --through 2026-03-03");
    donor.write("data/plnr.toml", "ranges = []");
    donor.ok("dismiss --all");
    donor.ok("retry --event 32");
    let retracted = donor.json("retract --delivery 2 --reason wrong");
    assert_eq!([&retracted["events"], &retracted["repeated_in"][0]], [2, 3]);
    assert_eq!(donor.json("ingest --revive events.csv")["revived"], 1);
    donor.ok("publish --through 2026-03-04");
    assert_eq!([count(&donor, ",022,A"), count(&donor, ",099,A")], [2, 0]);
}

#[test]
fn an_id_is_free_for_mended_content_once_its_event_is_taken_back() {
    let donor = busy();
    for (file, carrier) in [("wrong.csv", "022"), ("mended.csv", "044")] {
        donor.write(file, format!("at,event,number,carrier,id\n2026-03-03,completed,0255505000-0255505002,{carrier},x1\n"));
    }
    donor.ok("ingest wrong.csv");
    donor.fails("ingest mended.csv", "--replaces 2");
    donor.ok("retract --delivery 2 --reason carrier");
    assert_eq!(donor.json("ingest mended.csv")["new"], 3);
    assert_eq!(donor.json("ingest wrong.csv")["taken_back"], 3);
    donor.fails(
        "ingest wrong.csv --revive",
        "already the id of another event",
    );
}

#[test]
fn the_list_of_events_reads_back_as_the_same_journal() {
    let donor = busy();
    donor.write(
        "odd.csv",
        "at,event,number,carrier,batch,id,reference,reason\n\
         2026-03-03T09:00:00.250+11:00,completed,0255505000-0255505004,022,=B1,x1,'+1;@2,\"a, \"\"b\"\"\"\n\
         2026-03-03T10:00,Reversal,,022,=B1,,,\n",
    );
    donor.ok("ingest odd.csv");
    donor.write("journal.csv", donor.ok("list events"));
    assert_eq!(donor.json("ingest journal.csv")["repeated"], 36);
    donor.ok("retract --event 33 --reason middle");
    let journal = donor.ok("list events");
    let other = Donor::empty();
    other.ok("init --donor 900 --start 2026-03-02");
    other.write("journal.csv", &journal);
    assert_eq!(other.json("ingest journal.csv")["new"], 35);
    assert_eq!(
        other.ok("list events --delivery 1").matches(",x1,").count(),
        1
    );
}

#[test]
fn lists_and_counts_take_in_the_waiting_events() {
    let donor = busy();
    donor.ingest(
        "2026-03-03 09:00,completed,0255505000,022\n2026-03-03 10:00,reversed,0255505000,023\n\
         2026-03-03 11:00,given-back,0255500000,011",
    );
    let status = donor.json("status");
    assert_eq!(
        [&status["waiting"], &status["held"], &status["set_aside"]],
        [3, 1, 1]
    );
    assert_eq!(column(&donor.json("list held"), "number"), ["0255505000"]);
    assert_eq!(
        column(&donor.json("list waiting"), "code"),
        [json!(null), json!("035"), json!(null)]
    );
    let transit = column(&donor.json("list transit"), "number");
    assert!(transit.contains(&json!("0255505000")) && !transit.contains(&json!("0255500000")));
    let deliveries = donor.json("list deliveries");
    assert_eq!(
        [
            &deliveries[0]["id"],
            &deliveries[0]["events"],
            &deliveries[0]["set_aside"]
        ],
        [2, 3, 1]
    );
    let history = donor.ok("lookup 0255505000");
    assert!(
        history.contains("it will be marked A (added) with carrier 022")
            && history.contains("set aside (035)"),
        "{history}"
    );
}

#[test]
fn set_aside_events_are_filtered_tried_again_and_dismissed() {
    let donor = busy();
    donor.ingest(
        "2026-03-03,completed,0270100000-0270100004,022\n2026-03-03,reversed,0255505000,044",
    );
    donor.ok("publish --date 2026-03-03");
    assert_eq!(
        donor
            .json("list set-aside --code 069")
            .as_array()
            .unwrap()
            .len(),
        5
    );
    assert_eq!(
        column(&donor.json("list set-aside --carrier 44"), "code"),
        ["035"]
    );
    assert_eq!(donor.json("retry --code 069")["set_aside"], 5);

    donor.write(
        "data/plnr.toml",
        r#"ranges = ["0255500000-0255502997", "0270100000-0270109999"]"#,
    );
    donor.ok("publish --date 2026-03-04");
    assert_eq!(count(&donor, ",022,A"), 5);
    assert!(failing(&donor).contains(&"outside-ranges".into()));
    assert_eq!(
        column(&donor.json("list outside"), "number"),
        ["0255502998", "0255502999"]
    );
    donor.write(
        "fix.csv",
        "at,event,number,carrier,reason\n2026-03-05,corrected,0255502998-0255502999,900,not ours\n",
    );
    donor.ok("ingest fix.csv");
    assert_eq!(donor.json("list outside"), json!([]));

    donor.fails("dismiss --code 008", "No event");
    assert_eq!(donor.json("dismiss --all --note telephoned")["events"], 1);
    assert_eq!(donor.json("list set-aside"), json!([]));
    assert!(donor.ok("lookup 0255505000").contains(": telephoned"));
    donor.ok("publish --date 2026-03-05");
    donor.ok("verify");
}

#[test]
fn only_what_was_previewed_is_published() {
    let donor = busy();
    let server = donor.serve();
    let operator = server.client(&donor.token("operator"));
    let preview = || {
        operator
            .post(
                "/api/v1/editions",
                r#"{"date":"2026-03-03","dry_run":true}"#,
            )
            .json()
    };
    let seen = preview()["mark"].as_str().unwrap().to_owned();
    let stored = operator.post("/api/v1/events", WRONG_FILE).json();
    assert_eq!(stored["effects"]["entries_changed"], 2000);
    let order = json!({ "as_previewed": seen }).to_string();
    operator
        .post("/api/v1/editions", &order)
        .is(409, "Preview it again");
    donor.fails(
        &format!("publish --as-previewed {seen}"),
        "nothing was published",
    );

    let wrong = json!({ "delivery": stored["delivery"] });
    operator
        .post("/api/v1/retractions", &wrong.to_string())
        .is(422, "needs a reason");
    let order = json!({ "delivery": stored["delivery"], "reason": "wrong file" });
    operator
        .post("/api/v1/retractions", &order.to_string())
        .is(200, r#""events":2000"#);
    let feed = server.client(&donor.token("feed"));
    assert_eq!(
        feed.post("/api/v1/events?revive=true", WRONG_FILE).json()["new"],
        0
    );

    let seen = preview()["mark"].as_str().unwrap().to_owned();
    let other_rules = donor.copy();
    other_rules.write("data/plnr.toml", "ranges = []");
    other_rules.fails(
        &format!("publish --as-previewed {seen}"),
        "nothing was published",
    );
    donor.ingest("2026-03-04,completed,0255505000,022");
    assert_eq!(
        donor.json(&format!("publish --as-previewed {seen}"))["serial"],
        2
    );
}

#[test]
fn the_brake_warns_ahead_and_lets_approved_changes_through() {
    let donor = busy();
    donor.ingest("2026-03-03,confirmed,0255500100-0255502999,044");
    assert!(
        !failing(&donor).contains(&"brake".into()),
        "a new D does not count"
    );
    donor.ok("publish --date 2026-03-03 --brake");
    donor.ingest("2026-03-04,completed,0255500100-0255501299,044\n2026-03-04,completed,0255505000-0255506999,044");
    let warned = failing(&donor);
    assert!(
        warned.contains(&"brake".into()) && warned.contains(&"additions".into()),
        "{warned:?}"
    );
    donor.ok("publish --date 2026-03-04 --brake");
    donor.fails("publish --date 2026-03-05 --brake", "The brake stopped");

    assert_eq!(donor.json("approve --dry-run")["changes"], 3200);
    assert_eq!(donor.json("approve")["changes"], 3200);
    assert!(!failing(&donor).contains(&"brake".into()));
    let more = donor.copy();
    more.ingest("2026-03-05,given-back,0255501500-0255502999,011");
    more.fails("publish --date 2026-03-05 --brake", "The brake stopped");
    donor.ok("publish --date 2026-03-05 --brake");
}

#[test]
fn a_preview_that_nobody_reads_holds_up_no_writer() {
    let donor = busy();
    donor.ingest("2026-03-03,completed,0255503000-0255509999,022");
    let mut unread = donor.command("publish --dry-run --through 2026-03-06");
    let mut unread = Running(
        unread
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
    );
    // The second date's delta is more than a pipe holds.
    let notes = BufReader::new(unread.0.stderr.as_mut().unwrap()).lines();
    assert!(
        notes
            .map(Result::unwrap)
            .any(|it| it.starts_with("Would publish 2026-03-04"))
    );
    donor.ingest("2026-03-05,given-back,0255502000,011");
    assert!(unread.0.try_wait().unwrap().is_none());
}
