//! A completion that waits while it can be reversed.

use super::{HEADER, list, newest, register, story, take};
use crate::testing::day;

#[test]
fn a_hold_may_end_with_the_reversal_period() {
    let rows = "2026-03-02 09:30,completed,0255501001,022
                2026-03-02 16:30,completed,0255501002,022,,A
                2026-03-02 16:30,completed,0255501003,022,,C
                2026-03-02 18:00,completed,0255501004,022,,C
                2026-03-02 09:30,completed,0255502001,022";
    let held = |periods| {
        let rig = register(periods);
        take(&rig, HEADER, rows);
        let until = list(&rig, "held", &["held_until"]);
        rig.run(day("2026-03-02"));
        let until = until.iter().map(|it| &it[8..16]);
        (
            Vec::from_iter(until).join(" "),
            newest(&rig).matches("022,A").count(),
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
    let rig = story(
        "2026-03-02 06:00,TSNA Confirmation,0255502001,033
         2026-03-02 06:00,SNA,0255502002,900
         2026-03-06 10:00,TSNA Completion Notification,0255502001,033
         2026-03-06 10:00,SNA Completion Notification,0255502002,900
         2026-03-06 10:00,SNA Completion Notification,0255501001,022",
        &["2026-03-02"],
    );
    let right = ["0255501001 022", "0255502001 033", "0255502009 011"];
    assert_eq!(list(&rig, "transit", &["number", "holder"]), right);
    rig.run(day("2026-03-06"));
    assert_eq!(list(&rig, "transit", &["number", "holder"]), right);

    // Providers go on sending its calls to the donor until they have the F.
    take(&rig, HEADER, "2026-03-07 06:00,withdrawn,0255502009");
    assert_eq!(list(&rig, "transit", &["number", "holder"]), right);
}
