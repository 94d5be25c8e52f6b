//! A zone that a file states is used, or stops the file.

use super::{Checked, rig};
use crate::testing::Rig;

/// In Sydney it is summer.
fn check(rig: &Rig, above: &str, header: &str, below: &str) -> Checked {
    let file =
        format!("{above}\n\"{header}\",event,number\n2026-03-10 04:00,expired,0370100200\n{below}");
    Checked::events(rig, file, &[])
}

fn row(time: &str) -> String {
    format!("Tue 10 Mar 2026 {time}, expired, 0370100200")
}

#[test]
fn in_a_header() {
    let rig = rig();
    for (header, time) in [
        ("Date (yyyy-mm-dd hh:mm GMT)", "15:00"),
        ("When [24h, UTC +8]", "07:00"),
        ("Date (local Adelaide)", "04:30"),
        ("Date (QLD time)", "05:00"),
        ("timestamp_awst", "07:00"),
        ("Date (Pacific/Auckland)", "02:00"),
        ("Date (AEST/AEDT)", "04:00"),
        ("Date (Sydney, UTC+11)", "04:00"),
        ("Date (YYYY-MM-DD Format, as logged)", "04:00"),
    ] {
        check(&rig, "", header, "").reads(&[&row(time)]);
    }
    for header in [
        "Date (yyyy-mm-dd EST)",
        "Date (local Kununurra)",
        "Date (MM/DD/YYYY UTC)",
        "Date (received)",
    ] {
        check(&rig, "", header, "").stops("may change what its dates mean");
    }
    check(&rig, "", "Date (Sydney, UTC+10)", "").stops("leaves its zone in doubt");
    let file =
        "Logged UTC,event,number,Disconnected (Perth)\n2026-03-10 04:00,expired,0370100200,\n";
    Checked::events(&rig, file, &["Logged UTC=at"]).reads(&[&row("15:00")]);
}

#[test]
fn in_a_title() {
    let rig = rig();
    for (title, time) in [
        ("Ports (GMT)", "15:00"),
        ("# timezone: Australia/Perth", "07:00"),
        ("Time zone,+08:00", "07:00"),
        ("Times are in Brisbane time", "05:00"),
        ("Shown in Australian Western Standard Time", "07:00"),
    ] {
        check(&rig, title, "at", "")
            .reads(&[&row(time)])
            .notes("as line 1 says");
    }
    for title in [
        "Perth office: date and time of each port",
        "Generated 2026-03-11 01:00 UTC",
        "Ring +61 3 7010 9000, est. 1999",
        "All times are local",
        "Desk open 9am-5pm AEDT",
    ] {
        check(&rig, title, "at", "").reads(&[&row("04:00")]);
    }
    for title in [
        "Times are EST",
        "Time zone: Mountain",
        "Converted from UTC",
        "From 00:00 UTC on Tuesday",
    ] {
        check(&rig, title, "at", "").stops("line 1 leaves its zone in doubt");
    }
    check(&rig, "All times are UTC", "Date (Perth)", "").reads(&[&row("07:00")]);
}

#[test]
fn below_the_rows() {
    let rig = rig();
    for below in ["\nAll times are UTC\n", "# times are UTC\n"] {
        check(&rig, "", "at", below).stops("states a time zone, but comes after the rows");
    }
    check(&rig, "", "at", "\nTimes are Melbourne time\n").reads(&[&row("04:00")]);
}

#[test]
fn around_a_json_list() {
    let rig = rig();
    let list =
        r#""ports": [{"at": "2026-03-10T04:00", "event": "expired", "number": "0370100200"}]"#;
    let check = |file: String| Checked::events(&rig, file, &[]);
    check(format!(
        r#"{{"meta": {{"timeZone": "Australia/Perth"}}, {list}}}"#
    ))
    .reads(&[&row("07:00")]);
    check(format!(r#"{{"note": "all times UTC", {list}}}"#)).reads(&[&row("15:00")]);
    check(format!(
        r#"{{"generated": "2026-03-11T01:00:00Z", {list}}}"#
    ))
    .reads(&[&row("04:00")]);
    check(format!(r#"{{"tz": "Mars", {list}}}"#)).stops("leaves its zone in doubt");
    check(format!(r#"{{{list}, "tz": "UTC"}}"#)).stops("comes after the rows");
    check(format!(
        r#"{{{}, "tz": "UTC"}}"#,
        list.replace("04:00", "04:00Z")
    ))
    .reads(&[&row("15:00")]);
}

#[test]
fn in_a_column() {
    let file = "at,tz,event,number\n2026-03-10 04:00,Australia/Adelaide,expired,0370100200\n\
                2026-06-09 04:00,Australia/Adelaide,expired,0370100200\n2026-03-10 04:00,Perth,expired,0370100200\n";
    let winter = "Tue 9 Jun 2026 04:30, expired, 0370100200";
    Checked::events(&rig(), file, &[]).reads(&[&row("04:30"), winter, &row("07:00")]);
}
