//! For the tests in this crate: a real register in a scratch folder, on a stopped clock.

use std::path::Path;

use chrono::{Days, NaiveDate, NaiveTime};
use tempfile::TempDir;

use crate::{
    admin::restore::{Purpose, Sources, restore},
    format::csv,
    home::{DataFolder, Home},
    intake,
    publish::{self, Brake, RunOptions, RunReport, Target},
    read::{self, Source},
    register::{Event, Moment, Ranges, Serial},
    review::{self, Forecaster, IngestOptions, Ingested},
    store::{Identity, Sizes, StoredEvent},
    support::clock::Clock,
};

/// Sydney time, such as `2026-03-02 09:00`.
pub fn at(text: &str) -> Moment {
    read::parse_moment(text).unwrap()
}

pub fn day(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

/// A fixed seed, so that a property test tries the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(540);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}

/// Donor 900's register.
pub struct Rig {
    pub home: Home,
    pub forecaster: Forecaster,
    _folder: TempDir,
}

impl Rig {
    /// The clock stands at the start of the first edition's day.
    pub fn new(start: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let start = day(start);
        let identity = Identity {
            donor: "900".parse().unwrap(),
            start,
        };
        let clock = Clock::stopped(Moment::on(start, NaiveTime::MIN));
        let home = Home::init(
            &DataFolder::new(folder.path()),
            clock,
            identity,
            "",
            &Ranges::default(),
        );
        Self::of(home.unwrap(), folder, Sizes::TINY)
    }

    fn of(mut home: Home, folder: TempDir, sizes: Sizes) -> Self {
        home.store.sizes = sizes;
        Self {
            home,
            forecaster: Forecaster::default(),
            _folder: folder,
        }
    }

    /// On another machine.
    pub fn restored(&self, backup: &Path) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let data = DataFolder::new(folder.path());
        let clock = self.home.clock.clone();
        restore(
            &data,
            clock.clone(),
            "test",
            Sources {
                backup,
                database: None,
            },
            Purpose::Service,
        )
        .unwrap();
        Self::of(
            Home::open(&data, clock).unwrap(),
            folder,
            self.home.store.sizes,
        )
    }

    /// As after a restart.
    pub fn reopen(&mut self) {
        let sizes = self.home.store.sizes;
        self.home = Home::open(&self.home.folder, self.home.clock.clone()).unwrap();
        self.home.store.sizes = sizes;
    }

    /// Replaces `plnr.toml`.
    pub fn set(&mut self, settings: &str) {
        std::fs::write(self.home.folder.settings(), settings).unwrap();
        self.reopen();
    }

    pub fn set_time(&self, time: &str) {
        self.home.clock.set(at(time));
    }

    pub fn source(&self, bytes: impl AsRef<[u8]>) -> Source {
        Source::spool("test", bytes.as_ref(), self.home.folder.root()).unwrap()
    }

    /// Rows of number, carrier and indicator.
    pub fn import(&self, rows: &str) {
        let source = self.source(format!("number,carrier,indicator\n{rows}"));
        let imported = intake::import(&self.home, &source, &Default::default(), "test").unwrap();
        assert!(imported.stored, "{}", imported.log);
    }

    pub fn offer(&self, file: impl AsRef<[u8]>, options: IngestOptions) -> Ingested {
        review::ingest(
            &self.home,
            &self.forecaster,
            &self.source(file),
            &IngestOptions {
                is_operator: true,
                ..options
            },
        )
        .unwrap()
    }

    /// A whole file, which must be taken.
    pub fn ingest(&self, file: impl AsRef<[u8]>) -> Ingested {
        let ingested = self.offer(file, IngestOptions::default());
        assert!(ingested.stored, "{}", ingested.log);
        ingested
    }

    pub fn publish(&self, target: Target) -> Vec<RunReport> {
        let options = RunOptions {
            actor: "test",
            target,
            brake: Brake::Off,
        };
        let mut reports = Vec::new();
        publish::publish(&self.home, &options, |report| reports.push(report)).unwrap();
        reports
    }

    /// Moves the clock on to the date's nightly run, if that is still to come, and publishes it.
    pub fn run(&self, date: NaiveDate) -> RunReport {
        let night = Moment::on(
            date + Days::new(1),
            NaiveTime::from_hms_opt(0, 30, 0).unwrap(),
        );
        self.home.clock.set(night.max(self.home.clock.now()));
        self.publish(Target::Date(date)).remove(0)
    }

    /// Every event, in order of arrival.
    pub fn journal(&self) -> Vec<Event> {
        let mut events = Vec::new();
        let keep = |it: StoredEvent| {
            events.push(it.event);
            Ok(())
        };
        self.home.store.events_in_force(keep).unwrap();
        events
    }

    /// An edition's rows, rebuilt from the database.
    pub fn rows(&self, serial: Serial) -> String {
        let mut csv = Vec::new();
        self.home.store.write_edition(serial, &mut csv).unwrap();
        String::from_utf8(csv.split_off(csv::REGISTER_HEADER.len())).unwrap()
    }
}
