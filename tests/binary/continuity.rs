//! A register that is put back to an older snapshot, and the proof of what was published.

use std::{env, fs, process::Output};

use serde_json::Value;

use crate::{
    health::failing,
    sync::{mirror_behind, refresh},
    tools::{Donor, PLNR, ROOT, copy_folder, eventually, said, sha256, succeeds},
};

/// Puts `paths` back as they are in a snapshot.
fn put_back(donor: &Donor, snapshot: &Donor, paths: &[&str]) {
    for path in paths {
        succeeds(donor.program("rm").args(["-rf", path]));
        succeeds(
            donor
                .program("cp")
                .arg("-Rp")
                .arg(snapshot.path(path))
                .arg(path),
        );
    }
}

/// The sample before serial 3, and the same once that has a port which the snapshot lacks.
fn snapshot_and_later() -> (Donor, Donor) {
    let donor = Donor::sample();
    donor.write("token", donor.token("provider"));
    let snapshot = donor.copy();
    donor.ingest("2026-03-03,completed,0255501009,033");
    donor.ok("publish --date 2026-03-04");
    (snapshot, donor)
}

fn has_lost_history(donor: &Donor) -> bool {
    failing(donor).contains(&"lost-history".into())
}

/// Syncs with `program` at each stage of a fork and its cure. Returns what it made of serial 3 with
/// other content, and of serial 4 after that.
fn follow_a_fork(program: &str) -> [(Output, bool); 2] {
    let (snapshot, donor) = snapshot_and_later();
    let sync = |into: &str| {
        let server = donor.serve();
        let arguments = format!(
            "sync {}/plnr --token-file token --retries 0 --into {into}",
            server.url
        );
        donor
            .program(program)
            .args(arguments.split(' '))
            .output()
            .unwrap()
    };
    let copies = ["first", "second"];
    copies
        .iter()
        .for_each(|it| assert!(sync(it).status.success()));
    let right = donor.ok("show");
    put_back(&donor, &snapshot, &["data"]);
    assert!(said(&sync("first")).contains("older than the copy's"));
    let met = [("first", "04"), ("second", "05")].map(|(copy, day)| {
        donor.ok(&format!("publish --date 2026-03-{day}"));
        (sync(copy), donor.read(&format!("{copy}/plnr.csv")) == right)
    });
    donor.ok("rebuild");
    for copy in copies {
        assert!(sync(copy).status.success());
        assert_eq!(donor.read(&format!("{copy}/plnr.csv")), donor.ok("show"));
    }
    donor.ok("publish --date 2026-03-06");
    assert!(said(&sync("first")).contains("from 1 delta"));
    met
}

#[test]
fn sync_keeps_its_copy_at_a_fork_and_goes_on_in_a_new_epoch() {
    for (output, is_kept) in follow_a_fork(PLNR) {
        assert!(!output.status.success() && is_kept);
        assert!(
            said(&output)
                .contains("two registers as serial 3, so the copy is kept. Tell the donor")
        );
    }
}

/// Those that `.ci/run` has built, from the history of this repository.
pub fn earlier_releases() -> Vec<String> {
    let paths = env::var("PLNR_RELEASES")
        .expect("set PLNR_RELEASES to the paths of earlier releases' binaries");
    paths.split_whitespace().map(String::from).collect()
}

#[test]
#[ignore = "needs the earlier releases, which .ci/run builds"]
fn the_sync_of_earlier_releases_takes_the_full_file_at_a_fork_as_it_always_did() {
    for program in earlier_releases() {
        for (output, is_kept) in follow_a_fork(&program) {
            assert!(output.status.success() && !is_kept && said(&output).contains("the full file"));
        }
    }
}

#[test]
fn a_cursor_is_refused_after_a_fork_and_the_donor_hears_who_is_apart() {
    let (snapshot, donor) = snapshot_and_later();
    let token = donor.read("token");
    let server = donor.serve();
    let provider = server.client(&token);
    let cursor = provider
        .get("/plnr/latest.csv")
        .header("plnr-cursor")
        .to_owned();
    let page = provider.get("/api/v1/changes?since=1&limit=1").json();
    assert_eq!(page["cursor"], cursor);
    let next = page["next"].as_str().unwrap().replace(&server.url, "");
    let by_cursor = format!("/api/v1/changes?cursor={cursor}");
    provider.get(&by_cursor).is(200, "You are current");
    provider
        .get(&format!("{by_cursor}&since=1"))
        .is(400, "different serials");
    provider
        .get("/api/v1/changes?cursor=3")
        .is(400, "as it came");
    drop(server);

    put_back(&donor, &snapshot, &["data"]);
    let server = donor.serve();
    let provider = server.client(&token);
    let by_serial = format!(
        "/api/v1/changes?since=3&epoch={}",
        page["epoch"].as_str().unwrap()
    );
    provider.get(&by_serial).is(409, "future");
    eventually("the donor hears", || has_lost_history(&donor));
    donor.fails("status --strict", "provider (serial 3)");
    donor.ok("publish --date 2026-03-04");
    assert!(has_lost_history(&donor));
    donor.ok("dismiss --list lost-history");
    provider.get(&by_serial).is(200, "You are current");
    for path in [&by_cursor, &next] {
        provider.get(path).is(412, r#""reason":"fork""#);
    }
    eventually("the donor hears again", || has_lost_history(&donor));
    donor.ok("rebuild");
    assert!(!has_lost_history(&donor));
    provider.get(&by_cursor).is(412, "other-epoch");
}

#[test]
fn sync_tells_the_donor_that_it_is_ahead() {
    let (snapshot, donor) = snapshot_and_later();
    let sync = |url: &str| format!("sync {url}/plnr --token-file token --into copy");
    let server = donor.serve();
    donor.ok(&sync(&server.url));
    drop(server);
    put_back(&donor, &snapshot, &["data"]);
    let server = donor.serve();
    donor.fails(&sync(&server.url), "tell the donor");
    eventually("the donor hears", || has_lost_history(&donor));
    donor.ok("token revoke provider");
    assert!(!has_lost_history(&donor));
}

#[test]
fn a_snapshot_from_before_a_new_epoch_or_a_new_key_is_noticed() {
    for (command, saying) in [
        ("rebuild", "has a newer epoch"),
        ("key rotate --compromised", "has a later signing"),
    ] {
        let donor = Donor::sample();
        let token = donor.token("provider");
        donor.write(
            "data/plnr.toml",
            "continuity.witness = '../mirror/manifest.json'",
        );
        donor.ok("backup all.tar");
        let snapshot = donor.copy();
        donor.ok(command);
        refresh(&donor);
        let server = donor.serve();
        let cursor = server
            .client(&token)
            .get("/plnr/latest.csv")
            .header("plnr-cursor")
            .to_owned();
        drop(server);
        put_back(&donor, &snapshot, &["data"]);
        donor.fails("publish", saying);
        assert!(donor.says("--data again restore all.tar").contains(saying));
        if command == "rebuild" {
            let server = donor.serve();
            server
                .client(&token)
                .get(&format!("/api/v1/changes?cursor={cursor}"))
                .is(412, "fork");
            eventually("the donor hears", || {
                donor.ok("list lost-history").contains("a newer one")
            });
        }
    }
}

#[test]
fn nothing_publishes_while_public_holds_what_the_database_does_not() {
    for manifest_is_lost in [false, true] {
        let (snapshot, donor) = snapshot_and_later();
        put_back(&donor, &snapshot, &["data/plnr.db"]);
        if manifest_is_lost {
            fs::remove_file(donor.path("data/public/manifest.json")).unwrap();
        }
        let public = || {
            succeeds(
                donor
                    .program("sh")
                    .args(["-c", "find data/public -type f | sort | xargs cksum"]),
            )
        };
        let before = public();
        for command in [
            "verify",
            "verify --repair",
            "publish --date 2026-03-04",
            "key rotate",
            "status",
        ] {
            donor.fails(command, "public/ has serial 3, which the database does not");
        }
        assert_eq!(public(), before);
        for command in ["rebuild", "publish", "verify", "status"] {
            donor.ok(command);
        }
    }
}

#[test]
fn a_witness_stops_a_register_that_was_put_back_and_one_that_cannot_be_reached_stops_nothing() {
    let (snapshot, donor) = snapshot_and_later();
    let address = mirror_behind(&donor, |_, _| None);
    put_back(&donor, &snapshot, &["data"]);
    let witness =
        |place: &str| donor.write("data/plnr.toml", format!("continuity.witness = '{place}'"));
    for place in [
        &format!("{address}/manifest.json"),
        "../mirror/manifest.json",
    ] {
        witness(place);
        assert!(has_lost_history(&donor));
        donor.fails("publish", "the witness has serial 3");
    }
    witness(&format!("{address}/elsewhere.json"));
    donor.ok("publish --date 2026-03-04");
    donor.fails("status --strict", "witness has not been read");
    witness("../mirror/manifest.json");
    donor.fails("publish", "other content for serial 3");

    let old_machine = donor.copy();
    donor.ok("rebuild");
    donor.ok("publish");
    refresh(&donor);
    assert_eq!(failing(&donor), ["providers-behind"]);
    copy_folder(&donor.path("mirror"), &old_machine.path("mirror"));
    for command in ["publish", "rebuild"] {
        old_machine.fails(command, "has a newer epoch");
    }
}

#[test]
fn every_manifest_stays_at_its_path_through_a_new_key_a_loss_and_a_restore() {
    let donor = Donor::fixture("format-2");
    let first = donor.read("data/public/manifest.json");
    for command in ["key rotate", "publish", "backup all.tar"] {
        donor.ok(command);
    }
    fs::remove_dir_all(donor.path("data")).unwrap();
    donor.ok("restore all.tar");
    let kept = donor.public("/previous/path");
    donor.write(&kept, donor.read(&kept).replace("900", "901"));
    donor.fails("verify", ".json is damaged");
    donor.ok("verify --repair");
    let server = donor.serve();
    let provider = server.client(donor.ok("token add Auditor --role provider").trim());
    let mut chain = vec![provider.get("/plnr/manifest.json").text()];
    while let Value::Object(previous) =
        &serde_json::from_str::<Value>(chain.last().unwrap()).unwrap()["previous"]
    {
        let text = provider
            .get(&format!("/plnr/{}", previous["path"].as_str().unwrap()))
            .text();
        assert_eq!(sha256(&text), previous["sha256"]);
        chain.push(text);
    }
    assert_eq!((chain.len(), chain.last()), (4, Some(&first)));
}

#[test]
fn a_restore_says_where_its_events_end_and_takes_only_a_newer_database_of_the_same_register() {
    let (older, donor) = snapshot_and_later();
    donor.ok("backup all.tar");
    let said = donor.says("--data plain restore all.tar");
    assert!(
        said.contains("end with delivery 2, events.csv") && said.contains("It cannot know"),
        "{said}"
    );
    let other = Donor::empty();
    other.ok("init --donor 901");
    let restore = |database: &str| format!("--data standby restore all.tar --database {database}");
    for (from, saying) in [
        (&older, "so it is older"),
        (&other, "not of the same register"),
    ] {
        donor.fails(
            &restore(from.path("data/plnr.db").to_str().unwrap()),
            saying,
        );
    }
    donor.fails(&restore("events.csv"), "not a register's database");
    donor.ok("key rotate");
    donor.write("data/plnr.toml", "ranges = ['0255500000-0255599999']");
    donor.ok("publish");
    let said = donor.says(&restore("data/plnr.db"));
    assert!(
        said.contains("key has been rotated") && said.contains("Check plnr.toml"),
        "{said}"
    );
    assert_eq!(donor.ok("--data standby show"), donor.ok("show"));
}

/// The first block of commands under a heading of the page on continuity.
pub fn commands_under(heading: &str) -> String {
    let page = fs::read_to_string(format!("{ROOT}/docs/continuity.md")).unwrap();
    let section = page.split_once(&format!("# {heading}\n")).unwrap().1;
    section
        .split("```sh\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap()
        .into()
}

#[test]
#[ignore = "needs minisign and sha256sum"]
fn the_recipe_proves_an_entry_from_a_full_file_or_from_deltas_and_notices_a_forgery() {
    let donor = Donor::sample();
    donor.write("data/plnr.toml", "retention.full_editions = 1");
    donor.ok("publish --through 2026-03-10");
    donor.ok("key rotate");
    let recipe = commands_under("Proving what was published");
    let prove = |number: &str, date: &str| {
        let recipe = recipe
            .replace("0255501004", number)
            .replace("2026-03-04", date);
        let mut shell = donor.program("bash");
        said(
            &shell
                .current_dir(donor.path("data/public"))
                .args(["-c", &recipe])
                .output()
                .unwrap(),
        )
    };
    for (number, date, entry) in [
        ("0255501004", "2026-03-10", "\n0255501004,022,\n"),
        ("0255501004", "2026-03-03", "\nadd,0255501004,022,A\n"),
        ("0255501004", "2026-03-05", "\nchange,0255501004,022,\n"),
        ("0255509999", "2026-03-10", "is not on the register\n"),
        ("255501004", "2026-03-10", "NOT PROVED\n"),
        ("0255501004", "2026-03-08", "NOT PROVED\n"),
    ] {
        let proof = prove(number, date);
        assert!(proof.ends_with(entry), "{date}: {proof}");
        assert!(proof.contains("published_at") || entry == "NOT PROVED\n");
    }
    let [first, second] = [0, 1].map(|it| donor.public(&format!("/deltas/{it}/path")));
    for (forged, date) in [
        (second, "2026-03-04"),
        (donor.public("/files/0/path"), "2026-03-10"),
    ] {
        donor.write(&forged, donor.read(&first));
        assert!(prove("0255501004", date).ends_with("NOT PROVED\n"));
    }
}
