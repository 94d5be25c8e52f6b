//! Any edition plus what came after it is the newest edition.

use std::{collections::BTreeMap, fs};

use proptest::prelude::*;

use crate::{
    format::{FileKind, Manifest, csv},
    register::{Entry, Number},
    testing::{Rig, day, seeded},
};

type Register = BTreeMap<Number, Entry>;

const EVENTS: [&str; 6] = [
    "requested",
    "confirmed",
    "completed",
    "withdrawn",
    "given-back",
    "reversed",
];

fn apply(register: &mut Register, (number, entry): (Number, Option<Entry>)) {
    let before = match entry {
        Some(entry) => register.insert(number, entry),
        None => register.remove(&number),
    };
    assert_ne!(before, entry, "a change of {number} changes nothing");
}

/// The index of its name, the end of its number, and its carrier.
type Drawn = (usize, u8, u16);

fn days() -> impl Strategy<Value = Vec<Vec<Drawn>>> {
    let event = (
        0..EVENTS.len(),
        0..12u8,
        prop::sample::select(&[11, 22, 900][..]),
    );
    prop::collection::vec(prop::collection::vec(event, 0..12), 2..10)
}

fn published(days: Vec<Vec<Drawn>>) -> Rig {
    let rig = Rig::new("2026-03-02");
    rig.import("0255501000-0255501005,011,\n");
    for (date, events) in rig
        .home
        .settings
        .calendar
        .edition_days(day("2026-03-02"))
        .zip(days)
    {
        rig.set_time(&format!("{date} 18:00"));
        let row = |(name, end, carrier): Drawn| {
            format!("{date},{},02555010{end:02},{carrier}\n", EVENTS[name])
        };
        rig.ingest(format!(
            "at,event,number,carrier\n{}",
            events.into_iter().map(row).collect::<String>()
        ));
        rig.run(date);
    }
    rig
}

fn parse(rows: &str) -> Register {
    rows.lines()
        .map(|line| csv::read_entry(line.as_bytes()).unwrap())
        .collect()
}

fn check_every_edition(rig: &Rig, page: usize) {
    let store = &rig.home.store;
    let folder = &rig.home.folder;
    let (manifest, _) = Manifest::read(&folder.public()).unwrap().unwrap();
    let rows = |path: &str| {
        fs::read_to_string(folder.public().join(path))
            .unwrap()
            .split_once('\n')
            .unwrap()
            .1
            .to_owned()
    };
    let newest = parse(&rows(&manifest.file(FileKind::Csv).unwrap().path));
    for file in store
        .files()
        .unwrap()
        .iter()
        .filter(|it| it.kind == FileKind::Csv)
    {
        let published = rows(&file.path(&manifest.epoch));
        assert_eq!(rig.rows(file.serial), published);

        let mut by_deltas = parse(&published);
        for delta in manifest.deltas.iter().filter(|it| it.serial > file.serial) {
            for line in rows(&delta.file.path).lines() {
                apply(&mut by_deltas, csv::read_change(line.as_bytes()).unwrap());
            }
        }
        assert_eq!(by_deltas, newest);

        let mut by_netting = parse(&published);
        let mut after = None;
        let netted = |after| {
            let net = store
                .net_changes(file.serial, manifest.serial, after)
                .unwrap();
            net.take(page).map(Result::unwrap).collect::<Vec<_>>()
        };
        while let changes @ [.., last] = &netted(after)[..] {
            changes
                .iter()
                .for_each(|it| apply(&mut by_netting, (it.number, it.after)));
            after = Some(last.number);
        }
        assert_eq!(by_netting, newest);
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn an_edition_plus_deltas_or_netted_changes_is_the_newest(days in days(), page in 1..6usize) {
        check_every_edition(&published(days), page);
    }
}
