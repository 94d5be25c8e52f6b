//! Backups, restores and rebuilds, and commands beside a running server.

use std::{
    fs,
    os::unix::fs::{FileExt, PermissionsExt},
    path::Path,
};

use rusqlite::Connection;

use crate::{
    health::{EVENT, failing, up_to_date},
    tools::{Donor, PLNR, eventually, succeeds},
    webhook::Receiver,
};

fn database(donor: &Donor) -> Connection {
    Connection::open(donor.path("data/plnr.db")).unwrap()
}

#[test]
fn a_running_server_follows_a_restore() {
    let donor = Donor::sample();
    donor.write(
        "data/plnr.toml",
        "drop = { folder = '../in', settle_seconds = 0 }",
    );
    let revoked = donor.token("provider");
    let operator = donor.token("operator");
    donor.ok("backup all.tar");
    donor.ok("publish --date 2026-03-04");
    let server = donor.serve();
    let operator = server.client(&operator);
    let reads = [
        "/api/v1/numbers/0255501002",
        "/api/v1/changes?since=1",
        "/plnr/latest.csv",
    ];
    reads.iter().for_each(|path| operator.get(path).is(200, ""));

    fs::rename(donor.path("data"), donor.path("old")).unwrap();
    operator.post("/api/v1/events", EVENT).is(503, "");
    donor.ok("restore all.tar");
    donor.ok("token revoke provider");
    server.client(&revoked).get("/plnr/latest.csv").is(401, "");
    donor.ingest("2026-03-09,completed,0255501002,777");
    donor.write("in/new.csv", EVENT);
    eventually("the file is taken", || {
        donor.path("in/done/new.csv").exists()
    });
    donor.ok("publish");
    reads
        .iter()
        .for_each(|path| operator.get(path).is(200, "777"));
    operator.get("/plnr/latest.csv").is(200, "0255501008");
}

#[test]
fn a_busy_database_is_503_and_holds_up_no_probe() {
    let donor = up_to_date();
    donor.write("data/plnr.toml", "server.busy_seconds = 0");
    let server = donor.serve();
    let operator = server.client(&donor.token("operator"));
    let writer = database(&donor);
    writer.execute_batch("BEGIN IMMEDIATE").unwrap();
    for (path, body) in [("/api/v1/events", EVENT), ("/api/v1/editions", "")] {
        let refusal = operator.post(path, body);
        refusal.is(503, "busy");
        assert_eq!(refusal.header("retry-after"), "5");
    }
    for path in ["/readyz", "/metrics", "/console", "/plnr/latest.csv"] {
        operator.get(path).is(200, "");
    }

    for reader in [
        "status",
        "verify",
        "show",
        "list audit",
        "publish --dry-run",
        "ingest --check events.csv",
    ] {
        donor.ok(reader);
    }
    drop(writer);
    operator.post("/api/v1/events", EVENT).is(200, "\"new\":1");
}

#[test]
fn a_backup_waits_for_no_run_and_says_what_it_replaces() {
    let donor = Donor::sample();
    let run = fs::File::open(donor.path("data/run.lock")).unwrap();
    run.lock().unwrap();
    assert!(!donor.ok("backup all.tar").contains("replacing"));
    assert!(
        donor
            .ok("backup all.tar")
            .contains("replacing the backup that was there")
    );
    assert_eq!(donor.json("backup all.tar")["replaced"], true);
}

#[test]
fn a_restore_warns_of_its_key_and_a_trial_touches_nothing_real() {
    let donor = Donor::sample();
    let receiver = Receiver::answering(&[]);
    donor.write("data/plnr.toml", receiver.setting());
    donor.ok("backup all.tar");
    let key = donor.json("key show")["key"].as_str().unwrap().to_owned();
    let restored = donor.says("--data again restore all.tar");
    assert!(restored.contains(&key) && restored.contains("key rotate --compromised"));

    assert_ne!(
        donor.json("--data trial restore --trial all.tar")["key"],
        *key
    );
    donor.ok("--data trial publish");
    donor.ok("--data trial verify");
    donor.fails("--data trial status --strict", "This is a trial restore");
    donor.ok("publish --date 2026-03-04");
    assert_eq!(
        receiver.next()["date"],
        "2026-03-04",
        "the trial's run was not told"
    );
}

#[test]
fn a_rebuild_mends_derived_tables_and_keeps_all_else() {
    let overwrite = |donor: &Donor, table: &str| {
        let sql =
            "SELECT (rootpage - 1) * page_size FROM sqlite_schema, pragma_page_size WHERE name = ?";
        let offset = database(donor)
            .query_row(sql, [table], |row| row.get(0))
            .unwrap();
        let file = fs::File::options()
            .write(true)
            .open(donor.path("data/plnr.db"))
            .unwrap();
        file.write_all_at(&[0xff; 4096], offset).unwrap();
    };
    let sound = up_to_date();
    sound.token("feed");
    sound.ingest("2026-03-09,completed,0255501008,022");
    sound.ok("publish");
    sound.ok("retract --delivery 2 --reason mistaken");
    sound.ok("publish");
    let damages: [&dyn Fn(&Donor); 3] = [
        &|donor| {
            let sql = "CREATE TABLE stray (x); PRAGMA writable_schema = ON; DELETE FROM sqlite_schema WHERE name = 'stray'";
            database(donor).execute_batch(sql).unwrap()
        },
        &|donor| {
            let sql = "DELETE FROM block; DELETE FROM change WHERE serial = 2; UPDATE edition SET changes = 9";
            database(donor).execute_batch(sql).unwrap()
        },
        &|donor| {
            ["block", "outcome"]
                .iter()
                .for_each(|table| overwrite(donor, table))
        },
    ];
    for damage in damages {
        let donor = sound.copy();
        damage(&donor);
        donor.fails("verify", "plnr rebuild");
        assert!(!donor.says("verify").contains("\\n"));
        donor.ok("rebuild");
        donor.ok("verify");
        assert_eq!(failing(&donor), [""; 0]);
        assert_ne!(donor.manifest()["epoch"], sound.manifest()["epoch"]);
        for question in ["show", "show --serial 2", "token list", "list runs"] {
            assert_eq!(donor.ok(question), sound.ok(question));
        }
    }
    overwrite(&sound, "event");
    sound.fails("rebuild", "the table event is damaged");
}

#[test]
fn a_database_that_is_lost_or_does_not_open_is_named_and_left_alone() {
    let sound = Donor::sample();
    let whole = fs::read(sound.path("data/plnr.db")).unwrap();
    for remains in [&whole[..0], &whole[..whole.len() / 2], &[b'x'; 4096]] {
        let donor = sound.copy();
        donor.write("data/plnr.db", remains);
        for command in ["status", "verify", "rebuild", "publish"] {
            donor.fails(command, "data/plnr.db cannot be opened");
            donor.fails(command, "`plnr restore`");
        }
        assert!(fs::read(donor.path("data/plnr.db")).unwrap() == remains);
    }
    fs::remove_file(sound.path("data/plnr.db")).unwrap();
    // A new register would be signed with the old key, and empty every provider's copy.
    let init = "init --donor 900 --name Example --range 0255500000-0255509999";
    for command in ["status", init] {
        sound.fails(command, "data/plnr.db is missing");
    }
}

#[test]
fn public_is_open_to_a_mirror_under_any_umask() {
    fn assert_open(path: &Path) {
        let mode = path.metadata().unwrap().permissions().mode() & 0o777;
        assert_eq!(mode, if path.is_dir() { 0o755 } else { 0o644 }, "{path:?}");
        fs::read_dir(path)
            .into_iter()
            .flatten()
            .for_each(|it| assert_open(&it.unwrap().path()));
    }
    let donor = Donor::empty();
    let script = "set -e; umask 077; \"$0\" init --donor 900 --start 2026-03-02; \"$0\" publish --through 2026-03-03
                  \"$0\" backup all.tar; \"$0\" --data again restore all.tar";
    succeeds(donor.program("sh").args(["-c", script, PLNR]));
    for folder in ["data", "again"] {
        let mode = |name| {
            donor
                .path(folder)
                .join(name)
                .metadata()
                .unwrap()
                .permissions()
                .mode()
                & 0o777
        };
        assert_eq!(
            [".", "plnr.key", "plnr.db"].map(mode),
            [0o755, 0o600, 0o600]
        );
        assert_open(&donor.path(folder).join("public"));
    }
}

#[test]
fn a_lost_file_that_would_come_out_differently_is_withdrawn_until_a_rebuild() {
    let donor = up_to_date();
    let gzip = donor.public("/files/1/path");
    // As if another release had compressed it.
    let sql = "UPDATE file SET bytes = bytes + 1 WHERE kind = 'csv.gz' AND serial = 3";
    assert_eq!(database(&donor).execute(sql, ()), Ok(1));
    fs::remove_file(donor.path(&gzip)).unwrap();
    let has_gzip = || donor.manifest()["files"].to_string().contains(".csv.gz");
    donor.ok("publish");
    assert!(!has_gzip() && !donor.path(&gzip).exists());
    donor.ok("status --strict");
    donor.ok("rebuild");
    assert!(has_gzip());
    donor.ok("verify");
}
