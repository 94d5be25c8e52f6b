//! `manifest.json`: the one file that changes, naming all those that do not.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

use crate::{
    error::Result,
    folder::{
        Folder,
        disk::{self, Digest},
    },
    register::{Donor, Moment, Serial},
    store::{Edition, FileKind, Handover, PublicFile, Store},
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
    pub entries: u64,
    pub files: Vec<ListedFile>,
    pub deltas: Vec<ListedDelta>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub handovers: Vec<Handover>,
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
}

impl Manifest {
    pub const FILE: &str = "manifest.json";
    pub const FORMAT: u32 = 1;

    /// Lists the edition's own files, and every delta among `files`.
    pub(super) fn new(store: &Store, edition: &Edition, files: &[PublicFile]) -> Result<Self> {
        let epoch = &store.epoch()?;
        let listed = |file: &PublicFile| Listed { path: file.path(epoch), digest: file.digest.clone() };
        let own = files.iter().filter(|it| it.serial == edition.serial && !it.kind.is_delta());
        let deltas = files.chunk_by(|a, b| a.serial == b.serial).filter_map(|files| {
            let of_kind = |kind| files.iter().find(|it| it.kind == kind).map(listed);
            let (file, gzip) = (of_kind(FileKind::Delta)?, of_kind(FileKind::DeltaGz));
            Some(ListedDelta { serial: files[0].serial, file, gzip })
        });
        Ok(Self {
            format: Self::FORMAT,
            donor: store.identity()?.donor,
            epoch: epoch.into(),
            epoch_began: store.epoch_began()?.utc(),
            serial: edition.serial,
            date: edition.date,
            published_at: edition.published_at,
            entries: edition.counts.total(),
            files: own.map(|it| ListedFile { kind: it.kind.to_string(), file: listed(it) }).collect(),
            deltas: deltas.collect(),
            handovers: store.handovers()?,
            // A new path for every signing, so that a manifest and its signature never race.
            signature: format!("{epoch}/{}/manifest-{}.minisig", edition.serial, disk::random_hex(4)?),
        })
    }

    /// The one in `public/` and its bytes, unless it is missing or damaged.
    pub fn read(folder: &Folder) -> Result<Option<(Self, Vec<u8>)>> {
        let bytes = disk::read(&folder.public().join(Self::FILE))?;
        Ok(bytes.and_then(|bytes| Some((serde_json::from_slice(&bytes).ok()?, bytes))))
    }

    pub fn file(&self, kind: FileKind) -> Option<&Listed> {
        self.files.iter().find(|it| it.kind == kind.as_str()).map(|it| &it.file)
    }

    pub(super) fn listed(&self) -> impl Iterator<Item = &Listed> {
        let deltas = self.deltas.iter().flat_map(|it| [&it.file].into_iter().chain(&it.gzip));
        self.files.iter().map(|it| &it.file).chain(deltas)
    }
}
