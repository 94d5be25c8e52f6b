mod accounting;
mod exports;
mod lists;
mod mutations;
mod records;
mod refusals;
mod tables;
mod values;
mod workbooks;
mod zones;

use super::{ColumnChoices, EventFile, EventOptions, ListOptions, ReadLog};
use crate::{intake::check_import, testing::Rig};

/// A register whose clock is well after every sample's events.
fn rig() -> Rig {
    let mut rig = Rig::new("2026-03-02");
    rig.set(r#"ranges = ["0255500000-0255509999", "0370100000-0370109999"]"#);
    rig.set_time("2026-12-01 09:00");
    rig
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::copy(
        &mut flate2::read::GzEncoder::new(bytes.as_ref(), flate2::Compression::fast()),
        &mut packed,
    )
    .unwrap();
    packed
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        std::io::Write::write_all(&mut zip, bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn choices(choices: &[&str]) -> ColumnChoices {
    ColumnChoices {
        choices: choices.iter().map(|it| it.parse().unwrap()).collect(),
        ..ColumnChoices::default()
    }
}

/// What a check makes of a file.
struct Checked(ReadLog);

impl Checked {
    fn events(rig: &Rig, file: impl AsRef<[u8]>, columns: &[&str]) -> Self {
        let options = EventOptions {
            columns: &choices(columns),
            is_operator: true,
            explains: true,
            from: None,
            to: None,
            at: None,
            time_of_records: &|_| Ok(None),
            donor: rig.home.donor(),
            start: rig.home.identity.start,
            ranges: &rig.home.settings.ranges,
            now: rig.home.clock.now(),
        };
        Self(EventFile::read(&rig.source(file), &options).unwrap().1)
    }

    fn register(rig: &Rig, file: impl AsRef<[u8]>, columns: &[&str]) -> Self {
        let options = ListOptions {
            columns: choices(columns),
            ..ListOptions::default()
        };
        Self(
            check_import(&rig.home, &rig.source(file), &options)
                .unwrap()
                .log,
        )
    }

    /// The first five.
    fn rows(&self) -> Vec<&str> {
        let rows = self.0.read_as.iter().flat_map(|it| &it.rows);
        rows.map(|it| it.meaning.as_str()).collect()
    }

    #[track_caller]
    fn reads(&self, rows: &[&str]) -> &Self {
        assert!(self.0.is_clean() && self.rows() == rows, "{}", self.0);
        self
    }

    #[track_caller]
    fn notes(&self, note: &str) {
        assert!(
            self.0.notes.iter().any(|it| it.contains(note)),
            "no note {note:?} in {}",
            self.0
        );
    }

    #[track_caller]
    fn refuses(&self, saying: &str) -> &Self {
        let is_said = self.0.to_string().contains(saying);
        assert!(!self.0.is_clean() && is_said, "no {saying:?} in {}", self.0);
        self
    }

    /// Not even its good rows can be taken.
    #[track_caller]
    fn stops(&self, saying: &str) -> &Self {
        assert!(self.0.spoilt, "{}", self.0);
        self.refuses(saying)
    }
}
