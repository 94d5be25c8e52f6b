//! Telling a `plnr.toml` that was cut short, as a full disk leaves it, from one that was edited.
//!
//! Any part of the file is valid TOML, so only the last good one can show that something is missing.

use super::{Home, Settings};
use crate::support::{
    disk,
    error::{Error, Result},
    text_file,
};

impl Home {
    /// The settings in a text, unless that has lost some by being cut short.
    pub(super) fn settings_in(&self, text: &str) -> Result<Settings> {
        let invalid = |cause| Error::Settings {
            path: self.folder.settings(),
            cause,
        };
        let settings = Settings::parse(text).map_err(invalid)?;
        let copy = self.folder.last_good_settings();
        let good = text_file::read(&copy).unwrap_or_default();
        let is_blank = text.trim().is_empty();
        let rest = good
            .strip_prefix(text)
            .filter(|it| !is_blank && !it.is_empty());
        let ends_abruptly = !text.ends_with('\n')
            && text.len() < good.len()
            && text.lines().next() == good.lines().next();
        // Deleting a layout from the end of the file is an ordinary edit, and so is deleting any last table.
        let ended_in_layout = rest.is_some_and(|it| {
            it.trim_start()
                .trim_start_matches('[')
                .starts_with("layout")
        });
        let lacks_tables =
            rest.is_some_and(|it| it.lines().filter(|it| it.starts_with('[')).count() > 1);
        if ended_in_layout || !(is_blank || rest.is_some() || ends_abruptly) {
            return Ok(settings);
        }
        let before = match Settings::parse(&good) {
            Ok(it) if !good.is_empty() => it,
            _ => self.settings_on_record()?,
        };
        let lost = if settings.ranges != before.ranges && settings.ranges.as_slice().is_empty() {
            "ranges"
        } else if settings.layout != before.layout && (settings.layout.is_none() || rest.is_some())
        {
            "layout"
        } else if lacks_tables && settings != before {
            "other settings"
        } else {
            return Ok(settings);
        };
        let way_back = match good.is_empty() {
            true => "Put back the file from a backup".into(),
            false => format!("Copy {} over it", copy.display()),
        };
        Err(invalid(format!(
            "it is empty or cut short, and has lost its {lost}. {way_back}. \
             If you meant that, end the file with a line such as \"# no {lost}\""
        )))
    }

    /// For a folder of an older release, which kept no copy.
    fn settings_on_record(&self) -> Result<Settings> {
        let (ranges, layout) = match self.store.newest_edition()? {
            Some(newest) => self
                .store
                .rulebook(newest.serial)
                .map(|it| (it.0.ranges, it.1))?,
            None => (self.store.audited_ranges()?.unwrap_or_default(), None),
        };
        Ok(Settings {
            ranges,
            layout,
            ..Settings::default()
        })
    }

    /// A folder that cannot be written to is no reason to stop reading.
    pub(super) fn keep_as_last_good(&self, text: &str) {
        let copy = self.folder.last_good_settings();
        if !text_file::read(&copy).is_ok_and(|it| it == text) {
            let _ = disk::replace(&copy, text.as_bytes(), disk::PRIVATE);
        }
    }
}
