//! What `fuzz/` calls. It is compiled only with `--cfg fuzzing`.

use crate::{
    home::{DataFolder, Home},
    intake::{self, IngestOptions, Source},
    register::Moment,
    store::Identity,
    support::clock::Clock,
};

thread_local! {
    static HOME: Home = scratch_home();
}

fn scratch_home() -> Home {
    let folder = DataFolder::new(tempfile::tempdir().unwrap().keep());
    let identity = Identity {
        donor: "900".parse().unwrap(),
        start: "2026-03-02".parse().unwrap(),
    };
    let ranges = vec!["0255500000-0255509999".parse().unwrap()].into();
    Home::init(&folder, Clock::system(), identity, "", &ranges).unwrap()
}

/// What is read once as a number or a time must read the same from its standard form.
pub fn read_value(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    if let Ok(range) = intake::parse_range(&text) {
        assert_eq!(intake::parse_range(&range.to_string()), Ok(range));
    }
    if let Ok(moment) = intake::parse_moment(&text) {
        let again: Moment = moment.to_string().parse().unwrap();
        assert_eq!(again.wall().date(), moment.day());
    }
}

/// Any file is taken or refused, with no error and no panic.
pub fn read_file(bytes: &[u8]) {
    let check = IngestOptions {
        check_only: true,
        from: "22".parse().ok(),
        to: "900".parse().ok(),
        ..IngestOptions::default()
    };
    HOME.with(|home| {
        let source = Source::spool("fuzz", bytes, home.folder.root()).unwrap();
        let _ = intake::ingest(home, &source, &check)
            .unwrap()
            .log
            .to_string();
    });
}
