//! Numbers that were given back.

use super::{HEADER, entry, list, problems, register, take};
use crate::testing::day;

/// Long enough that these quarantines are still running, whenever the test is.
const LONG_QUARANTINE: &str = "quarantine_months = 240\nnuisance_quarantine_months = 252";
const GIVE_BACK_HEADER: &str = "at,event,number,carrier,disconnected_on,nuisance";

#[test]
fn quarantine_takes_its_facts_from_the_notification_and_ends_with_a_port() {
    let rig = register(LONG_QUARANTINE);
    let rows = "2026-08-04 06:00,Giveback Notification,0255502001,011,2026-08-03,yes
                2026-08-05 06:00,Giveback Confirmation,0255502001,011
                2026-08-03 06:00,Giveback Notification,0255502002,011,2026-09-09,yes
                2026-08-04 06:00,Giveback Rejection,0255502002,011
                2026-08-05 06:00,Giveback Confirmation,0255502002,011";
    take(&rig, GIVE_BACK_HEADER, rows);
    rig.run(day("2026-08-05"));
    let listed = || list(&rig, "quarantine", &["number", "nuisance", "release_on"]);
    assert_eq!(
        listed(),
        ["0255502002 null 2046-08-06", "0255502001 yes 2047-08-04"]
    );

    take(&rig, HEADER, "2026-08-10 10:00,completed,0255502001,022");
    rig.run(day("2026-08-11"));
    assert_eq!(listed(), ["0255502002 null 2046-08-06"]);
    assert!(problems(&rig).contains("was in quarantine"));
    assert_eq!(entry(&rig, "0255502001"), "022,A");
}

#[test]
fn a_number_that_its_last_carrier_quarantined_is_free_when_it_comes_back() {
    let rig = register("quarantine_months = 0\nnuisance_quarantine_months = 0");
    let rows = "2026-03-02 06:00,Giveback Notification,0255502001,011,2025-09-01,yes
                2026-03-02 09:00,Giveback Confirmation,0255502001,011
                2026-03-02 09:00,given-back,0255502002,011
                2026-03-02 10:00,completed,0255502002,022";
    take(&rig, GIVE_BACK_HEADER, rows);
    rig.run(day("2026-03-02"));
    assert_eq!(entry(&rig, "0255502001"), "011,C");
    assert!(
        rig.home
            .store
            .slot("0255502001".parse().unwrap())
            .unwrap()
            .state
            .give_back
            .is_none()
    );
    assert_eq!(problems(&rig), "");
}
