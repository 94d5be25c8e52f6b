//! How long a port stays open, and what ends one that has run over.

use super::{entry, list, story, to_review};
use crate::console::session;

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
