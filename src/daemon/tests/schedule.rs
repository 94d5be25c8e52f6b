//! The nightly run, on a clock that the test moves.

use chrono::TimeDelta;

use crate::{
    daemon::scheduler::Scheduler,
    publish::{Target, Timetable},
    report::{Catalog, Monthly},
    store::{Page, RunResult},
    testing::{Rig, at, day},
};

/// Ticks every ten minutes up to `end`, and gives the errors.
fn tick_until(rig: &Rig, scheduler: &mut Scheduler, end: &str) -> Vec<String> {
    let clock = &rig.home.clock;
    let mut errors = Vec::new();
    while clock.now() < at(end) {
        clock.set(clock.now().plus(TimeDelta::minutes(10)));
        errors.extend(scheduler.tick(&rig.home).err().map(|it| it.to_string()));
    }
    errors
}

/// Each edition's date, and when it went live.
fn published(rig: &Rig) -> Vec<String> {
    rig.home
        .store
        .editions()
        .unwrap()
        .iter()
        .map(|it| format!("{} {}", it.date.format("%m-%d"), it.published_at))
        .collect()
}

fn overdue(rig: &Rig) -> Option<chrono::NaiveDate> {
    Timetable::of(&rig.home, rig.home.store.newest_live_date().unwrap()).overdue()
}

#[test]
fn runs_once_a_night_as_daylight_saving_starts() {
    let rig = Rig::new("2026-10-02");
    tick_until(&rig, &mut Scheduler::default(), "2026-10-06 12:00");
    assert_eq!(
        published(&rig),
        [
            "10-02 2026-10-03T00:30:00+10:00",
            "10-03 2026-10-04T00:30:00+10:00",
            "10-05 2026-10-06T00:30:00+11:00"
        ]
    );
}

#[test]
fn runs_once_a_night_as_daylight_saving_ends_at_easter() {
    let rig = Rig::new("2026-04-02");
    tick_until(&rig, &mut Scheduler::default(), "2026-04-08 12:00");
    assert_eq!(
        published(&rig),
        [
            "04-02 2026-04-03T00:30:00+11:00",
            "04-04 2026-04-05T00:30:00+11:00",
            "04-07 2026-04-08T00:30:00+10:00"
        ]
    );
}

#[test]
fn a_run_time_in_the_skipped_or_repeated_hour_still_runs_once() {
    for (saturday, end, live) in [
        (
            "2026-10-03",
            "2026-10-05",
            "10-03 2026-10-04T01:30:00+10:00",
        ),
        (
            "2026-04-04",
            "2026-04-06",
            "04-04 2026-04-05T02:30:00+11:00",
        ),
    ] {
        let mut rig = Rig::new(saturday);
        rig.set("schedule.run_at = \"02:30\"");
        tick_until(&rig, &mut Scheduler::default(), end);
        assert_eq!(published(&rig), [live]);
        assert_eq!(rig.home.store.runs(Page::ALL).unwrap().len(), 1);
    }
}

#[test]
fn catches_up_with_one_edition_after_an_outage() {
    let rig = Rig::new("2026-03-02");
    tick_until(&rig, &mut Scheduler::default(), "2026-03-03 09:00");
    rig.set_time("2026-03-04 02:59");
    assert_eq!(overdue(&rig), None);
    rig.set_time("2026-03-09 14:00");
    assert_eq!(overdue(&rig), Some(day("2026-03-07")));
    Scheduler::default().tick(&rig.home).unwrap();
    assert_eq!(
        published(&rig),
        [
            "03-02 2026-03-03T00:30:00+11:00",
            "03-07 2026-03-09T14:00:00+11:00"
        ]
    );
    assert_eq!(overdue(&rig), None);
}

#[test]
fn retries_until_the_fault_is_mended() {
    let rig = Rig::new("2026-03-02");
    let mut scheduler = Scheduler::default();
    std::fs::remove_dir_all(rig.home.folder.public()).unwrap();
    std::fs::write(rig.home.folder.public(), "in the way").unwrap();
    assert_eq!(
        tick_until(&rig, &mut scheduler, "2026-03-03 01:00").len(),
        4
    );
    assert!(
        scheduler.tick(&rig.home).is_ok(),
        "it waits before it tries again"
    );
    std::fs::remove_file(rig.home.folder.public()).unwrap();
    assert_eq!(
        tick_until(&rig, &mut scheduler, "2026-03-03 02:00"),
        [""; 0]
    );
    assert_eq!(published(&rig), ["03-02 2026-03-03T01:10:00+11:00"]);
}

#[test]
fn revises_an_edition_that_was_closed_early() {
    let rig = Rig::new("2026-03-02");
    rig.import("0255501001,011,\n");
    rig.set_time("2026-03-02 10:00");
    rig.publish(Target::Date(day("2026-03-02")));
    rig.set_time("2026-03-02 15:00");
    assert_eq!(
        rig.ingest("at,event,number,carrier\n2026-03-02 14:00,requested,0255501001,900")
            .late,
        0
    );
    tick_until(&rig, &mut Scheduler::default(), "2026-03-03 09:00");
    assert_eq!(
        (published(&rig).len(), rig.rows(2)),
        (2, "0255501001,011,D\n".into())
    );
}

#[test]
fn the_brake_stops_a_scheduled_run_above_both_share_and_floor() {
    for (settings, last, braked) in [
        ("", "0999", false),
        ("", "1000", true),
        ("brake.percent = 20", "1000", false),
    ] {
        let mut rig = Rig::new("2026-03-02");
        rig.set(settings);
        rig.import("0255500000-0255509999,011,\n");
        rig.set_time("2026-03-02 23:00");
        rig.ingest(format!(
            "at,event,number\n2026-03-02,given-back,0255500000-025550{last}"
        ));
        tick_until(&rig, &mut Scheduler::default(), "2026-03-03 04:00");
        let results: Vec<_> = rig
            .home
            .store
            .runs(Page::ALL)
            .unwrap()
            .iter()
            .map(|it| it.result)
            .collect();
        assert_eq!(
            results,
            [if braked {
                RunResult::Braked
            } else {
                RunResult::Published
            }]
        );
        assert_eq!(overdue(&rig).is_some(), braked);
        assert_eq!(
            rig.run(day("2026-03-02")).result == RunResult::Published,
            braked,
            "an operator can publish it"
        );
    }
}

#[test]
fn the_monthly_report_counts_the_editions_that_were_live_on_time() {
    let rig = Rig::new("2026-03-02");
    tick_until(&rig, &mut Scheduler::default(), "2026-03-04 12:00");
    rig.set_time("2026-03-05 03:01");
    rig.run(day("2026-03-04"));
    let catalog = Catalog::load(&rig.home.store, &rig.home.settings.ranges, None).unwrap();
    let report = Monthly::of(&rig.home, &catalog, day("2026-03-01")).unwrap();
    assert_eq!((report.editions_on_time, report.editions_due), (2, 3));
}

#[test]
fn a_clock_that_leaps_holds_the_runs_until_it_comes_back() {
    let rig = Rig::new("2026-03-02");
    let mut scheduler = Scheduler::default();
    tick_until(&rig, &mut scheduler, "2026-03-03 09:00");
    rig.set_time("2027-03-03 09:00");
    tick_until(&rig, &mut scheduler, "2027-03-03 10:00");
    let mut restarted = Scheduler::default();
    tick_until(&rig, &mut restarted, "2027-03-03 11:00");
    assert_eq!(published(&rig).len(), 1);
    rig.set_time("2026-03-03 11:00");
    tick_until(&rig, &mut restarted, "2026-03-04 09:00");
    assert_eq!(published(&rig)[1..], ["03-03 2026-03-04T00:30:00+11:00"]);
}

#[test]
fn an_operator_who_publishes_vouches_for_a_clock_that_has_leapt() {
    let rig = Rig::new("2026-03-02");
    let mut scheduler = Scheduler::default();
    tick_until(&rig, &mut scheduler, "2026-03-03 09:00");
    rig.set_time("2026-03-17 09:00");
    tick_until(&rig, &mut scheduler, "2026-03-17 10:00");
    rig.publish(Target::Due);
    tick_until(&rig, &mut scheduler, "2026-03-18 09:00");
    assert_eq!(
        published(&rig)[1..],
        [
            "03-16 2026-03-17T10:00:00+11:00",
            "03-17 2026-03-18T00:30:00+11:00"
        ]
    );
}
