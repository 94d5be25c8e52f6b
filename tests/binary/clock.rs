//! A machine whose clock is a year ahead, and the way back.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::{fs, process::Command, sync::LazyLock};

use crate::{
    faults::library,
    health::failing,
    sync::{mirror, refresh},
    tools::{Donor, eventually, succeeds},
};

static SHIM: LazyLock<String> = LazyLock::new(|| library("clock"));

/// Its clock is wrong while the file `ahead` exists.
pub fn on_a_bad_clock(donor: &Donor, arguments: &str) -> Command {
    let mut command = donor.command(arguments);
    command
        .env("LD_PRELOAD", &**SHIM)
        .env("CLOCK_AHEAD", "ahead");
    command
}

/// The sample, and a third edition that was published a year from now.
pub fn with_a_false_edition() -> Donor {
    let donor = Donor::sample();
    donor.write("ahead", "");
    succeeds(&mut on_a_bad_clock(&donor, "publish"));
    donor
}

#[test]
fn a_false_edition_raises_the_alarm_and_a_rebuild_loses_no_event() {
    let donor = with_a_false_edition();
    let sync = mirror(&donor);
    donor.ok(&sync);
    let server = donor.serve();
    let provider = server.client(&donor.token("provider"));
    let false_date = provider
        .get("/plnr/latest.csv")
        .header("last-modified")
        .to_owned();
    let event = "2026-03-09,completed,0255501008,022";
    donor.ingest(event);
    donor.fails("status", "plnr rebuild --discard-from 3");
    provider.get("/readyz").is(503, "is from the future");
    provider.get("/").is(200, "dated in the future");
    donor.fails("publish", "is from the future");
    donor.fails("rebuild", "give --discard-from 3");
    donor.fails("rebuild --discard-from 2", "give --discard-from 3");

    let false_edition = donor.path(&donor.public("/files/0/path"));
    assert_eq!(donor.json("rebuild --discard-from 3")["discarded"], 1);
    assert!(!false_edition.exists());
    assert_eq!(donor.json("status")["waiting_late"], 0);
    donor.fails("rebuild --discard-from 2", "a true one is never discarded");
    let undisturbed = Donor::sample();
    undisturbed.ingest(event);
    for step in ["verify", "publish"] {
        donor.ok(step);
        undisturbed.ok(step);
        refresh(&donor);
        donor.ok(&sync);
        assert_eq!(donor.read("copy/plnr.csv"), undisturbed.ok("show"));
    }
    provider.get("/readyz").is(200, "ready");
    provider
        .with("if-modified-since", &false_date)
        .get("/plnr/latest.csv")
        .is(200, "0255501008");
    donor.ok("verify");
}

#[test]
fn the_only_edition_can_be_discarded() {
    let donor = Donor::empty();
    donor.ok("init --donor 900");
    donor.write("ahead", "");
    succeeds(&mut on_a_bad_clock(&donor, "publish"));
    donor.ok("rebuild --discard-from 1");
    assert!(!donor.path("data/public/manifest.json").exists());
    donor.ok("status --strict");
}

#[test]
fn a_clock_that_leaps_while_serving_publishes_nothing() {
    let donor = Donor::sample();
    let server = donor.start_command(on_a_bad_clock(&donor, "serve"));
    let operator = server.client(&donor.token("operator"));
    eventually("it has caught up", || operator.get("/readyz").status == 200);
    donor.write("ahead", "");
    eventually("the leap is seen", || {
        assert_eq!(donor.manifest()["serial"], 3);
        operator.get("/console").text().contains("the clock leapt")
    });
    fs::remove_file(donor.path("ahead")).unwrap();
    assert_eq!(failing(&donor), [""; 0]);
    assert_eq!(donor.manifest()["serial"], 3);
}
