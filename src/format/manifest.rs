//! `manifest.json`: the one file that changes, naming all those that do not.

use std::path::Path;

use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::{FileKind, PublicKey};
use crate::{
    register::{Donor, Moment, Serial},
    support::{digest::Digest, disk, error::Result},
};

/// Readers ignore fields and kinds that they do not know, so that later releases can add some.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub donor: Donor,
    pub epoch: String,
    pub epoch_began: DateTime<Utc>,
    pub serial: Serial,
    pub date: NaiveDate,
    pub published_at: Moment,
    /// When a newer edition is due. Older releases wrote no such field.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_due: Option<Moment>,
    pub entries: u64,
    pub files: Vec<ListedFile>,
    pub deltas: Vec<ListedDelta>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub handovers: Vec<Handover>,
    /// The manifest that was live before this one, which stays at that path.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub previous: Option<Listed>,
    pub signature: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub path: String,
    #[serde(flatten)]
    pub digest: Digest,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ListedFile {
    pub kind: String,
    #[serde(flatten)]
    pub file: Listed,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ListedDelta {
    pub serial: Serial,
    #[serde(flatten)]
    pub file: Listed,
    pub gzip: Option<Listed>,
    /// The SHA-256 of the register of the serial before, by which a client tells a fork from a gap.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub applies_to: Option<String>,
}

/// A new public key, and the previous key's minisign signature over that text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Handover {
    pub key: String,
    pub signature: String,
}

impl Manifest {
    pub const FILE: &str = "manifest.json";
    pub const FORMAT: u32 = 1;
    /// How long a register lasts that does not say: more than any run of holidays.
    pub const PRESUMED_LIFE: TimeDelta = TimeDelta::days(7);

    /// When this edition becomes stale.
    pub fn due(&self) -> Moment {
        let presumed = self.published_at.plus(Self::PRESUMED_LIFE);
        self.next_due.unwrap_or(presumed)
    }

    /// The one in the folder `public` and its bytes, unless it is missing or damaged.
    pub fn read(public: &Path) -> Result<Option<(Self, Vec<u8>)>> {
        let bytes = disk::read(&public.join(Self::FILE))?;
        Ok(bytes.and_then(|bytes| Some((serde_json::from_slice(&bytes).ok()?, bytes))))
    }

    /// The same, if the key that is published beside it has signed it.
    pub fn read_signed(public: &Path) -> Result<Option<(Self, Vec<u8>)>> {
        let Some((manifest, bytes)) = Self::read(public)? else {
            return Ok(None);
        };
        let signature = disk::read(&public.join(&manifest.signature))?.unwrap_or_default();
        let is_signed =
            PublicKey::published_in(public)?.is_some_and(|it| it.signed(&bytes, &signature));
        Ok(is_signed.then_some((manifest, bytes)))
    }

    /// Where the manifest with that signature is kept: beside it.
    pub fn kept_beside(signature: &str) -> String {
        format!("{}.json", signature.trim_end_matches(".minisig"))
    }

    /// The SHA-256 of a serial's register, if this tells it.
    pub fn hash_of(&self, serial: Serial) -> Option<&str> {
        match serial == self.serial {
            true => Some(&self.file(FileKind::Csv)?.digest.sha256),
            false => (self
                .deltas
                .iter()
                .find(|it| Some(it.serial) == serial.checked_add(1))?
                .applies_to)
                .as_deref(),
        }
    }

    pub fn file(&self, kind: FileKind) -> Option<&Listed> {
        self.files
            .iter()
            .find(|it| it.kind == kind.as_str())
            .map(|it| &it.file)
    }

    pub fn listed(&self) -> impl Iterator<Item = &Listed> {
        let deltas = self
            .deltas
            .iter()
            .flat_map(|it| [&it.file].into_iter().chain(&it.gzip));
        self.files.iter().map(|it| &it.file).chain(deltas)
    }
}
