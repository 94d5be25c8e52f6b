use std::{fs, path::PathBuf};

use chrono::TimeDelta;

use crate::{daemon::drop_folder::DropFolder, home::drop_paths::count_failed, testing::Rig};

const EVENTS: &str = "at,event,number,carrier\n2026-03-02,completed,0255501001,022\n";

fn rig() -> (Rig, PathBuf) {
    let mut rig = Rig::new("2026-03-02");
    rig.set_time("2026-12-01 09:00");
    rig.set("ranges = [\"0255500000-0255509999\"]\ndrop.folder = \"in\"");
    let folder = rig.home.folder.root().join("in");
    fs::create_dir_all(folder.join("900-022")).unwrap();
    (rig, folder)
}

fn poll(rig: &Rig, watcher: &mut DropFolder, seconds: u32) {
    for _ in 0..seconds {
        watcher.poll(&rig.home).unwrap();
        rig.home
            .clock
            .set(rig.home.clock.now().plus(TimeDelta::seconds(1)));
    }
}

#[test]
fn a_file_is_taken_once_it_has_settled() {
    let (rig, folder) = rig();
    let mut watcher = DropFolder::default();
    fs::write(folder.join("b.csv.filepart"), EVENTS).unwrap();
    for length in [50, EVENTS.len()] {
        fs::write(folder.join("a.csv"), &EVENTS[..length]).unwrap();
        poll(&rig, &mut watcher, 9);
    }
    assert_eq!(rig.journal(), []);
    poll(&rig, &mut watcher, 2);
    assert_eq!(rig.journal().len(), 1);
    assert_eq!(
        ["a.csv", "done/a.csv", "b.csv.filepart"].map(|it| folder.join(it).exists()),
        [false, true, true]
    );
}

#[test]
fn a_refused_file_gets_a_report_and_holds_up_no_other() {
    let (rig, folder) = rig();
    fs::write(
        folder.join("a.csv"),
        EVENTS.replace("completed", "finished"),
    )
    .unwrap();
    fs::write(folder.join("b.csv"), EVENTS).unwrap();
    poll(&rig, &mut DropFolder::default(), 11);
    assert!(
        fs::read_to_string(folder.join("failed/a.csv.report.txt"))
            .unwrap()
            .contains("a.csv, line 2, column event")
    );
    assert_eq!(
        (
            folder.join("failed/a.csv").exists(),
            count_failed(&rig.home.folder, &rig.home.settings),
            rig.journal().len()
        ),
        (true, 1, 1)
    );
}

#[test]
fn deeper_files_are_taken_and_their_notes_kept() {
    let (rig, folder) = rig();
    fs::create_dir(folder.join("900-022/2026")).unwrap();
    fs::write(
        folder.join("900-022/2026/hot"),
        "HEADER\n01006REQ0255501001\n",
    )
    .unwrap();
    poll(&rig, &mut DropFolder::default(), 11);
    let report = fs::read_to_string(folder.join("done/900-022/2026/hot.report.txt")).unwrap();
    assert!(
        report.contains("skipped as the file's header") && report.contains("1 new"),
        "{report}"
    );
}

#[test]
fn records_that_a_crash_left_in_place_are_not_doubled() {
    let (rig, folder) = rig();
    for _ in 0..2 {
        fs::write(folder.join("900-022/hot.txt"), "01006REQ0255501001\n").unwrap();
        poll(&rig, &mut DropFolder::default(), 11);
    }
    assert_eq!(
        rig.journal()
            .iter()
            .map(|it| it.carrier.unwrap().get())
            .collect::<Vec<_>>(),
        [22]
    );
    assert!(
        folder.join("done/900-022/hot.txt").exists()
            && folder.join("done/900-022/hot.txt.1").exists()
    );
}
