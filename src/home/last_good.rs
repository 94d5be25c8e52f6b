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
    /// The settings in a text, unless that has lost the ranges or the layout by being cut short.
    pub(super) fn settings_in(&self, text: &str) -> Result<Settings> {
        let invalid = |cause| Error::Settings {
            path: self.folder.settings(),
            cause,
        };
        let settings = Settings::parse(text).map_err(invalid)?;
        let copy = self.folder.last_good_settings();
        let good = text_file::read(&copy).unwrap_or_default();
        let is_opening = text.trim().is_empty() || (good.starts_with(text) && good != text);
        let ends_abruptly = !text.ends_with('\n')
            && text.len() < good.len()
            && text.lines().next() == good.lines().next();
        // Deleting a layout from the end of the file is an ordinary edit.
        let rest = good.strip_prefix(text).filter(|_| !text.trim().is_empty());
        let ended_in_layout = rest.is_some_and(|it| {
            it.trim_start()
                .trim_start_matches('[')
                .starts_with("layout")
        });
        if ended_in_layout || !(is_opening || ends_abruptly) {
            return Ok(settings);
        }
        let (ranges, layout) = match (Settings::parse(&good), self.store.newest_edition()?) {
            (Ok(it), _) if !good.is_empty() => (it.ranges, it.layout),
            (_, Some(newest)) => self
                .store
                .rulebook(newest.serial)
                .map(|it| (it.0.ranges, it.1))?,
            _ => (self.store.audited_ranges()?.unwrap_or_default(), None),
        };
        let lost = if settings.ranges != ranges && settings.ranges.as_slice().is_empty() {
            "ranges"
        } else if settings.layout != layout && (settings.layout.is_none() || is_opening) {
            "layout"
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

    /// A folder that cannot be written to is no reason to stop reading.
    pub(super) fn keep_as_last_good(&self, text: &str) {
        let copy = self.folder.last_good_settings();
        if !text_file::read(&copy).is_ok_and(|it| it == text) {
            let _ = disk::replace(&copy, text.as_bytes(), disk::PRIVATE);
        }
    }
}
