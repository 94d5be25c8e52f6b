//! Files that overlap, repeat and get mended, and feeds that nobody watches.

use std::{fs, ops::RangeInclusive, os::unix::fs::FileExt};

use serde_json::json;

use crate::{
    health::failing,
    tools::{Donor, eventually},
};

const HEADER: &str = "id,at,event,number,carrier\n";

fn register() -> Donor {
    let donor = Donor::empty();
    donor.ok("init --donor 900 --start 2026-05-04 --range 0255500000-0255509999");
    donor
}

/// One completion for each of those days of May, with the day as its id and the end of its number.
fn export(days: RangeInclusive<u8>) -> String {
    let row = |day| format!("{day},2026-05-{day:02} 09:00,completed,02555010{day:02},022\n");
    HEADER.to_owned() + &String::from_iter(days.map(row))
}

fn send(donor: &Donor, name: &str, file: &str, flags: &str) -> serde_json::Value {
    donor.write(name, file);
    donor.json(&format!("ingest {name} {flags}"))
}

/// The id and carrier of each event in force.
fn in_force(donor: &Donor) -> String {
    let rows = donor.json("list events");
    let row = |it: &serde_json::Value| format!("{}:{}", it["id"], it["carrier"]).replace('"', "");
    let mut rows: Vec<_> = rows.as_array().unwrap().iter().map(row).collect();
    rows.sort();
    rows.join(" ")
}

fn fails(donor: &Donor, check: &str) -> bool {
    failing(donor).contains(&check.into())
}

#[test]
fn a_mended_file_replaces_a_delivery_whether_or_not_that_was_taken_back() {
    let mended = export(4..=6).replace("1005,022", "1005,033");
    for was_taken_back in [false, true] {
        let donor = register();
        send(&donor, "wrong.csv", &export(4..=7), "");
        donor.ok("publish --through 2026-05-09");
        if was_taken_back {
            donor.ok("retract --delivery 1 --reason wrong");
        }
        let before = in_force(&donor);
        donor.write("mended.csv", &mended);
        donor.fails("ingest mended.csv --replaces 1", "needs a reason");
        let effect = donor.says("ingest mended.csv --replaces 1 --check");
        assert!(effect.contains("1 entry will move to 033 (B)"), "{effect}");
        let done = send(&donor, "mended.csv", &mended, "--replaces 1 --reason typo");
        assert_eq!(
            [&done["delivery"], &done["removed"]],
            [2, if was_taken_back { 0 } else { 2 }]
        );
        assert_eq!(in_force(&donor), "4:022 5:033 6:022");
        assert!(!fails(&donor, "came-again"));
        donor.fails(
            "ingest mended.csv --replaces 1 --reason again",
            "replace delivery 2",
        );
        donor.ok("publish --date 2026-05-11");
        assert!(
            donor
                .ok("show")
                .ends_with("1004,022,\n0255501005,033,B\n0255501006,022,\n0255501007,022,C\n")
        );
        donor.ok("retract --delivery 2 --reason undo");
        assert_eq!(in_force(&donor), before);
        donor.ok("publish --date 2026-05-12");
        donor.ok("verify");
    }
}

#[test]
fn a_line_of_replacements_can_go_back_to_its_first_version_and_is_undone_from_its_end() {
    let donor = register();
    let version = |carrier: &str| export(4..=5).replace("1004,022", &format!("1004,{carrier}"));
    send(&donor, "a.csv", &version("011"), "");
    for (replaces, carrier) in [(1, "033"), (2, "044"), (3, "011")] {
        send(
            &donor,
            "b.csv",
            &version(carrier),
            &format!("--replaces {replaces} --reason typo"),
        );
    }
    assert_eq!(in_force(&donor), "4:011 5:022");
    assert_eq!(
        send(&donor, "b.csv", &version("033"), "--check")["overlaps"],
        4
    );
    donor.fails("ingest b.csv --revive", "an older version");
    donor.fails("retract --delivery 2 --reason x", "replaced by delivery 3");
    for (delivery, left) in [
        (4, "4:044 5:022"),
        (3, "4:033 5:022"),
        (2, "4:011 5:022"),
        (1, ""),
    ] {
        donor.ok(&format!("retract --delivery {delivery} --reason x"));
        assert_eq!(in_force(&donor), left);
    }
}

#[test]
fn an_export_that_begins_to_send_remarks_still_repeats_its_events() {
    let donor = register();
    send(&donor, "a.csv", &export(4..=5), "");
    let remarked = export(4..=6)
        .replace("carrier\n", "carrier,note\n")
        .replace("022\n", "022,ok\n");
    for (file, new) in [(remarked.clone(), 1), (remarked.replace("id,", "row,"), 0)] {
        assert_eq!(send(&donor, "b.csv", &file, "")["new"], new);
    }
}

#[test]
fn a_replacement_that_is_empty_or_has_a_bad_row_takes_nothing_back() {
    let donor = register();
    send(&donor, "a.csv", &export(4..=5), "");
    let twice = export(4..=5) + "5,2026-05-05 09:00,completed,0255501005,033";
    for (file, flag, saying) in [
        (HEADER.into(), "", "replaces nothing"),
        (export(4..=5).replace("1005", "10"), "", "1 bad row"),
        (export(4..=5), "--skip-invalid", "cannot be used with"),
        (twice, "", "another event in this file"),
    ] {
        donor.write("b.csv", file);
        donor.fails(
            &format!("ingest b.csv --replaces 1 --reason x {flag}"),
            saying,
        );
    }
    assert_eq!(in_force(&donor), "4:022 5:022");
}

#[test]
fn a_rolling_export_keeps_what_other_files_vouch_for() {
    let donor = register();
    for (name, days) in [("a.csv", 4..=5), ("b.csv", 4..=7), ("c.csv", 5..=6)] {
        send(&donor, name, &export(days), "");
    }
    let told = donor.json("retract --delivery 2 --dry-run");
    assert_eq!(
        [&told["events"], &told["repeated"], &told["kept"]],
        [2, 1, 2]
    );
    assert_eq!(told["repeated_in"], json!([3]));
    donor.ok("retract --delivery 2 --keep-repeated --reason wrong");
    assert_eq!(in_force(&donor), "4:022 5:022 6:022");
    assert_eq!(
        donor
            .json("list events --delivery 3")
            .as_array()
            .unwrap()
            .len(),
        2
    );
    // Nothing else vouches for the 6th now.
    donor.ok("retract --delivery 3 --reason wrong");
    assert_eq!(in_force(&donor), "4:022 5:022");
}

#[test]
fn a_row_that_is_mended_under_its_id_names_the_stored_event_and_the_way_to_replace_it() {
    let donor = register();
    send(&donor, "a.csv", &export(4..=7), "");
    donor.write("c.csv", export(5..=8).replace("1006,022", "1006,033"));
    donor.fails(
        "ingest c.csv",
        "no 3 of delivery 1: completed for 0255501006, carrier 022",
    );
    donor.fails("ingest c.csv", "differ in: carrier. Give each event its own id. If this row mends that event, an operator sends the whole mended file with --replaces 1");
    donor.ok("ingest c.csv --replaces 1 --reason typo");
    assert_eq!(in_force(&donor), "4:022 5:022 6:033 7:022 8:022");
}

#[test]
fn events_that_come_again_need_attention_until_they_are_revived_or_confirmed() {
    let donor = register();
    send(&donor, "a.csv", &export(4..=5), "");
    donor.ok("retract --delivery 1 --reason wrong");
    donor.ok("ingest a.csv");
    assert!(!fails(&donor, "came-again"));
    assert_eq!(send(&donor, "b.csv", &export(4..=6), "")["overlaps"], 1);
    donor.fails("status --strict", "2 events came again");

    let reviving = donor.copy();
    let revived = send(
        &reviving,
        "again.csv",
        &donor.ok("list came-again"),
        "--revive",
    );
    assert_eq!([&revived["revived"], &revived["delivery"]], [2, 3]);
    assert_eq!(in_force(&reviving), "4:022 5:022 6:022");
    reviving.ok("retract --delivery 3 --reason undo");
    assert_eq!(in_force(&reviving), "6:022");

    donor.ok("dismiss --list came-again");
    send(&donor, "c.csv", &export(4..=7), "");
    assert!(!fails(&donor, "came-again"));
    assert_eq!(in_force(&donor), "6:022 7:022");
}

#[test]
fn the_list_of_events_reads_back_after_part_of_a_range_is_taken_back() {
    let range = format!("{HEADER}r,2026-05-04 09:00,completed,0255501000-0255501009,022");
    for event in [1, 4, 10] {
        let donor = register();
        send(&donor, "a.csv", &range, "");
        donor.write("narrower.csv", range.replace("1009", "1008"));
        donor.fails("ingest narrower.csv", "already the id");
        donor.ok(&format!("retract --event {event} --reason wrong"));
        let list = donor.ok("list events");
        let same = send(&donor, "list.csv", &list, "");
        assert_eq!([&same["new"], &same["repeated"]], [0, 9]);
        assert_eq!(send(&register(), "list.csv", &list, "")["new"], 9);
        assert_eq!(send(&donor, "a.csv", &range, "--revive")["revived"], 1);
    }
}

#[test]
fn a_gateways_extra_field_stops_nothing_unless_its_name_says_that_it_changes_the_row() {
    let donor = register();
    let server = donor.serve();
    let [feed, operator] = ["feed", "operator"].map(|it| server.client(&donor.token(it)));
    let event = |number: &str, extra: &str| {
        format!(
            r#"{{"at": "2026-05-04T09:00:00+10:00", "event": "completed", "number": "{number}", "batch": "B", "carrier": "022", {extra}}}"#
        )
    };
    let with_status = event("0255501000", r#""status_code": 200"#);
    operator
        .post("/api/v1/events", &with_status)
        .is(422, "size of a block");
    feed.post("/api/v1/events", &event("0255501000", r#""how many": 200"#))
        .is(422, "size of a block");
    for file in [
        with_status.clone(),
        event("0255501002", r#""customer": "half a character: \ud83d""#),
        event("", r#""contact": "0270100000""#),
        event("0255501001", r#""region": "UTC""#).replace("+10:00", ""),
    ] {
        feed.post("/api/v1/events", &file).is(200, r#""new":1"#);
    }
    assert_eq!(
        donor.json("list unread-columns").as_array().unwrap().len(),
        3
    );
    feed.post("/api/v1/events?column=region=ignore", &with_status)
        .is(200, "");
    donor.fails("status --strict", "2 columns left unread");
    operator
        .post("/api/v1/dismissals", r#"{"list": "unread-columns"}"#)
        .is(200, r#""dismissed":2"#);
    feed.post("/api/v1/events", &with_status.replace("1000", "2000"))
        .is(200, r#""new":1"#);
    assert!(!fails(&donor, "unread-columns"));
}

#[test]
fn a_feeds_refused_requests_and_skipped_rows_are_listed() {
    let donor = register();
    let server = donor.serve();
    let feed = server.client(&donor.token("feed"));
    let bad = export(4..=5).replace("1005,022", "1005,x");
    feed.post("/api/v1/events?check", &bad).is(422, "");
    assert!(!fails(&donor, "refusals"));
    feed.post("/api/v1/events", &bad).is(422, "");
    feed.post("/api/v1/events?skip_invalid=true", &bad)
        .is(200, "");
    feed.post("/api/v1/events?colour=red", &bad).is(400, "");
    feed.post("/api/v1/events?replaces=1&reason=x", &bad)
        .is(403, "");
    let rows = donor.json("list refusals");
    let row =
        |it: &serde_json::Value| format!("{} {}", it["outcome"], it["where"]).replace('"', "");
    assert_eq!(
        Vec::from_iter(rows.as_array().unwrap().iter().map(row)),
        [
            "refused ",
            "refused ",
            "skipped line 3, column carrier",
            "refused line 3, column carrier"
        ]
    );
    donor.fails("status --strict", "4 refusals");
}

#[test]
fn the_drop_folder_skips_bad_rows_and_reads_a_refused_file_again_once_it_is_whole() {
    let donor = register();
    donor.write(
        "data/plnr.toml",
        "drop = { folder = 'in', settle_seconds = 0, skip_invalid = true }\n",
    );
    fs::create_dir(donor.path("data/in")).unwrap();
    let whole = export(4..=6);
    let upload = fs::File::create(donor.path("data/in/a.csv")).unwrap();
    upload.set_len(whole.len() as u64).unwrap();
    upload.write_all_at(HEADER.as_bytes(), 0).unwrap();
    let _server = donor.serve();
    eventually("it is refused", || {
        donor.path("data/in/failed/a.csv").exists()
    });
    upload.write_all_at(whole.as_bytes(), 0).unwrap();
    eventually("it is read again", || {
        donor.path("data/in/done/a.csv").exists()
    });
    assert!(!fails(&donor, "refused-files"));

    donor.write("b.csv", export(5..=7).replace("1006,022", "1006,033"));
    fs::rename(donor.path("b.csv"), donor.path("data/in/b.csv")).unwrap();
    eventually("it is taken", || donor.path("data/in/done/b.csv").exists());
    assert_eq!(in_force(&donor), "4:022 5:022 6:022 7:022");
    assert!(donor.ok("list refusals").contains("--replaces 1") && fails(&donor, "refusals"));
}

#[test]
fn the_console_offers_a_replacement_and_makes_the_operator_choose_about_repeats() {
    let donor = register();
    send(&donor, "a.csv", &export(4..=6), "");
    send(&donor, "b.csv", &export(6..=7), "");
    let server = donor.serve();
    let operator = server.client(&donor.token("operator"));
    let form = operator.sending_forms();
    operator
        .get("/console/take-back?delivery=1")
        .is(200, "also brought 1 of its 3 events");
    let unchosen = form.post("/console/take-back", "delivery=1&reason=wrong");
    assert_eq!(unchosen.header("location"), "/console/take-back?delivery=1");
    form.post(
        "/console/take-back",
        "delivery=1&reason=wrong&keep_repeated=true",
    )
    .is(303, "");
    assert_eq!(in_force(&donor), "6:022 7:022");

    let upload_in =
        |page: String| page.split(r#"name="upload" value=""#).nth(1).unwrap()[..16].to_owned();
    operator
        .get("/console/deliveries/1")
        .is(200, "/console/upload?replaces=1");
    let page = operator.post("/console/upload", &export(5..=6));
    page.is(200, "Check it as a replacement");
    let choice = format!("upload={}&replaces=1", upload_in(page.text()));
    form.post("/console/upload/accept", &choice)
        .is(200, "Replace delivery 1");
    form.post(
        "/console/upload/accept",
        &format!("{choice}&action=accept&reason=x"),
    )
    .is(303, "");
    assert_eq!(in_force(&donor), "5:022 6:022 7:022");

    send(&donor, "c.csv", &export(4..=8), "");
    operator
        .get("/console/lists/came-again")
        .is(200, "Revive them");
    form.post("/console/dismiss", "list=came-again&shown_at=0")
        .is(303, "");
    let upload = upload_in(form.post("/console/revive", "").text());
    form.post(
        "/console/upload/accept",
        &format!("upload={upload}&revive=true&action=accept"),
    )
    .is(303, "");
    assert_eq!(in_force(&donor), "4:022 5:022 6:022 7:022 8:022");
}
