//! Agreed cutovers that have passed.

use super::{list, story, to_review};
use crate::{console::session, tools::Donor};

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
