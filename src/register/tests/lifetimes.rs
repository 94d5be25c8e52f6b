//! How long a port stays open, and what ends one that has run over.

use super::{entry, list, problems, story};
use crate::testing::day;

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
        let rig = story(&rows, &["2026-03-03", "2026-05-30", "2026-06-01"]);
        assert_eq!(entry(&rig, "0255502001"), "011,D");
        rig.run(day("2026-08-31"));
        assert_eq!(entry(&rig, "0255502001"), "011,F");
        assert_eq!(problems(&rig), "");
    }
}

#[test]
fn a_port_blocks_on_its_last_day_and_an_imported_one_always() {
    let rig = story(
        "2026-03-02 06:00,TSNA Confirmation,0255502001,033
         2026-05-31 18:00,TSNA Confirmation,0255502001,044
         2026-09-01 06:00,SNA,0255502009,900",
        &["2026-09-01"],
    );
    assert_eq!(
        list(&rig, "set-aside", &["number", "code"]),
        ["0255502009 008", "0255502001 051"]
    );
}

#[test]
fn lifetimes_count_from_the_day_of_receipt_and_no_emergency_extends_one() {
    let rig = story(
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
        list(&rig, "overdue", &["number", "lifetime_ended"])[..5],
        [
            "0255502002 2026-04-05",
            "0255501001 2026-04-08",
            "0255501003 2026-04-08",
            "0255502001 2026-04-08",
            "0255501002 2026-04-11"
        ]
    );
}
