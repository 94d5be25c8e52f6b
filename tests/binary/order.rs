//! Events that come late or twice, runs that are missed, and ranges that change. 4 May 2026 is a Monday.

use serde_json::json;

use crate::{health::failing, tools::Donor};

fn register(entries: &str) -> Donor {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-05-04 --range 0255500000-0255504999");
    if !entries.is_empty() {
        donor.write("register.csv", format!("number,carrier\n{entries}\n"));
        donor.ok("import register.csv");
    }
    donor
}

/// Rows of at, event, number, carrier and batch. Returns all that `ingest` says.
fn store(donor: &Donor, rows: &str) -> String {
    donor.write(
        "events.csv",
        format!("at,event,number,carrier,batch\n{rows}\n"),
    );
    let effect = donor.says("ingest --check events.csv");
    donor.ok("ingest events.csv");
    effect
}

/// The rows of the edition of a day in May, once every day up to it is published.
fn edition(donor: &Donor, day: u8) -> String {
    donor.ok(&format!("publish --through 2026-05-{day:02}"));
    donor.ok("verify");
    let rows: Vec<_> = donor.ok("show").lines().skip(1).map(String::from).collect();
    rows.join(" ")
}

fn codes(donor: &Donor) -> Vec<String> {
    let rows = donor.json("list set-aside");
    let code = |row: &serde_json::Value| row["code"].as_str().unwrap_or("warning").into();
    rows.as_array().unwrap().iter().map(code).collect()
}

fn widen(donor: &Donor) {
    donor.write("data/plnr.toml", r#"ranges = ["0255500000-0255509999"]"#);
}

#[test]
fn a_completion_that_is_reported_after_its_reversal_never_goes_out() {
    let donor = register("");
    store(
        &donor,
        "2026-05-04 08:30,confirmed,0255501001,033,\n2026-05-04 14:00,reversed,0255501001,033,",
    );
    edition(&donor, 4);
    store(&donor, "2026-05-04 11:00,completed,0255501001,033,");
    assert_eq!(edition(&donor, 6), "");
    let history = donor.ok("lookup 0255501001");
    let why = "Its completion of Mon 4 May 2026 11:00 does not stand, because \"reversed\" on Mon 4 May 2026 14:00";
    assert!(history.contains(why), "{history}");
}

#[test]
fn a_late_reversal_mends_the_register_and_says_what_it_overturned() {
    let donor = register("");
    store(&donor, "2026-05-04 11:00,completed,0255501001,033,");
    assert_eq!(edition(&donor, 6), "0255501001,033,");
    let effect = store(&donor, "2026-05-04 14:00,reversed,0255501001,033,");
    assert!(
        effect.contains("1 published event will be overturned"),
        "{effect}"
    );
    assert!(
        donor
            .ok("lookup 0255501001")
            .contains("The next edition takes in \"reversed\"")
    );
    assert_eq!(edition(&donor, 7), "0255501001,033,C");
    let history = donor.ok("lookup 0255501001");
    for why in [
        "marked it C (returned), because \"reversed\"",
        "late, which overturns \"completed\"",
    ] {
        assert!(history.contains(why), "{history}");
    }
    let report = donor.json("report --month 2026-05");
    let overturned = json!([{ "late_event": "reversed", "overturned": "completed", "events": 1 }]);
    assert_eq!(report["overturned"], overturned);
    assert_eq!(report["totals"][2]["completed"], 0);
    assert_eq!(donor.json("list overturned")[0]["number"], "0255501001");
}

#[test]
fn a_late_request_is_still_rejected() {
    let donor = register("0255501001,011");
    store(&donor, "2026-05-04 10:00,rejected,0255501001,900,");
    edition(&donor, 4);
    store(&donor, "2026-05-04 09:00,requested,0255501001,900,");
    assert_eq!(edition(&donor, 5), "0255501001,011,");
}

#[test]
fn missed_runs_do_not_lengthen_the_time_for_a_reversal() {
    let donor = register("");
    store(
        &donor,
        "2026-05-04 09:00,completed,0255501001,033,\n2026-05-07 09:00,reversed,0255501001,033,",
    );
    donor.ok("publish --date 2026-05-07");
    assert_eq!(edition(&donor, 7), "0255501001,033,A");
    assert_eq!(codes(&donor), ["035"]);
}

#[test]
fn a_retry_takes_its_batch_along_and_can_be_taken_back_without_loss() {
    let donor = register("");
    store(
        &donor,
        "2026-05-04 09:00,confirmed,0255504998-0255505001,033,B1\n2026-05-04 11:00,completed,,033,B1",
    );
    assert_eq!(edition(&donor, 6).split(' ').count(), 2);
    widen(&donor);
    let events = donor.ok("list events");
    let retried = donor.json("retry --event 3");
    assert_eq!(
        retried,
        json!({ "delivery": 2, "events": 2, "set_aside": 0 })
    );
    assert_eq!(
        edition(&donor, 7),
        "0255504998,033, 0255504999,033, 0255505000,033,A 0255505001,033,A"
    );

    let undone = donor.ok("retract --delivery 2 --reason mistaken");
    assert!(
        undone.contains("the retry of 2 events, and no event itself"),
        "{undone}"
    );
    donor.fails(
        "retract --delivery 2 --reason twice",
        "`plnr retry` tries its events once more",
    );
    assert_eq!(
        (donor.ok("list events"), codes(&donor)),
        (events, vec!["069".into(); 2])
    );
    assert!(edition(&donor, 8).ends_with("0255505000,033,C 0255505001,033,C"));
}

#[test]
fn no_number_goes_to_a_carrier_that_has_merged_away() {
    let donor = register("0255501000-0255501001,033");
    store(&donor, "2026-05-04 09:00,given-back,0255501001,033,");
    edition(&donor, 5);
    let merger =
        "at,event,batch,carrier,merged_from,reason\n2026-05-06 12:00,merged,all,022,033,Sold\n";
    donor.write("merger.csv", merger);
    donor.ok("ingest merger.csv");
    edition(&donor, 6);
    store(
        &donor,
        "2026-05-06 11:00,completed,0255501002,033,\n2026-05-06 13:00,completed,0255501003,033,",
    );
    donor.ok("retract --delivery 1 --reason wrong");
    let all = "0255501000,022, 0255501001,022,A 0255501002,022,A 0255501003,022,A";
    assert_eq!(edition(&donor, 7), all);

    donor.ok("retract --delivery 2 --reason cancelled");
    assert_eq!(
        edition(&donor, 9),
        all.replace("022", "033").replace('A', "")
    );
    donor.write("merger.csv", merger.replace("033", "900"));
    donor.fails("ingest merger.csv", "nor the donor into another");
}

#[test]
fn no_correction_is_offered_for_what_is_about_to_mend_itself() {
    let donor = register("0255501001,022\n0255501002,044");
    let merger =
        "at,event,batch,carrier,merged_from,reason\n2026-05-04 12:00,merged,all,022,044,Sold\n";
    donor.write("merger.csv", merger);
    donor.ok("ingest merger.csv");
    edition(&donor, 5);
    donor.ok("retract --delivery 1 --reason wrong");
    donor.write("theirs.txt", "0255501001\n");
    donor.ok("compare theirs.txt --carrier 022 --corrections fixes.csv");
    assert_eq!(donor.read("fixes.csv").lines().count(), 1);
}

#[test]
fn corrections_overrule_nothing_after_the_edition_that_was_compared() {
    let donor = register("0255501001-0255501002,011");
    edition(&donor, 4);
    donor.write("theirs.csv", "number,carrier\n0255501001-0255501002,022\n");
    donor.ok("compare theirs.csv --corrections fixes.csv");
    store(&donor, "2026-05-05 00:00,completed,0255501001,033,");
    donor.ok("ingest fixes.csv");
    assert_eq!(edition(&donor, 8), "0255501001,033, 0255501002,022,");
}

#[test]
fn a_completion_after_its_own_reversal_has_a_warning_unless_the_port_began_again() {
    let donor = register("");
    store(
        &donor,
        "2026-05-04 08:30,confirmed,0255501001-0255501002,033,
         2026-05-04 11:30,reversed,0255501001-0255501002,033,",
    );
    edition(&donor, 4);
    let effect = store(
        &donor,
        "2026-05-05 09:00,confirmed,0255501002,033,\n2026-05-05,completed,0255501001-0255501002,033,",
    );
    assert!(
        effect.contains("0255501001 (warning): it follows its own reversal"),
        "{effect}"
    );
    assert_eq!(edition(&donor, 6), "0255501001,033,A 0255501002,033,A");
    assert_eq!(codes(&donor), ["warning"]);
}

#[test]
fn a_dismissed_warning_comes_back_once_its_event_is_set_aside() {
    let donor = register("");
    store(
        &donor,
        "2026-05-04 09:00,confirmed,0255501001,022,\n2026-05-05 09:00,completed,0255501001,033,",
    );
    edition(&donor, 5);
    donor.ok("dismiss --all");
    store(&donor, "2026-05-04 10:00,completed,0255501001,033,");
    donor.ok("dismiss --delivery 2");
    assert_eq!(codes(&donor), ["009"]);
    edition(&donor, 6);
    assert_eq!(codes(&donor), ["009"]);
    donor.ok("dismiss --all");
    assert_eq!(codes(&donor), [""; 0]);
}

#[test]
fn wider_ranges_name_the_files_that_had_records_for_them() {
    let donor = register("");
    for (file, number) in [
        ("a.txt", "0255505001"),
        ("b.txt", "0255505002"),
        ("c.txt", "0370101001"),
    ] {
        donor.write(file, format!("01006REQ{number}PORT-1\n"));
        donor.ok(&format!(
            "ingest {file} --from 900 --to 022 --at 2026-05-04"
        ));
    }
    edition(&donor, 5);
    assert!(!failing(&donor).contains(&"send-again".into()));
    widen(&donor);
    donor.fails(
        "retry --code 069",
        "in the ranges now: 1 (a.txt), 2 (b.txt). Send each file again",
    );
    assert!(failing(&donor).contains(&"send-again".into()));
    donor.ok("ingest a.txt --from 900 --to 022");
    assert_eq!(edition(&donor, 6), "0255505001,022,A");
    assert_eq!(donor.json("list send-again")[0]["source"], "b.txt");
    donor.ok("dismiss --delivery 2");
    assert!(!failing(&donor).contains(&"send-again".into()));
}

#[test]
fn a_retry_takes_along_all_that_its_number_had_outside_the_ranges() {
    let donor = register("");
    store(&donor, "2026-05-04 11:00,completed,0255505001,033,");
    store(&donor, "2026-05-04 14:00,reversed,0255505001,033,");
    edition(&donor, 4);
    donor.ok("dismiss --delivery 2");
    widen(&donor);
    donor.ok("retry --code 069");
    assert_eq!(edition(&donor, 6), "");
}

#[test]
fn a_correction_that_cancels_another_carriers_held_completion_gets_a_warning() {
    let donor = register("");
    store(&donor, "2026-05-04 15:00,completed,0255501002,044,");
    donor.write(
        "corrections.csv",
        "at,event,number,carrier,reason\n2026-05-04 23:59,corrected,0255501002,022,audit",
    );
    assert!(
        donor
            .says("ingest corrections.csv")
            .contains("cancelled a completion for another carrier")
    );
}
