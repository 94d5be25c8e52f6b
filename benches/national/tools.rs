//! A scratch register, and the timing of commands in it.

use std::{fs, path::PathBuf, process::Command, time::Instant};

use chrono::{Datelike, NaiveDate, Weekday};
use tempfile::TempDir;

use crate::load::Load;

pub const PLNR: &str = env!("CARGO_BIN_EXE_plnr");
/// National holidays from the first edition on, for over a year.
const HOLIDAYS: [&str; 9] = [
    "2025-04-18",
    "2025-04-21",
    "2025-04-25",
    "2025-12-25",
    "2025-12-26",
    "2026-01-01",
    "2026-01-26",
    "2026-04-03",
    "2026-04-06",
];

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// Peak resident memory.
    pub megabytes: f64,
}

impl Cost {
    /// The median time, and the most memory.
    pub fn typical(costs: impl IntoIterator<Item = Self>) -> Self {
        let costs: Vec<_> = costs.into_iter().collect();
        Self {
            seconds: median(costs.iter().map(|it| it.seconds)),
            megabytes: costs.iter().map(|it| it.megabytes).fold(0.0, f64::max),
        }
    }
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:.2} s, {:.0} MB", self.seconds, self.megabytes)
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn need(programs: &[&str]) {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let missing: Vec<_> = programs
        .iter()
        .filter(|it| !std::env::split_paths(&path).any(|folder| folder.join(it).exists()))
        .collect();
    assert!(
        missing.is_empty(),
        "install {missing:?} first, and put them on PATH: apt-get install sqlite3 nginx-light wrk time"
    );
}

pub struct Bench {
    folder: TempDir,
    pub load: Load,
    /// The newest edition's.
    date: NaiveDate,
}

impl Bench {
    /// With `register.csv` written but not imported.
    pub fn new(entries: usize) -> Self {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let bench = Self {
            folder,
            load: Load::new(entries),
            date: "2025-02-28".parse().unwrap(),
        };
        fs::write(bench.path("register.csv"), bench.load.register()).unwrap();
        bench
    }

    /// With a first edition.
    pub fn published(entries: usize) -> Self {
        let mut bench = Self::new(entries);
        bench.import();
        bench.publish();
        bench
    }

    pub fn copy(&self) -> Self {
        let copy = Self {
            folder: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap(),
            load: self.load.clone(),
            date: self.date,
        };
        self.output(&format!("cp -R plnr-data {}", copy.path("").display()));
        copy
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.folder.path().join(path)
    }

    /// A shell command in the scratch folder, where `$PLNR` is the product.
    pub fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("time");
        command
            .args(["-f", "%M", "-o", "memory", "sh", "-ec", script])
            .env("PLNR", PLNR)
            .env_remove("PLNR_DATA")
            .current_dir(self.path(""));
        command
    }

    pub fn output(&self, script: &str) -> String {
        let output = self.shell(script).output().unwrap();
        assert!(
            output.status.success(),
            "{script}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    /// Starts with nothing waiting to be written, so that no command pays for another's.
    pub fn time(&self, script: &str) -> Cost {
        self.output("sync");
        let started = Instant::now();
        self.output(script);
        let seconds = started.elapsed().as_secs_f64();
        let kilobytes = fs::read_to_string(self.path("memory")).unwrap();
        Cost {
            seconds,
            megabytes: kilobytes.trim().parse::<f64>().unwrap() * 1024.0 / 1e6,
        }
    }

    /// Into a new register.
    pub fn import(&self) -> Cost {
        self.output("rm -rf plnr-data; $PLNR init --donor 900 --start 2025-03-01");
        self.time("$PLNR import register.csv")
    }

    pub fn next_date(&self) -> NaiveDate {
        let open = |day: &NaiveDate| {
            day.weekday() != Weekday::Sun && !HOLIDAYS.contains(&day.to_string().as_str())
        };
        self.date.iter_days().skip(1).find(open).unwrap()
    }

    /// The events of the next edition's day.
    pub fn ingest(
        &mut self,
        events: usize,
        day: fn(&mut Load, NaiveDate, usize) -> String,
    ) -> Cost {
        let date = self.next_date();
        fs::write(self.path("events.csv"), day(&mut self.load, date, events)).unwrap();
        self.time("$PLNR ingest events.csv")
    }

    /// The command that publishes the next edition.
    pub fn next_run(&mut self) -> String {
        self.date = self.next_date();
        format!("$PLNR publish --date {}", self.date)
    }

    pub fn publish(&mut self) -> Cost {
        let run = self.next_run();
        self.time(&run)
    }

    /// The cost of a day's ingest, and of its run.
    pub fn day(&mut self, events: usize) -> [Cost; 2] {
        [self.ingest(events, Load::day), self.publish()]
    }

    pub fn manifest(&self) -> serde_json::Value {
        serde_json::from_slice(&fs::read(self.path("plnr-data/public/manifest.json")).unwrap())
            .unwrap()
    }

    /// The path and size of the file that the manifest lists at `pointer`.
    pub fn listed(&self, pointer: &str) -> (String, f64) {
        let file = self.manifest().pointer(pointer).unwrap().clone();
        (
            file["path"].as_str().unwrap().into(),
            file["bytes"].as_f64().unwrap(),
        )
    }
}
