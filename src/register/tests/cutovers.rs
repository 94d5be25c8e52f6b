//! Agreed cutovers that have passed.

use super::{list, story};

#[test]
fn only_an_agreed_cutover_with_no_completion_has_passed() {
    let rig = story(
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
    assert_eq!(
        list(&rig, "cutovers", &["number", "cutover"]),
        [
            "0255501001 2026-03-12T09:00:00+11:00",
            "0255501002 2026-03-12T09:00:00+11:00",
            "0255501003 2026-03-13T09:00:00+11:00"
        ]
    );
}

#[test]
fn a_port_that_opens_past_its_lifetime_keeps_its_cutover() {
    // The port back makes the transfer a port out, which lives for a third as long.
    let rig = story(
        "2026-03-04 06:00,requested,0255502002,033
         2026-03-05 10:00,completed,0255502002,900
         2026-04-20 06:00,confirmed,0255502002,033,,,2026-04-21 10:00",
        &[],
    );
    assert_eq!(list(&rig, "cutovers", &["number"]), ["0255502002"]);
}
