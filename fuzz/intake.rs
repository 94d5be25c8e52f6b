//! Feeds arbitrary bytes to the intake: as a number, as a time, and as a whole file.
#![no_main]
#![allow(dead_code, unused_imports)]

// plnr has no library, so the layers up to the intake are compiled in here.
#[path = "../src"]
mod plnr {
    pub mod clock;
    pub mod error;
    pub mod folder;
    pub mod intake;
    pub mod progress;
    pub mod register;
    pub mod service;
    pub mod store;
    pub mod words;
}
use plnr::*;

thread_local!(static SERVICE: service::Service = {
    let folder = folder::Folder::new(tempfile::tempdir().unwrap().keep());
    let identity = store::Identity { donor: "900".parse().unwrap(), start: "2026-03-02".parse().unwrap() };
    let ranges = vec!["0255500000-0255509999".parse().unwrap()].into();
    service::Service::init(&folder, clock::Clock::system(), identity, "", &ranges).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // What is read once must read the same from its standard form.
    let text = String::from_utf8_lossy(bytes);
    if let Ok(range) = intake::parse_range(&text) {
        assert_eq!(intake::parse_range(&range.to_string()), Ok(range));
    }
    if let Ok(moment) = intake::parse_moment(&text) {
        assert_eq!(moment.to_string().parse::<register::Moment>().unwrap().wall().date(), moment.day());
    }
    if std::env::var_os("VALUES_ONLY").is_none() {
        SERVICE.with(|service| {
            let source = intake::Source::spool("fuzz", bytes, service.folder.root()).unwrap();
            let (from, to) = ("22".parse().ok(), "900".parse().ok());
            let check = intake::Intake { check_only: true, from, to, ..Default::default() };
            let _ = intake::ingest(service, &source, &check).unwrap().log.to_string();
        });
    }
});
