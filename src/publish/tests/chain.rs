//! Any edition plus what came after it is the newest edition.

use std::{collections::BTreeMap, fs};

use proptest::prelude::*;

use crate::{
    publish::{Manifest, format},
    register::{Entry, Number},
    store::FileKind,
    testing::{Rig, day, seeded},
};

type Register = BTreeMap<Number, Entry>;

const EVENTS: [&str; 6] = ["requested", "confirmed", "completed", "withdrawn", "given-back", "reversed"];

fn apply(register: &mut Register, (number, entry): (Number, Option<Entry>)) {
    let before = match entry {
        Some(entry) => register.insert(number, entry),
        None => register.remove(&number),
    };
    assert_ne!(before, entry, "a change of {number} changes nothing");
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn an_edition_plus_deltas_or_netted_changes_is_the_newest(
        days in prop::collection::vec(prop::collection::vec((0..EVENTS.len(), 0..12u8, prop::sample::select(&[11, 22, 900][..])), 0..12), 2..10),
        page in 1..6usize,
    ) {
        let rig = Rig::new("2026-03-02");
        rig.import("0255501000-0255501005,011,\n");
        for (date, events) in rig.service.settings.calendar.edition_days(day("2026-03-02")).zip(days) {
            rig.set_time(&format!("{date} 18:00"));
            let rows = events.iter().map(|(event, number, carrier)| format!("{date},{},02555010{number:02},{carrier}\n", EVENTS[*event]));
            rig.ingest(format!("at,event,number,carrier\n{}", rows.collect::<String>()));
            rig.run(date);
        }
        let (store, manifest) = (&rig.service.store, Manifest::read(&rig.service.folder).unwrap().unwrap().0);
        let rows = |path: &str| fs::read_to_string(rig.service.folder.public().join(path)).unwrap().split_once('\n').unwrap().1.to_owned();
        let parse = |rows: &str| rows.lines().map(|line| format::read_entry(line.as_bytes()).unwrap()).collect::<Register>();
        let newest = parse(&rows(&manifest.file(FileKind::Csv).unwrap().path));
        for file in store.files().unwrap().iter().filter(|it| it.kind == FileKind::Csv) {
            let published = rows(&file.path(&manifest.epoch));
            prop_assert_eq!(&rig.rows(file.serial), &published);
            let (mut by_deltas, mut by_netting, mut after) = (parse(&published), parse(&published), None);
            for delta in manifest.deltas.iter().filter(|it| it.serial > file.serial) {
                rows(&delta.file.path).lines().for_each(|line| apply(&mut by_deltas, format::read_change(line.as_bytes()).unwrap()));
            }
            while let changes @ [.., last] = &store.net_changes(file.serial, manifest.serial, after, page).unwrap()[..] {
                changes.iter().for_each(|it| apply(&mut by_netting, (it.number, it.after)));
                after = Some(last.number);
            }
            prop_assert_eq!(&by_deltas, &newest);
            prop_assert_eq!(&by_netting, &newest);
        }
    }
}
