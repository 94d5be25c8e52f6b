//! Runs, their files, retention and verification.

use std::{fs, io::Read, path::PathBuf};

use crate::{
    admin::verify,
    format::{FileKind, Manifest},
    publish::{Brake, RunOptions, Target, preview, publish},
    store::Store,
    testing::{Rig, day},
};

fn manifest(rig: &Rig) -> Manifest {
    Manifest::read(&rig.home.folder.public())
        .unwrap()
        .unwrap()
        .0
}

fn path(rig: &Rig, kind: FileKind) -> PathBuf {
    rig.home
        .folder
        .public()
        .join(&manifest(rig).file(kind).unwrap().path)
}

fn refusal(rig: &Rig, date: &str) -> String {
    let options = RunOptions {
        actor: "test",
        target: Target::Date(day(date)),
        brake: Brake::Off,
    };
    publish(&rig.home, &options, drop).unwrap_err().to_string()
}

/// Three editions of a small register.
fn small() -> Rig {
    let rig = Rig::new("2026-03-02");
    rig.import("0255501001,011,\n0255501002,022,D\n");
    rig.set_time("2026-03-05 09:00");
    rig.ingest("at,event,number,carrier\n2026-03-02,completed,0255501003,033\n");
    rig.publish(Target::Through(day("2026-03-04")));
    rig
}

#[test]
fn a_date_that_cannot_be_published_is_refused_with_the_reason() {
    let rig = small();
    rig.set_time("2026-04-07 09:00");
    for (date, reason) in [
        ("2026-03-08", "Sunday"),
        ("2026-04-03", "holiday"),
        ("2026-04-08", "future"),
        ("2026-03-03", "before the newest"),
        ("2026-02-27", "start"),
    ] {
        assert!(refusal(&rig, date).contains(reason), "{date}");
    }
}

#[test]
fn a_preview_says_what_the_run_then_does() {
    let rig = small();
    let mut previewed = Vec::new();
    rig.set_time("2026-03-09 09:00");
    rig.ingest("at,event,number,carrier\n2026-03-05,given-back,0255501001,011\n");
    let target = Target::Through(day("2026-03-07"));
    preview(&rig.home, target, |it| {
        previewed.push((it.report.serial, it.changes.count()));
        Ok(())
    })
    .unwrap();
    assert_eq!(previewed, [(4, 1), (5, 1), (6, 0)]);
    assert_eq!(
        rig.publish(target)
            .iter()
            .map(|it| (it.serial, it.changes))
            .collect::<Vec<_>>(),
        previewed
    );
}

#[test]
fn a_gzip_of_many_chunks_is_one_member() {
    let rig = Rig::new("2026-03-02");
    rig.import(
        &["02", "03", "07", "08"]
            .map(|area| {
                format!("{area}55500000-{area}55509999,1011,\n{area}70100000-{area}70109999,22,\n")
            })
            .concat(),
    );
    rig.run(day("2026-03-02"));
    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(fs::File::open(path(&rig, FileKind::CsvGz)).unwrap())
        .read_to_end(&mut unpacked)
        .unwrap();
    assert!(unpacked.len() > 1 << 20 && unpacked == fs::read(path(&rig, FileKind::Csv)).unwrap());
}

#[test]
fn the_second_layout_is_written_and_listed() {
    let mut rig = small();
    rig.set(
        r#"[layout]
        name = "P{donor}_{date:%d%m%y}.txt"
        header = "H{date:%Y%m%d}{filler:*<3}"
        record = "{national}|{carrier:0>4}|{indicator:<2}|{route_to}"
        trailer = "T{count:0>5}"
        line_end = "crlf""#,
    );
    rig.run(day("2026-03-05"));
    assert!(path(&rig, FileKind::Layout).ends_with("P900_050326.txt"));
    let expected = "H20260305***\r\n255501001|0011|  |011\r\n255501002|0022|E |900\r\n\
                    255501003|0033|  |033\r\nT00003\r\n";
    assert_eq!(
        fs::read_to_string(path(&rig, FileKind::Layout)).unwrap(),
        expected
    );
    assert!(
        fs::read_to_string(path(&rig, FileKind::Checksums))
            .unwrap()
            .contains("P900_050326.txt")
    );

    rig.set("layout = { name = \"x.txt\", record = \"{number}{carrier:>2}\" }");
    rig.set_time("2026-03-07 09:00");
    assert!(refusal(&rig, "2026-03-06").contains("carrier 011 does not fit in 2 columns"));
    assert_eq!(manifest(&rig).serial, 4);
}

#[test]
fn pruning_follows_the_settings_but_spares_what_the_previous_manifest_names() {
    let mut rig = small();
    rig.set("retention = { full_editions = 1, delta_days = 2 }");
    for date in ["2026-03-05", "2026-03-06", "2026-03-07"] {
        let previous = manifest(&rig);
        rig.run(day(date));
        let public = rig.home.folder.public();
        assert!(
            previous.listed().all(|it| public.join(&it.path).exists())
                && public.join(previous.signature).exists()
        );
    }
    assert_eq!(
        manifest(&rig)
            .deltas
            .iter()
            .map(|it| it.serial)
            .collect::<Vec<_>>(),
        [4, 5, 6]
    );
    let files = |serial| {
        fs::read_dir(
            rig.home
                .folder
                .public()
                .join(format!("{}/{serial}", manifest(&rig).epoch)),
        )
        .map_or(0, Iterator::count)
    };
    assert_eq!([1, 2, 3, 4, 5, 6].map(files), [0, 0, 2, 4, 7, 7]);
    assert_eq!(rig.rows(1), "0255501001,011,\n0255501002,022,E\n");
    assert_eq!(verify(&rig.home, None).unwrap().faults, [""; 0]);
}

#[test]
fn verify_names_damaged_files_and_writes_them_again() {
    let rig = small();
    let gzip = path(&rig, FileKind::CsvGz);
    let csv = path(&rig, FileKind::Csv);
    let whole = fs::read(&gzip).unwrap();
    fs::write(&gzip, "damaged").unwrap();
    fs::remove_file(&csv).unwrap();
    fs::write(
        rig.home.folder.public().join(manifest(&rig).signature),
        "forged",
    )
    .unwrap();
    let faults = verify(&rig.home, None).unwrap().faults.join("\n");
    assert!(
        ["04.csv is missing", "04.csv.gz is damaged", "signature"]
            .iter()
            .all(|it| faults.contains(it)),
        "{faults}"
    );
    assert_eq!(verify(&rig.home, Some("test")).unwrap().repaired.len(), 4);
    assert_eq!(
        (
            verify(&rig.home, None).unwrap().faults.len(),
            fs::read(gzip).unwrap()
        ),
        (0, whole)
    );
}

#[test]
fn verify_names_a_database_that_strays_from_the_journal() {
    for (sql, named) in [
        (
            "UPDATE block SET entries = substr(entries, 5)",
            "0255501001 has no entry, but the journal gives \"011,\"",
        ),
        (
            "DELETE FROM port",
            "table port lacks the row number=0255501002",
        ),
        (
            "UPDATE change SET since = 9",
            "table change should not have",
        ),
    ] {
        let rig = small();
        rusqlite::Connection::open(rig.home.folder.database())
            .unwrap()
            .execute(sql, ())
            .unwrap();
        let faults = verify(&rig.home, Some("test")).unwrap().faults.join("\n");
        assert!(faults.contains(named), "{faults}");
    }
}

#[test]
fn later_settings_do_not_alter_a_replay() {
    let mut rig = small();
    rig.set("ranges = [\"0370100000-0370109999\"]\ncalendar.add_holidays = [2026-03-03]");
    assert_eq!(verify(&rig.home, None).unwrap().faults, [""; 0]);
}

#[test]
fn the_journal_is_append_only_and_a_newer_database_is_refused() {
    let rig = small();
    let db = rusqlite::Connection::open(rig.home.folder.database()).unwrap();
    for sql in ["DELETE FROM event", "UPDATE event SET carrier = 1"] {
        assert!(
            db.execute(sql, ())
                .unwrap_err()
                .to_string()
                .contains("append-only")
        );
    }
    db.pragma_update(None, "user_version", 999).unwrap();
    assert!(
        Store::open(&rig.home.folder.database())
            .err()
            .unwrap()
            .to_string()
            .contains("newer release")
    );
}
