//! What is published: each edition's files, and the signing key's handovers.

use serde::{Deserialize, Serialize};

use super::Store;
use crate::{
    error::Result,
    folder::disk::Digest,
    register::{Serial, spelled},
};

spelled! {
    FileKind {
        Csv = "csv",
        CsvGz = "csv.gz",
        Layout = "layout",
        Checksums = "sha256",
        Delta = "delta",
        DeltaGz = "delta.gz",
    }
}

impl FileKind {
    pub fn is_delta(self) -> bool {
        matches!(self, Self::Delta | Self::DeltaGz)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicFile {
    pub serial: Serial,
    pub kind: FileKind,
    pub name: String,
    pub digest: Digest,
}

impl PublicFile {
    /// Where it lies, from `public/`.
    pub fn path(&self, epoch: &str) -> String {
        format!("{epoch}/{}/{}", self.serial, self.name)
    }
}

/// A new public key, and the previous key's minisign signature over that text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Handover {
    pub key: String,
    pub signature: String,
}

impl Store {
    /// The files that have not been pruned, oldest first.
    pub fn files(&self) -> Result<Vec<PublicFile>> {
        let sql = "SELECT serial, kind, name, bytes, sha256 FROM file WHERE kept ORDER BY serial, kind";
        self.all(sql, (), |row| {
            let digest = Digest { bytes: row.get(3)?, sha256: row.get(4)? };
            Ok(PublicFile { serial: row.get(0)?, kind: row.get(1)?, name: row.get(2)?, digest })
        })
    }

    pub fn put_file(&self, file: &PublicFile, kept: bool) -> Result<()> {
        let row = (file.serial, file.kind, &file.name, file.digest.bytes, &file.digest.sha256, kept);
        self.execute("INSERT OR REPLACE INTO file VALUES (?, ?, ?, ?, ?, ?)", row).map(drop)
    }

    pub fn handovers(&self) -> Result<Vec<Handover>> {
        self.all("SELECT key, signature FROM handover ORDER BY id", (), |row| {
            Ok(Handover { key: row.get(0)?, signature: row.get(1)? })
        })
    }

    pub fn add_handover(&self, it: &Handover) -> Result<()> {
        self.execute("INSERT INTO handover (key, signature) VALUES (?, ?)", (&it.key, &it.signature))
            .map(drop)
    }

    pub fn forget_handovers(&self) -> Result<()> {
        self.execute("DELETE FROM handover", ()).map(drop)
    }
}
