//! Each check, on a clock that the test moves.

use std::fs;

use super::{CHECKS, Severity, alerts, catalog};
use crate::{
    admin::backup,
    publish::Target,
    review::IngestOptions,
    store::Role,
    testing::{Rig, day},
};

/// What the check has to say, or nothing.
fn finding(rig: &Rig, check: &str) -> String {
    let home = &rig.home;
    let found = alerts(
        home,
        &catalog(home).unwrap(),
        Severity::Attention,
        rig.forecaster.outlook(home).as_ref(),
    )
    .unwrap();
    found
        .into_iter()
        .find(|it| it.check == check)
        .map(|it| it.text)
        .unwrap_or_default()
}

fn finding_at(rig: &Rig, time: &str, check: &str) -> String {
    rig.set_time(time);
    finding(rig, check)
}

fn send(rig: &Rig, actor: &str, day: &str) {
    rig.set_time(&format!("{day} 15:00"));
    let options = IngestOptions {
        actor: actor.into(),
        ..IngestOptions::default()
    };
    let file = format!("at,event,number,carrier\n{day},requested,0255501001,022");
    assert!(rig.offer(file, options).stored);
}

#[test]
fn every_check_is_in_the_manual() {
    let manual = include_str!("../../../docs/monitoring.md");
    for check in CHECKS {
        let row = format!("| `{}` | {} |", check.name, check.severity);
        assert!(manual.contains(&row), "docs/monitoring.md lacks {row}");
    }
}

#[test]
fn a_day_closed_early_is_overdue_until_a_run_comes_back_for_it() {
    for has_more_events in [true, false] {
        let rig = Rig::new("2026-03-02");
        rig.set_time("2026-03-02 10:00");
        rig.publish(Target::Date(day("2026-03-02")));
        if has_more_events {
            send(&rig, "test", "2026-03-02");
        }
        assert_eq!(finding_at(&rig, "2026-03-03 02:59", "overdue"), "");
        assert!(finding_at(&rig, "2026-03-03 03:00", "overdue").contains("revision is overdue"));
        rig.publish(Target::Due);
        assert_eq!(finding(&rig, "overdue"), "");
    }
}

#[test]
fn a_feed_is_silent_after_two_whole_business_days_and_easter_does_not_count() {
    let mut rig = Rig::new("2026-03-30");
    assert_eq!(finding_at(&rig, "2026-04-01 23:00", "silent-feed"), "");
    assert!(finding_at(&rig, "2026-04-02 00:00", "silent-feed").contains("No event has arrived"));
    rig.home.add_token("test", "Gateway", Role::Feed).unwrap();
    send(&rig, "Gateway", "2026-04-02");
    send(&rig, "Night desk", "2026-04-08");
    assert_eq!(finding_at(&rig, "2026-04-08 23:00", "silent-feed"), "");
    assert_eq!(
        finding_at(&rig, "2026-04-09 00:00", "silent-feed"),
        "No event has arrived from Gateway since Thu 2 Apr 2026 15:00"
    );
    for days in [0, 3] {
        rig.set(&format!("health.silent_business_days = {days}"));
        assert_eq!(finding(&rig, "silent-feed"), "");
    }
}

#[test]
fn a_backup_grows_old() {
    let rig = Rig::new("2026-03-02");
    rig.run(day("2026-03-02"));
    assert_eq!(finding_at(&rig, "2026-03-09", "backup"), "");
    assert_eq!(
        finding_at(&rig, "2026-03-11", "backup"),
        "No backup has been taken"
    );
    backup::backup(&rig.home, "test", &rig.home.folder.root().join("all.tar")).unwrap();
    assert_eq!(finding_at(&rig, "2026-03-17", "backup"), "");
    assert!(finding_at(&rig, "2026-03-19", "backup").contains("taken on Wed 11 Mar"));
}

#[test]
fn a_certificate_needs_renewing_and_then_fails() {
    let mut rig = Rig::new("2026-03-02");
    let key = rcgen::KeyPair::generate().unwrap();
    let mut params = rcgen::CertificateParams::new(["localhost".into()]).unwrap();
    params.not_after = rcgen::date_time_ymd(2026, 6, 1);
    let root = rig.home.folder.root();
    fs::write(
        root.join("chain.pem"),
        params.self_signed(&key).unwrap().pem(),
    )
    .unwrap();
    fs::write(root.join("key.pem"), key.serialize_pem()).unwrap();
    rig.set("server = { tls_certificate = \"chain.pem\", tls_key = \"key.pem\" }");
    let both = |time| ["renewal", "certificate"].map(|check| finding_at(&rig, time, check));
    assert_eq!(both("2026-05-17"), ["", ""]);
    assert_eq!(
        both("2026-05-19"),
        ["The HTTPS certificate expires on Mon 1 Jun 2026 10:00", ""]
    );
    assert_eq!(
        both("2026-06-02"),
        ["", "The HTTPS certificate expired on Mon 1 Jun 2026 10:00"]
    );
}

#[test]
fn a_disk_is_too_full() {
    let mut rig = Rig::new("2026-03-02");
    assert_eq!(finding(&rig, "disk"), "");
    rig.set("health.spare_disk_mb = 4000000000");
    assert!(finding(&rig, "disk").contains("the next run may need 4.00 PB"));
}

#[test]
fn a_run_is_running_only_while_its_process_holds_the_lock() {
    let rig = Rig::new("2026-03-02");
    let home = &rig.home;
    let lock = home.folder.lock().unwrap();
    home.store
        .start_run("test", day("2026-03-02"), home.clock.now())
        .unwrap();
    assert_eq!(finding(&rig, "interrupted-run"), "");
    drop(lock);
    assert!(finding(&rig, "interrupted-run").contains("its process died"));
    rig.run(day("2026-03-02"));
    assert_eq!(finding(&rig, "interrupted-run"), "");
}

#[test]
fn a_check_that_meets_an_error_fails_and_hides_no_other() {
    let rig = Rig::new("2026-03-02");
    fs::write(rig.home.folder.key(), "no key").unwrap();
    assert!(finding_at(&rig, "2026-03-04", "signing-key").contains("met an error"));
    assert!(finding(&rig, "overdue").contains("is overdue"));
}

#[test]
fn a_key_that_is_being_swapped_is_no_fault_until_its_command_has_ended() {
    let rig = Rig::new("2026-03-02");
    rig.run(day("2026-03-02"));
    let lock = rig.home.folder.lock().unwrap();
    let next = crate::format::SigningKey::generate()
        .unwrap()
        .public()
        .unwrap();
    fs::write(rig.home.folder.public().join("plnr.pub"), next.file()).unwrap();
    assert_eq!(finding(&rig, "public-files"), "");
    drop(lock);
    assert!(finding(&rig, "public-files").contains("does not match its signature"));
}
