use std::{fs, io::Write, path::PathBuf};

use chrono::TimeDelta;

use crate::{
    daemon::drop_folder::DropFolder,
    home::{Home, drop_paths::count_failed},
    store::Troubled,
    testing::Rig,
};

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

#[test]
fn an_upload_that_stalls_is_taken_in_whole_and_nothing_twice() {
    let more = format!("{EVENTS}2026-03-02,completed,0255501002,022\n");
    let records = "01006REQ0255501001\n01006REQ0255501002\n";
    for (name, whole, stalls_at) in [
        ("a.csv", &*more, EVENTS.len()),
        ("a.csv", &*more, EVENTS.len() + 15),
        ("900-022/hot", records, 19),
    ] {
        let (rig, folder) = rig();
        let mut upload = fs::File::create(folder.join(name)).unwrap();
        for part in <[_; 2]>::from(whole.split_at(stalls_at)) {
            upload.write_all(part.as_bytes()).unwrap();
            poll(&rig, &mut DropFolder::default(), 11);
            assert!(!folder.join(name).exists());
        }
        assert_eq!(rig.journal().len(), 2, "{name} at {stalls_at}");
        assert_eq!(
            fs::read_to_string(folder.join("done").join(name)).unwrap(),
            whole
        );
        assert_eq!(count_failed(&rig.home.folder, &rig.home.settings), 0);
    }
}

#[test]
fn a_file_that_cannot_be_moved_is_a_trouble_until_it_can() {
    let (rig, folder) = rig();
    let mut watcher = DropFolder::default();
    let trouble = || rig.home.store.trouble(Troubled::DropFolder).unwrap();
    fs::write(folder.join("done"), "in the way").unwrap();
    fs::write(folder.join("a.csv"), EVENTS).unwrap();
    poll(&rig, &mut watcher, 13);
    assert!(trouble().unwrap().detail.contains("cannot create"));
    fs::remove_file(folder.join("done")).unwrap();
    poll(&rig, &mut watcher, 5);
    assert!(trouble().is_none() && folder.join("done/a.csv").exists());
    assert_eq!(rig.journal().len(), 1);
}

#[test]
fn a_drop_folder_may_not_hold_or_lie_among_our_own_files() {
    let (rig, _) = rig();
    let folder = &rig.home.folder;
    std::os::unix::fs::symlink(folder.root(), folder.root().join("link")).unwrap();
    let open = |settings: &str| {
        fs::write(folder.settings(), settings).unwrap();
        Home::open(folder, rig.home.clock.clone())
            .err()
            .map(|it| it.to_string())
            .unwrap_or_default()
    };
    for path in [
        "",
        ".",
        "..",
        "/",
        "link",
        "new/..",
        "public",
        "public/in",
        "link/staging/in",
    ] {
        assert!(
            open(&format!("drop.folder = {path:?}")).contains("plnr's own"),
            "{path}"
        );
    }
    let with_tls = "drop.folder = 'in'\nserver = { tls_certificate = 'in/c', tls_key = 'k' }";
    assert!(open(with_tls).contains("plnr's own"));
    assert_eq!(open("drop.folder = 'publication'"), "");
}

#[test]
fn the_settings_say_what_a_column_is() {
    let (mut rig, folder) = rig();
    let file = EVENTS.replace("number", "Line");
    fs::write(folder.join("a.csv"), &file).unwrap();
    poll(&rig, &mut DropFolder::default(), 11);
    let report = fs::read_to_string(folder.join("failed/a.csv.report.txt")).unwrap();
    assert!(report.contains("drop.columns"), "{report}");

    // A misspelt name leaves files where they are.
    fs::write(folder.join("b.csv"), &file).unwrap();
    rig.set("[drop]\nfolder = 'in'\ncolumns = { Line = 'numbr' }");
    poll(&rig, &mut DropFolder::default(), 11);
    assert!(folder.join("b.csv").exists());

    rig.set("[drop]\nfolder = 'in'\ncolumns = { Line = 'number', Site = 'ignore' }");
    poll(&rig, &mut DropFolder::default(), 11);
    assert_eq!(rig.journal()[0].number, "0255501001".parse().ok());
    assert!(!folder.join("done/b.csv.report.txt").exists());
}
