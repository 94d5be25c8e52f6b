//! The monthly report's service targets.

use super::{cells, story};
use crate::{
    report::{Monthly, health},
    testing::{Rig, day},
};

fn report(rig: &Rig) -> serde_json::Value {
    let catalog = health::catalog(&rig.home).unwrap();
    serde_json::json!(Monthly::of(&rig.home, &catalog, day("2026-03-01")).unwrap())
}

/// Each target that had something to count: how many of how many, and the verdict.
fn targets(rig: &Rig) -> Vec<String> {
    let report = report(rig);
    let mut rows = cells(
        &report["targets"],
        &["target", "within", "counted", "verdict"],
    );
    rows.retain(|row| !row.ends_with("none to count"));
    rows
}

#[test]
fn a_rejected_cutover_advice_does_not_restart_the_clock() {
    let rig = story(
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
        targets(&rig)[..7],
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
    let rig = story(&rows, &["2026-03-18"]);
    assert_eq!(
        targets(&rig)[..6],
        [
            "Category B ports within their timeslot 1 2 missed",
            "Category B transfers within 30 minutes of the cutover 1 1 met",
            "Category B transfers within 2 hours of the cutover 1 1 met",
            "Category C transfers within 30 minutes of the cutover 0 1 missed",
            "Category C transfers within 2 hours of the cutover 1 1 met",
            "Category B and C answers in time 4 8 missed",
        ]
    );
    let totals = &report(&rig)["totals"];
    assert_eq!(
        cells(totals, &["kind", "completed"]),
        ["port 2", "transfer 2", "total 4"]
    );
}
