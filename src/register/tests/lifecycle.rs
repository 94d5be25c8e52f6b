//! What the industry's test plan leaves out. 2 March 2026 is a Monday.

use crate::{
    publish::Target,
    register::Number,
    support::display::or_blank,
    testing::{Rig, day},
};

const NUMBER: &str = "0255501001";
const HEADER: &str = "at,event,carrier,category,number,reason\n";

/// Lines of `at,event,carrier,category`, all for the one number.
fn file(events: &[&str]) -> String {
    events.iter().fold(HEADER.into(), |file, event| {
        format!("{file}{event},{NUMBER},why\n")
    })
}

fn rig(start: &str, entry: &str) -> Rig {
    let rig = Rig::new(start);
    if !entry.is_empty() {
        rig.import(&format!("{NUMBER},{entry}\n"));
    }
    rig
}

/// Each change of a number's entry, by edition: `03-03 022A`.
fn changes(rig: &Rig, number: &str) -> String {
    let store = &rig.home.store;
    let number = number.parse().unwrap();
    let editions = store.editions().unwrap();
    let changes = store
        .changes_of(number, 1, u32::MAX)
        .unwrap()
        .into_iter()
        .rev()
        .map(|(serial, change)| {
            let entry = change.after.map_or("gone".into(), |it| {
                format!("{:03}{}", it.carrier.get(), it.indicator)
            });
            format!(
                "{} {entry}",
                editions[serial as usize - 1].date.format("%m-%d")
            )
        });
    changes.collect::<Vec<_>>().join(", ")
}

fn codes(rig: &Rig, number: &str) -> String {
    let taken = rig
        .home
        .store
        .judged_events_of(number.parse::<Number>().unwrap())
        .unwrap();
    taken
        .iter()
        .map(|it| or_blank(it.outcome.result.err()))
        .collect::<Vec<_>>()
        .join(" ")
        .trim()
        .into()
}

/// Publishes daily for ten days from `start`.
fn story(start: &str, entry: &str, events: &[&str]) -> Rig {
    let rig = rig(start, entry);
    let last = day(start) + chrono::Days::new(10);
    rig.set_time("2027-06-01 09:00");
    rig.ingest(file(events));
    rig.publish(Target::Through(last));
    rig
}

fn shows(entry: &str, events: &[&str]) -> String {
    changes(&story("2026-03-02", entry, events), NUMBER)
}

#[test]
fn a_withdrawal_in_the_daytime_shows_that_night() {
    let events = [
        "2026-03-02 09:00,requested,900,",
        "2026-03-04 14:00,withdrawn,,",
    ];
    assert_eq!(
        shows("011,", &events),
        "03-02 011D, 03-03 011E, 03-04 011F, 03-05 011"
    );
}

#[test]
fn each_kind_of_completion_on_a_friday() {
    assert_eq!(
        shows("", &["2026-03-06 10:00,completed,022,A"]),
        "03-07 022A, 03-09 022"
    );
    assert_eq!(
        shows("011,", &["2026-03-06 10:00,completed,900,A"]),
        "03-07 011C, 03-09 gone"
    );
    assert_eq!(
        shows("011,", &["2026-03-06 10:00,completed,022,A"]),
        "03-09 022B, 03-10 022"
    );
    assert_eq!(
        shows("", &["2026-03-06 16:59,completed,022,C"]),
        "03-07 022A, 03-09 022"
    );
    assert_eq!(
        shows("", &["2026-03-06 17:00,completed,022,C"]),
        "03-09 022A, 03-10 022"
    );
    assert_eq!(
        shows("", &["2026-03-06 22:00,completed,022,D"]),
        "03-07 022A, 03-09 022"
    );
}

#[test]
fn christmas_2026() {
    let shows = |entry, event| changes(&story("2026-12-23", entry, &[event]), NUMBER);
    assert_eq!(
        shows("", "2026-12-24 10:00,completed,022,A"),
        "12-26 022A, 12-29 022"
    );
    assert_eq!(
        shows("011,", "2026-12-24 10:00,completed,022,A"),
        "12-29 022B, 12-30 022"
    );
}

#[test]
fn a_reversal_ends_a_simple_port_and_leaves_a_complex_one_open() {
    let reversed = |category| {
        let confirmed = format!("2026-03-02 09:00,confirmed,022,{category}");
        shows(
            "011,",
            &[
                &confirmed,
                "2026-03-04 09:00,completed,022,",
                "2026-03-05 09:00,reversed,022,",
            ],
        )
    };
    assert_eq!(
        reversed("A"),
        "03-02 011D, 03-03 011E, 03-05 011F, 03-06 011"
    );
    assert_eq!(reversed("B"), "03-02 011D, 03-03 011E");
}

#[test]
fn a_new_port_on_the_day_that_one_ends_is_newly_pending() {
    let events = [
        "2026-03-03 09:00,expired,022,",
        "2026-03-03 10:00,confirmed,033,",
    ];
    assert_eq!(shows("011,E", &events), "03-03 011D, 03-04 011E");
}

#[test]
fn a_correction_and_a_give_back_show_at_once() {
    assert_eq!(
        shows("011,", &["2026-03-02 09:00,corrected,022,"]),
        "03-02 022B, 03-03 022"
    );
    assert_eq!(
        shows("011,D", &["2026-03-02 09:00,given-back,011,"]),
        "03-02 011C, 03-03 gone"
    );
}

#[test]
fn shuffled_events_apply_in_order_of_time() {
    let mut events = [
        "2026-03-02 09:00,confirmed,022,",
        "2026-03-03 09:00,completed,022,",
        "2026-03-06 09:00,given-back,022,",
    ];
    for _ in 0..3 {
        events.rotate_left(1);
        assert_eq!(
            shows("011,", &events),
            "03-02 011D, 03-03 011E, 03-04 022B, 03-05 022, 03-06 022C, 03-07 gone"
        );
    }
}

#[test]
fn a_late_event_is_judged_in_its_place_by_the_next_edition() {
    let rig = rig("2026-03-02", "");
    rig.run(day("2026-03-03"));
    assert_eq!(
        rig.ingest(file(&["2026-03-02 10:00,completed,022,"])).late,
        1
    );
    assert_eq!(rig.run(day("2026-03-04")).late, 1);
    rig.ingest(file(&["2026-03-02 09:00,completed,033,"]));
    rig.run(day("2026-03-05"));
    assert_eq!(
        (rig.rows(1), changes(&rig, NUMBER), codes(&rig, NUMBER)),
        ("".into(), "03-04 022A, 03-05 022".into(), "".into())
    );
}

#[test]
fn every_indicator_is_live_on_a_morning() {
    // Monday's edition goes live, and is revised with a give-back; or it goes live late with it.
    for (first, second, gone) in [
        (Some("2026-03-03 00:30"), "2026-03-03 02:00", "03-03"),
        (Some("2026-03-03 00:30"), "2026-03-03 11:00", "03-04"),
        (None, "2026-03-03 11:00", "03-04"),
    ] {
        let rig = rig("2026-03-02", "011,");
        if let Some(first) = first {
            rig.set_time(first);
            rig.publish(Target::Due);
        }
        rig.set_time(second);
        rig.ingest(file(&["2026-03-02 10:00,given-back,011,"]));
        rig.publish(Target::Due);
        rig.run(day("2026-03-03"));
        rig.run(day("2026-03-04"));
        assert_eq!(changes(&rig, NUMBER), format!("03-02 011C, {gone} gone"));
    }
}

#[test]
fn every_contradiction_gets_its_code() {
    let first = "2026-03-02 09:00";
    let second = "2026-03-02 10:00";
    for (entry, earlier, event, code) in [
        ("", "", "requested,900", "052"),
        ("", "", "completed,900", "052"),
        ("011,", "", "confirmed,011", "009"),
        ("011,", "", "completed,011", "009"),
        ("011,", "requested,900", "requested,900", "008"),
        ("011,", "requested,900", "confirmed,022", "051"),
        ("011,", "confirmed,022", "withdrawn,033", "056"),
        ("011,", "completed,022", "expired,022", "056"),
        ("011,", "", "reversed,011", "035"),
        ("", "", "given-back,011", "038"),
        ("011,", "", "given-back,022", "038"),
        ("011,", "confirmed,022", "completed,033", ""),
    ] {
        let earlier = format!(
            "{first},{},",
            if earlier.is_empty() {
                "CNA Receipt,"
            } else {
                earlier
            }
        );
        let event = format!("{second},{event},");
        assert_eq!(
            codes(&story("2026-03-02", entry, &[&earlier, &event]), NUMBER),
            code,
            "{event}"
        );
    }
    let mut rig = rig("2026-03-02", "011,");
    rig.set(r#"ranges = ["0255501000-0255501999"]"#);
    rig.set_time("2026-03-02 12:00");
    rig.ingest(
        "at,event,number,carrier,disconnected_on\n\
         2026-03-02,given-back,0255501001,011,2026-03-03\n\
         2026-03-02,completed,0255502000,022,\n",
    );
    assert_eq!(rig.run(day("2026-03-02")).set_aside, 2);
    assert_eq!(
        [codes(&rig, NUMBER), codes(&rig, "0255502000")],
        ["062", "069"]
    );
}

#[test]
fn a_batch_moves_by_its_reference_all_or_none() {
    let rig = Rig::new("2026-03-02");
    rig.import("0255501001,011,\n0255501002,011,\n0255502002,033,\n");
    rig.set_time("2026-03-20 09:00");
    rig.ingest(
        "at,event,number,carrier,batch
         2026-03-02,CNA,0255501001-0255501002,022,B1
         2026-03-02,CNA,0255502001-0255502002,033,B1
         2026-03-03,CNA Confirmation,,022,B1
         2026-03-03,CNA Confirmation,,033,B1
         2026-03-04,Cutover complete,,022,B1
         2026-03-09,CNA,0255503001,022,B1
         2026-03-10,Cutover complete,,022,B1",
    );
    rig.publish(Target::Through(day("2026-03-12")));
    for number in ["0255501001", "0255501002"] {
        assert_eq!(
            changes(&rig, number),
            "03-03 011D, 03-04 011E, 03-05 022B, 03-06 022"
        );
    }
    assert_eq!(
        [codes(&rig, "0255502001"), codes(&rig, "0255502002")],
        ["064", "009"]
    );
    assert_eq!(changes(&rig, "0255503001"), "03-11 022A, 03-12 022");
}

#[test]
fn a_revision_takes_new_events_and_ages_nothing() {
    let rig = Rig::new("2026-03-02");
    rig.import("0255501001,011,\n0255501002,011,\n");
    let publish_at = |time, event: &str| {
        rig.set_time(time);
        rig.ingest(format!("at,event,number,carrier\n{event}"));
        rig.publish(Target::Date(day("2026-03-02")))
            .remove(0)
            .serial
    };
    assert_eq!(
        publish_at(
            "2026-03-02 10:00",
            "2026-03-02 09:00,requested,0255501001,900"
        ),
        1
    );
    assert_eq!(
        publish_at(
            "2026-03-02 15:00",
            "2026-03-02 14:00,given-back,0255501002,011"
        ),
        2
    );
    assert_eq!(publish_at("2026-03-02 16:00", ""), 2);
    assert_eq!(rig.rows(2), "0255501001,011,D\n0255501002,011,C\n");
    rig.run(day("2026-03-03"));
    assert_eq!(rig.rows(3), "0255501001,011,E\n");
}

#[test]
fn after_an_outage_one_edition_shows_all_that_was_missed() {
    let rig = rig("2026-03-02", "");
    rig.run(day("2026-03-02"));
    rig.set_time("2026-03-12 09:00");
    rig.ingest(file(&["2026-03-03 09:00,completed,022,"]));
    assert_eq!(rig.publish(Target::Due).len(), 1);
    assert_eq!(changes(&rig, NUMBER), "03-11 022A");
}

#[test]
fn lifetimes_and_quarantine_end_on_the_codes_days() {
    let lives_until = |events: &[&str]| {
        let slot = story("2026-03-02", "011,", events)
            .home
            .store
            .slot(NUMBER.parse().unwrap())
            .unwrap();
        slot.state.open_port().unwrap().lives_until.to_string()
    };
    assert_eq!(lives_until(&["2026-03-02 06:00,SNA,900,"]), "2026-04-01");
    assert_eq!(
        lives_until(&[
            "2026-03-02 06:00,TSNA,022,",
            "2026-03-04,TSNA Confirmation,022,"
        ]),
        "2026-05-31"
    );
    let retarget = [
        "2026-03-02,SNA,900,",
        "2026-03-09 06:00,SNA Retarget Notification,900,",
        "2026-03-10,SNA Retarget Confirmation,900,",
    ];
    assert_eq!(lives_until(&retarget), "2026-04-08");

    let rig = Rig::new("2026-03-02");
    rig.import("0255501001-0255501004,011,\n");
    rig.set_time("2026-03-02 13:00");
    rig.ingest(
        "at,event,number,disconnected_on,nuisance\n\
         2026-03-02,given-back,0255501001,2025-12-31,no\n\
         2026-03-02,given-back,0255501002,,yes\n\
         2026-03-02 06:00,Giveback Notification,0255501003,2026-02-03,yes\n\
         2026-03-02,Giveback Confirmation,0255501003,,\n\
         2026-03-02,Giveback Confirmation,0255501004,,\n\
         2026-03-02,Giveback Notification,0255501004,2025-08-03,no\n",
    );
    rig.run(day("2026-03-02"));
    let mut releases = Vec::new();
    let note = |(_, it): (_, crate::register::GiveBack)| {
        releases.push(or_blank(it.release_on));
        Ok(())
    };
    rig.home
        .store
        .in_quarantine(day("2026-03-03"), crate::store::Page::ALL, note)
        .unwrap();
    assert_eq!(releases, ["2026-07-01", "2027-02-04", "2027-03-03"]);
}

#[test]
fn a_merger_keeps_a_port_unless_it_is_to_the_new_holder() {
    let merged = |former: &str, successor: &str| {
        let rig = rig("2026-03-02", "011,");
        rig.set_time("2026-03-09 09:00");
        rig.ingest(format!(
            "at,event,number,carrier,merged_from,reason
             2026-03-02,confirmed,{NUMBER},022,,
             2026-03-03,merged,{NUMBER},{successor},{former},bought
             2026-03-04,withdrawn,{NUMBER},022,,"
        ));
        rig.publish(Target::Through(day("2026-03-04")));
        format!("{} {}", changes(&rig, NUMBER), codes(&rig, NUMBER))
    };
    assert_eq!(merged("011", "033"), "03-02 011D, 03-03 033E, 03-04 033F ");
    assert_eq!(merged("022", "033"), "03-02 011D, 03-03 011E 056");
    assert_eq!(merged("011", "022"), "03-02 011D, 03-03 022B, 03-04 022 ");
    assert_eq!(
        merged("044", "033"),
        "03-02 011D, 03-03 011E, 03-04 011F 035"
    );
}
