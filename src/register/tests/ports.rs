//! Which port an event belongs to, and which events are set aside.

use super::{entry, list, newest, problems, register, story, take};
use crate::testing::day;

#[test]
fn only_a_rejection_of_the_donors_request_ends_an_imported_port() {
    for (rows, shown) in [
        (
            "2026-03-03 06:00,TSNA,0255502009,044\n2026-03-03 18:00,TSNA Rejection,0255502009,044",
            "011,E",
        ),
        ("2026-03-03 18:00,rejected,0255502009,044", "011,E"),
        ("2026-03-03 18:00,TCNA Rejection,0255502009", "011,E"),
        ("2026-03-03 18:00,SNA Rejection,0255502009,900", "011,F"),
    ] {
        assert_eq!(
            entry(&story(rows, &["2026-03-03"]), "0255502009"),
            shown,
            "{rows}"
        );
    }
}

#[test]
fn a_complex_name_outranks_only_an_assumed_category() {
    for (category, completion, reversal, shown) in [
        ("", "completed", "Emergency Return", "011,E"),
        ("", "Cutover complete", "reversed", "011,E"),
        ("", "completed", "reversed", "011,F"),
        ("A", "completed", "Emergency Return", "011,F"),
    ] {
        let rows = format!(
            "2026-03-02 06:00,requested,0255502001,900,B1,{category}
             2026-03-04 10:00,{completion},,900,B1
             2026-03-04 11:00,{reversal},,900,B1"
        );
        let rig = story(&rows, &["2026-03-02", "2026-03-04"]);
        assert_eq!(entry(&rig, "0255502001"), shown, "{rows}");
    }
}

#[test]
fn a_completion_joins_the_batch_that_it_quotes() {
    let completed = "2026-03-02 10:00,completed,0255501001-0255501002,022,B1,C";
    let by_batch = "2026-03-02 11:00,Emergency Return,,022,B1";
    for rows in [
        format!("{completed}\n{by_batch}"),
        format!("2026-03-02 06:00,confirmed,0255501001,022,B1,C\n{completed}\n{by_batch}"),
        format!("{completed}\n2026-03-02 11:00,Emergency Return,0255501001-0255501002,022"),
        format!("{completed}\n2026-03-03 09:00,Emergency Return,,022,B1"),
    ] {
        let rig = story(&rows, &["2026-03-02", "2026-03-03"]);
        assert!(!newest(&rig).contains("022"), "{rows}");
        assert_eq!(problems(&rig), "", "{rows}");
    }
    let rows = format!("{completed}\n2026-03-02 11:00,Emergency Return,0255501001,022,B1");
    let rig = story(&rows, &["2026-03-03"]);
    assert_eq!(
        [entry(&rig, "0255501001"), entry(&rig, "0255501002")],
        ["none", "022,A"]
    );
    assert!(problems(&rig).contains("only part of its batch"));
}

#[test]
fn codes_follow_the_transaction_and_a_transfer_of_an_unported_number_is_warned_of() {
    let rig = story(
        "2026-03-02 06:00,SNA Confirmation,0255501001,022
         2026-03-02 07:00,SNA Confirmation,0255501001,033
         2026-03-02 06:00,TSNA Confirmation,0255502001,022
         2026-03-02 08:00,SNA,0255502001,900
         2026-03-02 09:00,TSNA Confirmation,0255502001,033
         2026-03-02 10:00,TSNA Completion Notification,0255501002,022",
        &["2026-03-03"],
    );
    assert_eq!(
        list(&rig, "set-aside", &["number", "code"]),
        [
            "0255501002 null",
            "0255502001 051",
            "0255502001 008",
            "0255501001 008"
        ]
    );
    assert!(problems(&rig).contains("the number was not ported"));
    assert_eq!(entry(&rig, "0255501002"), "022,A");
}

#[test]
fn an_entry_left_outside_the_ranges_can_be_corrected() {
    let mut rig = register("");
    rig.run(day("2026-03-02"));
    rig.set("ranges = [\"0255500000-0255501999\"]");
    let rows = "2026-03-03,corrected,0255502001,900,sold\n2026-03-03,corrected,0255502005,022,typo";
    take(&rig, "at,event,number,carrier,reason", rows);
    rig.run(day("2026-03-03"));
    assert_eq!(entry(&rig, "0255502001"), "011,C");
    assert_eq!(
        list(&rig, "set-aside", &["number", "code"]),
        ["0255502005 069"]
    );
}
