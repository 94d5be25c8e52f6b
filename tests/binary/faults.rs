//! A kill, a failed write, a full disk and a power cut at every step that changes the disk; and writers that race.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::{fs, os::unix::process::ExitStatusExt, process::Command, sync::LazyLock, thread};

use crate::{
    power_cut::after_every_sync,
    sync::{mirror, refresh},
    tools::{Donor, ROOT, said, served_to, sha256, succeeds},
};

static SHIM: LazyLock<String> = LazyLock::new(|| library("fault"));
static POWER_SHIM: LazyLock<String> = LazyLock::new(|| library("power"));

/// Compiles a C file of this folder, to be preloaded.
pub fn library(name: &str) -> String {
    let library = format!("{}/{name}.so", env!("CARGO_TARGET_TMPDIR"));
    let source = format!("{ROOT}/tests/binary/{name}.c");
    // Another process may be using it.
    let own = format!("{library}.{}", std::process::id());
    succeeds(Command::new("cc").args(["-shared", "-fPIC", "-o", &own, &source, "-ldl"]));
    std::fs::rename(own, &library).unwrap();
    library
}

/// Runs a command on a copy of `before`, once for each fault at each step. `check` gets what is
/// left, and whether the command claimed success.
fn at_every_step(before: &Donor, arguments: &str, check: impl Fn(&Donor, bool) + Sync) {
    let sweep = |fault: &str| {
        for step in 1.. {
            let donor = before.copy();
            let settings = [
                ("LD_PRELOAD", &**SHIM),
                ("FAULT", fault),
                ("FAULT_AT", &step.to_string()),
                ("FAULT_MARK", "struck"),
            ];
            let output = donor.command(arguments).envs(settings).output().unwrap();
            if !donor.path("struck").exists() {
                return assert!(
                    step > 4 && output.status.success(),
                    "{arguments} had only {step} steps"
                );
            }
            println!("{fault} at step {step}: {}", said(&output));
            let explained =
                said(&output).contains(if fault == "full" { "space" } else { "error: " });
            assert!(
                output.status.success()
                    || output.status.signal() == Some(9)
                    || (output.status.code() == Some(1) && explained)
            );
            check(&donor, output.status.success());
        }
    };
    thread::scope(|scope| {
        for fault in ["kill", "io", "full"] {
            scope.spawn(move || sweep(fault));
        }
        after_every_sync(&POWER_SHIM, before, arguments, &check);
    });
}

/// The serial that readers see, once everything that its manifest names is found whole.
fn whole_edition(donor: &Donor) -> u64 {
    let manifest = donor.manifest();
    for file in manifest["files"]
        .as_array()
        .unwrap()
        .iter()
        .chain(manifest["deltas"].as_array().unwrap())
    {
        let bytes =
            fs::read(donor.path(&format!("data/public/{}", file["path"].as_str().unwrap())));
        assert_eq!(sha256(bytes.unwrap()), file["sha256"]);
    }
    let key = minisign::PublicKey::from_file(donor.path("data/public/plnr.pub")).unwrap();
    let signature =
        minisign::SignatureBox::from_file(donor.path(&donor.public("/signature"))).unwrap();
    minisign::verify(
        &key,
        &signature,
        fs::File::open(donor.path("data/public/manifest.json")).unwrap(),
        true,
        false,
        false,
    )
    .unwrap();
    manifest["serial"].as_u64().unwrap()
}

#[test]
fn ingest_stores_all_or_nothing() {
    let before = Donor::sample();
    before.write(
        "more.csv",
        "at,event,number,carrier\n2026-03-04,completed,0255502000-0255502299,022\n",
    );
    at_every_step(&before, "ingest more.csv", |donor, acknowledged| {
        let again = donor.json("ingest more.csv");
        assert!(
            again["repeated"] == 300 || (again["new"] == 300 && !acknowledged),
            "{again}"
        );
    });
}

#[test]
fn a_run_and_its_pruning_are_finished_or_discarded() {
    let before = Donor::sample();
    before.write(
        "data/plnr.toml",
        "retention = { full_editions = 1, delta_days = 0 }",
    );
    before.ok("publish --date 2026-03-04");
    let undisturbed = before.copy();
    undisturbed.ok("publish --through 2026-03-06");
    at_every_step(
        &before,
        "publish --date 2026-03-05",
        |donor, acknowledged| {
            assert!((3 + u64::from(acknowledged)..=4).contains(&whole_edition(donor)));
            donor.ok("publish --through 2026-03-06");
            assert_eq!(
                (whole_edition(donor), &donor.manifest()["files"]),
                (5, &undisturbed.manifest()["files"])
            );
            assert_eq!(
                fs::read_dir(donor.path(&donor.public("/epoch")))
                    .unwrap()
                    .count(),
                2
            );
            donor.ok("verify");
        },
    );
}

#[test]
fn a_retraction_and_the_run_after_it_are_whole() {
    let before = Donor::sample();
    let retract = "retract --delivery 1 --reason wrong";
    let undisturbed = before.copy();
    undisturbed.ok(retract);
    let retracted = undisturbed.copy();
    undisturbed.ok("publish --through 2026-03-04");
    let finish = |donor: &Donor| {
        donor.ok("publish --through 2026-03-04");
        assert_eq!(donor.manifest()["files"], undisturbed.manifest()["files"]);
        donor.ok("verify");
    };
    at_every_step(&before, retract, |donor, acknowledged| {
        match donor.json("list deliveries")[0]["taken_back"].as_u64() {
            Some(0) if !acknowledged => drop(donor.ok(retract)),
            taken_back => assert_eq!(taken_back, Some(6)),
        }
        finish(donor);
    });
    at_every_step(&retracted, "publish --date 2026-03-04", |donor, _| {
        finish(donor)
    });
}

#[test]
fn the_edition_after_one_that_a_crash_held_back_keeps_its_indicators() {
    let before = Donor::sample();
    at_every_step(&before, "publish --date 2026-03-04", |donor, _| {
        let was_live = whole_edition(donor) == 3;
        donor.ok("publish --date 2026-03-05");
        let shown = donor.ok("show");
        let seen = shown.contains("0255501005,888,A") && shown.contains("0255501001,011,C");
        assert!(was_live || seen, "{shown}");
    });
}

#[test]
fn a_restore_is_whole_or_can_be_run_again() {
    let before = Donor::empty();
    before.ok("init --donor 900 --start 2026-03-02");
    before.ingest("2026-03-02,completed,0255501001,022");
    before.ok("publish --date 2026-03-03");
    before.ok("backup all.tar");
    fs::remove_dir_all(before.path("data")).unwrap();
    at_every_step(&before, "restore all.tar", |donor, acknowledged| {
        if !donor.path("data/plnr.db").exists() {
            assert!(
                !acknowledged
                    && (!donor.path("data/public/manifest.json").exists()
                        || whole_edition(donor) == 1)
            );
            donor.ok("restore all.tar");
        }
        assert_eq!(
            (whole_edition(donor), donor.ok("show").lines().last()),
            (1, Some("0255501001,022,A"))
        );
    });
}

#[test]
fn a_key_rotation_is_audited_exactly_when_it_has_happened() {
    let before = Donor::sample();
    let old = before.ok("key show");
    at_every_step(&before, "key rotate", |donor, acknowledged| {
        let key = donor.ok("key show");
        let is_audited = donor.ok("list audit").contains("rotate key");
        assert!(is_audited == (key != old) && (is_audited || !acknowledged));
        donor.ok("publish --date 2026-03-03");
        let handovers = donor.manifest()["handovers"].as_array().map_or(0, Vec::len);
        assert_eq!(
            (
                whole_edition(donor),
                donor.read("data/public/plnr.pub"),
                handovers
            ),
            (2, key, usize::from(is_audited))
        );
    });
}

#[test]
fn a_backup_leaves_the_old_file_or_the_new() {
    let before = Donor::sample();
    before.ok("backup all.tar");
    let old = fs::read(before.path("all.tar")).unwrap();
    before.token("feed");
    at_every_step(&before, "backup all.tar", |donor, acknowledged| {
        if fs::read(donor.path("all.tar")).unwrap() == old {
            assert!(!acknowledged);
            assert_eq!(donor.ok("list audit").matches(",backup,").count(), 1);
            donor.ok("backup all.tar");
            assert!(!donor.path("data/backing-up").exists());
        } else {
            donor.ok("--data again restore all.tar");
            assert!(donor.ok("--data again token list").contains("feed"));
        }
    });
}

#[test]
fn an_import_stores_all_or_nothing() {
    let before = Donor::empty();
    before.ok("init --donor 900 --start 2026-03-02");
    before.write("old.csv", "number,carrier\n0255501001,011\n");
    before.ok("import old.csv");
    before.write(
        "new.csv",
        "number,carrier,indicator\n0255502000-0255504999,022,A\n",
    );
    at_every_step(&before, "import new.csv", |donor, acknowledged| {
        let entries = &donor.json("publish --date 2026-03-02 --dry-run")["entries"];
        assert!(
            entries == 3000 || (entries == 1 && !acknowledged),
            "{entries}"
        );
        donor.ok("verify");
    });
}

#[test]
fn a_rebuild_leaves_the_old_epoch_or_the_new() {
    let before = crate::clock::with_a_false_edition();
    before.write("data/plnr.toml", "retention.full_editions = 1");
    let undisturbed = Donor::sample();
    undisturbed.ok("publish --date 2026-03-04");
    let expected = undisturbed.ok("show");
    at_every_step(
        &before,
        "rebuild --discard-from 3",
        |donor, acknowledged| {
            assert!((2..=3 - u64::from(acknowledged)).contains(&whole_edition(donor)));
            if crate::health::failing(donor).contains(&"future-edition".into()) {
                donor.ok("rebuild --discard-from 3");
            }
            donor.ok("publish --date 2026-03-04");
            assert_eq!(
                (
                    whole_edition(donor),
                    donor.read(&donor.public("/files/0/path"))
                ),
                (3, expected.clone())
            );
        },
    );
}

#[test]
fn sync_leaves_the_old_copy_or_the_new() {
    let before = Donor::sample();
    let sync = mirror(&before);
    before.ok(&sync);
    before.ok("publish --through 2026-03-05");
    refresh(&before);
    let old = before.read("copy/plnr.csv");
    let new = before.ok("show");
    at_every_step(&before, &sync, |donor, acknowledged| {
        assert!(
            donor.read("copy/plnr.csv") == new
                || (donor.read("copy/plnr.csv") == old && !acknowledged)
        );
        donor.ok(&sync);
        assert_eq!(donor.read("copy/plnr.csv"), new);
    });
}

#[test]
fn runs_started_at_once_take_turns() {
    let donor = Donor::sample();
    let alone = Donor::sample();
    alone.ok("publish --through 2026-03-14");
    thread::scope(|scope| {
        [(); 4]
            .map(|()| scope.spawn(|| donor.ok("publish --through 2026-03-14")))
            .map(drop)
    });
    assert_eq!(
        (whole_edition(&donor), donor.ok("show")),
        (whole_edition(&alone), alone.ok("show"))
    );
    donor.ok("verify");
}

#[test]
fn the_command_line_and_a_server_write_together_and_a_kill_loses_nothing() {
    let (donor, server, operator) = served_to("operator");
    let event = |number: u32| format!("2026-03-02,completed,025550{number},022");
    thread::scope(|scope| {
        scope.spawn(|| (3000..3020).for_each(|it| donor.ingest(&event(it))));
        scope.spawn(|| {
            (4000..4020).for_each(|it| {
                operator
                    .post(
                        "/api/v1/events",
                        &format!("at,event,number,carrier\n{}", event(it)),
                    )
                    .is(200, "")
            })
        });
        scope.spawn(|| {
            (0..8).for_each(|_| {
                operator
                    .post("/api/v1/editions", r#"{"date": "2026-03-04"}"#)
                    .is(200, "")
            })
        });
        (0..8).for_each(|_| drop(donor.ok("publish --date 2026-03-04")));
    });
    drop(server);
    donor.ok("publish --date 2026-03-04");
    assert_eq!(donor.ok("show").matches(",022,A").count(), 40);
    donor.ok("verify");
}
