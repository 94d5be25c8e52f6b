//! The settings file that lists a provider's donors, for both `sync` and `export`.

use std::{
    collections::BTreeSet,
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use serde::Deserialize;

use crate::{
    register::Donor,
    support::error::{Error, IoContext, Result},
};

/// Each has a thread in `sync`.
const MOST_DONORS: usize = 500;

/// Its paths are relative to the file, and `load` resolves them.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DonorList {
    /// The command after each update.
    pub exec: Option<String>,
    #[serde(default, rename = "donor")]
    pub synced: Vec<SyncedDonor>,
    #[serde(default, rename = "file")]
    pub files: Vec<DonorFile>,
}

/// A donor that publishes with `plnr`. The keys are named after `sync`'s arguments.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SyncedDonor {
    pub url: String,
    pub into: PathBuf,
    pub token: Option<String>,
    pub token_file: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub ca: Option<PathBuf>,
}

/// A register that something else fetches.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DonorFile {
    pub donor: Donor,
    pub path: PathBuf,
    pub layout: Option<PathBuf>,
    /// Each is `HEADER=NAME`.
    #[serde(default)]
    pub columns: Vec<String>,
}

impl DonorList {
    pub fn load(path: &Path) -> Result<Self> {
        let text = fs::read_to_string(path).path_context("read", path)?;
        let invalid = |cause| Error::Settings {
            path: path.into(),
            cause,
        };
        // The parser's own report quotes the line, which may hold a token.
        let mut list: Self = toml_edit::de::from_str(&text).map_err(|error| {
            let line = |at: Range<usize>| text[..at.start].matches('\n').count() + 1;
            let line = error.span().map_or(1, line);
            invalid(format!("line {line}: {}", error.message()))
        })?;
        list.resolve(path.parent().unwrap_or(Path::new("")));
        list.check().map_err(invalid)?;
        Ok(list)
    }

    fn resolve(&mut self, folder: &Path) {
        let synced = self.synced.iter_mut().flat_map(|it| {
            let optional = [&mut it.token_file, &mut it.key, &mut it.ca];
            optional.into_iter().flatten().chain([&mut it.into])
        });
        let files = self.files.iter_mut();
        let files = files.flat_map(|it| it.layout.iter_mut().chain([&mut it.path]));
        for path in synced.chain(files) {
            *path = folder.join(&path);
        }
    }

    fn check(&self) -> Result<(), String> {
        if !(1..=MOST_DONORS).contains(&(self.synced.len() + self.files.len())) {
            return Err(format!(
                "list 1 to {MOST_DONORS} donors, each as a [[donor]] with url and into, \
                 or as a [[file]] with donor and path"
            ));
        }
        let mut folders = BTreeSet::new();
        for donor in &self.synced {
            let into = donor.into.display();
            if !folders.insert(&donor.into) {
                return Err(format!(
                    "two donors go into {into}. Give each its own folder"
                ));
            }
            if donor.token.is_some() && donor.token_file.is_some() {
                return Err(format!(
                    "the donor that goes into {into} has both token and token_file. Keep one"
                ));
            }
        }
        Ok(())
    }
}
