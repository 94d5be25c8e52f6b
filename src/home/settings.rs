//! `plnr.toml`. Its template, `static/plnr.toml`, explains each setting.

use std::{
    collections::BTreeMap,
    num::{NonZeroU16, NonZeroU32},
    path::PathBuf,
};

use chrono::{NaiveTime, TimeDelta};
use serde::Deserialize;
use toml_edit::{Array, DocumentMut, Value, visit_mut::VisitMut};

use super::DataFolder;
use crate::{
    format::Layout,
    register::{Calendar, Donor, Periods, Ranges, Rules},
    support::{
        disk,
        error::{Error, Result},
        text_file,
    },
};

const TEMPLATE: &str = include_str!("../../static/plnr.toml");

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub name: String,
    pub contact: String,
    pub ranges: Ranges,
    pub calendar: Calendar,
    pub schedule: ScheduleSettings,
    pub brake: BrakeSettings,
    pub retention: RetentionSettings,
    pub periods: Periods,
    pub server: ServerSettings,
    pub drop: DropSettings,
    pub webhook: WebhookSettings,
    pub continuity: ContinuitySettings,
    pub health: HealthSettings,
    pub layout: Option<Layout>,
}

/// Declares a table of settings with each default beside its field.
macro_rules! table {
    ($name:ident { $($field:ident: $type:ty = $default:expr),+ $(,)? }) => {
        #[derive(Debug, Clone, PartialEq, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name {
            $(pub $field: $type,)+
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }
    };
}

table!(ScheduleSettings {
    run_at: NaiveTime = NaiveTime::MIN + TimeDelta::minutes(30),
    due_by: NaiveTime = NaiveTime::MIN + TimeDelta::hours(3), // 10.3.2
});
table!(BrakeSettings {
    percent: f64 = 5.0,
    floor: u64 = 1000
});
table!(RetentionSettings {
    full_editions: NonZeroU16 = const { NonZeroU16::new(14).unwrap() },
    delta_days: u16 = 400
});
table!(ServerSettings {
    tls_certificate: Option<PathBuf> = None,
    tls_key: Option<PathBuf> = None,
    behind_proxy: bool = false,
    max_connections: NonZeroU16 = const { NonZeroU16::new(512).unwrap() },
    max_body_mb: NonZeroU16 = const { NonZeroU16::new(256).unwrap() },
    request_seconds: NonZeroU16 = const { NonZeroU16::new(300).unwrap() },
    busy_seconds: u16 = 50,
    failed_sign_ins: NonZeroU32 = const { NonZeroU32::new(10).unwrap() },
});
table!(DropSettings {
    folder: Option<PathBuf> = None,
    settle_seconds: u16 = 10,
    skip_invalid: bool = false,
    columns: BTreeMap<String, String> = BTreeMap::new(),
});
table!(WebhookSettings {
    url: Option<String> = None,
});

table!(ContinuitySettings {
    witness: Option<String> = None,
});
table!(HealthSettings {
    silent_business_days: u8 = 2,
    backup_days: u16 = 7,
    certificate_days: u16 = 14,
    spare_disk_mb: u32 = 100,
});

impl ServerSettings {
    /// The certificate chain and its key, if the server speaks HTTPS itself.
    pub fn tls_files(&self, folder: &DataFolder) -> Option<(PathBuf, PathBuf)> {
        let chain = folder.root().join(self.tls_certificate.as_ref()?);
        let key = folder.root().join(self.tls_key.as_ref()?);
        Some((chain, key))
    }
}

impl BrakeSettings {
    pub fn trips(&self, disturbed: u64, entries: u64) -> bool {
        disturbed > self.floor && disturbed as f64 > entries as f64 * self.percent / 100.0
    }
}

impl Settings {
    /// The text of a new `plnr.toml`.
    pub(super) fn template(name: &str, ranges: &Ranges) -> Result<String> {
        edit(TEMPLATE, |document| {
            document["name"] = toml_edit::value(name);
            set_ranges(document, ranges);
        })
    }

    /// Replaces `ranges`, keeping the rest of the file and its comments.
    pub(super) fn write_ranges(folder: &DataFolder, ranges: &Ranges) -> Result<()> {
        let path = folder.settings();
        let text = text_file::read(&path)?;
        disk::rewrite(
            &path,
            edit(&text, |document| set_ranges(document, ranges))?.as_bytes(),
        )
    }

    pub fn rules(&self, donor: Donor) -> Rules {
        let ranges = self.ranges.clone();
        let calendar = self.calendar.clone();
        Rules {
            donor,
            ranges,
            calendar,
            periods: self.periods.clone(),
            version: crate::register::RulesVersion::CURRENT,
        }
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let text = edit(text, |document| QuoteDates.visit_document_mut(document));
        let text = text.map_err(|error| error.to_string())?;
        let settings: Self = toml_edit::de::from_str(&text).map_err(|error| error.to_string())?;
        let web_address = |url: &String| url.starts_with("https://") || url.starts_with("http://");
        if !(0.0..=100.0).contains(&settings.brake.percent) {
            Err("brake.percent must be from 0 to 100".into())
        } else if settings.server.tls_certificate.is_some() != settings.server.tls_key.is_some() {
            Err("HTTPS needs both server.tls_certificate and server.tls_key".into())
        } else if !settings.webhook.url.iter().all(web_address) {
            Err("webhook.url must start with https:// or http://".into())
        } else {
            Ok(settings)
        }
    }
}

fn edit(text: &str, change: impl FnOnce(&mut DocumentMut)) -> Result<String> {
    let mut document = text
        .parse()
        .map_err(|error: toml_edit::TomlError| Error::Refused(error.to_string()))?;
    change(&mut document);
    Ok(document.to_string())
}

fn set_ranges(document: &mut DocumentMut, ranges: &Ranges) {
    let mut list = Array::new();
    for range in ranges.as_slice() {
        list.push_formatted(Value::from(range.to_string()).decorated("\n    ", ""));
    }
    if !list.is_empty() {
        list.set_trailing_comma(true);
        list.set_trailing("\n");
    }
    document["ranges"] = toml_edit::value(list);
}

/// Lets dates and times be written bare, as TOML allows, as well as in quotes.
struct QuoteDates;

impl VisitMut for QuoteDates {
    fn visit_value_mut(&mut self, value: &mut Value) {
        if let Value::Datetime(bare) = value {
            let mut quoted = Value::from(bare.value().to_string());
            *quoted.decor_mut() = bare.decor().clone();
            *value = quoted;
        }
        toml_edit::visit_mut::visit_value_mut(self, value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_template_shows_the_defaults() {
        assert_eq!(Settings::parse(TEMPLATE), Ok(Settings::default()));
    }

    #[test]
    fn the_templates_layout_is_valid() {
        let (_, layout) = TEMPLATE.split_once("# [layout]").unwrap();
        let settings = Settings::parse(&format!("[layout]{}", layout.replace("\n# ", "\n")));
        assert!(settings.unwrap().layout.is_some());
    }

    #[test]
    fn dates_and_times_may_be_bare() {
        let text =
            "calendar.add_holidays = [2027-03-02, \"2027-03-03\"]\nschedule.run_at = 01:15:00";
        let settings = Settings::parse(text).unwrap();
        assert_eq!(settings.calendar.add_holidays.len(), 2);
        assert_eq!(settings.schedule.run_at.to_string(), "01:15:00");
    }

    #[test]
    fn a_bad_setting_is_named() {
        for (text, named) in [
            ("\n[schedule]\nrun_att = \"01:00\"", "line 3"),
            ("[schedule]\nrun_att = \"01:00\"", "run_att"),
            ("[periods]\nport_a_days = -1", "port_a_days"),
            ("[retention]\nfull_editions = 0", "full_editions"),
            ("ranges = [\"0255509999-0255500000\"]", "upwards"),
            ("[brake]\npercent = nan", "brake.percent"),
            ("[server]\ntls_key = \"k\"", "tls_certificate"),
        ] {
            let error = Settings::parse(text).unwrap_err();
            assert!(error.contains(named), "{error}");
        }
    }
}
