//! What an operator records from the console's lists of ports.

use crate::{console::session, tools::Donor};

/// With `rows` published. 0255502001 and 0255502002 are with 011, and so is 0255502009, which is pending.
fn published(rows: &str) -> Donor {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-03-02");
    donor.write(
        "register.csv",
        "number,carrier,indicator\n0255502001-0255502002,011,\n0255502009,011,E\n",
    );
    donor.ok("import register.csv");
    donor.write(
        "events.csv",
        format!("at,event,number,carrier,batch,cutover\n{rows}\n"),
    );
    donor.ok("ingest events.csv");
    donor.ok("publish --date 2026-03-14");
    donor
}

fn list(donor: &Donor, name: &str, column: &str) -> Vec<String> {
    let rows = donor.json(&format!("list {name}"));
    (rows
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it[column].as_str().unwrap().into()))
    .collect()
}

#[test]
fn a_passed_cutover_needs_attention_until_an_operator_completes_or_moves_it() {
    let donor = published(
        "2026-03-05 06:00,CNA Confirmation,0255501001-0255501002,022,B1,2026-03-12 09:00
         2026-03-05 06:00,CCA Confirmation,0255501003,033,,2026-03-13 09:00",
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
    assert_eq!(list(&donor, "cutovers", "number"), [""; 0]);
    assert!(!needs_attention());
    donor.ok("publish --date 2026-03-16");
    assert_eq!(donor.ok("show").matches("022,A").count(), 2);
    assert_eq!(list(&donor, "set-aside", "number"), [""; 0]);
}

#[test]
fn an_operator_expires_one_port_past_its_lifetime_or_all_that_are_shown() {
    let donor = published("2026-03-02 06:00,SNA,0255502001-0255502002,900,,");
    let server = donor.serve();
    let (operator, csrf) = session(&server, &donor.token("operator"));
    let send = |numbers| operator.post("/console/expire", &format!("{csrf}&numbers={numbers}"));
    let all = "0255502001,0255502002,0255502009";
    (operator.get("/console/lists/overdue")).is(200, &format!("/console/expire?numbers={all}\""));
    (operator.get("/console/expire?numbers=0255502002")).is(200, "expiry of 1 port<");
    send("0255502002").is(303, "");
    assert_eq!(
        list(&donor, "overdue", "number"),
        ["0255502001", "0255502009"]
    );
    send(all).is(303, "");
    (operator.get("/console/lists/overdue")).is(200, "2 entries will");
    send(all).is(303, "");
    (operator.get("/console/lists/overdue")).is(200, "nothing to record");
    send("0255502002,x").is(400, "");
    assert_eq!(list(&donor, "waiting", "event"), ["expired"; 3]);
}
