//! Each edition's public files.

use std::collections::BTreeMap;

use crate::{
    format::FileKind,
    register::Serial,
    store::{Store, first, pair},
    support::{digest::Digest, error::Result},
};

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

impl Store {
    /// The files that have not been pruned, oldest first.
    pub fn files(&self) -> Result<Vec<PublicFile>> {
        self.files_between(0, Serial::MAX)
    }

    pub fn files_of(&self, serial: Serial) -> Result<Vec<PublicFile>> {
        self.files_between(serial, serial)
    }

    fn files_between(&self, first: Serial, last: Serial) -> Result<Vec<PublicFile>> {
        let sql = "SELECT serial, kind, name, bytes, sha256 FROM file
                   WHERE kept AND serial BETWEEN ? AND ? ORDER BY serial, kind";
        self.all(sql, (first, last), |row| {
            let digest = Digest {
                bytes: row.get(3)?,
                sha256: row.get(4)?,
            };
            Ok(PublicFile {
                serial: row.get(0)?,
                kind: row.get(1)?,
                name: row.get(2)?,
                digest,
            })
        })
    }

    /// The SHA-256 of each edition's register, kept or not, by serial.
    pub fn register_hashes(&self) -> Result<BTreeMap<Serial, String>> {
        let sql = "SELECT serial, sha256 FROM file WHERE kind = ?";
        Ok(self.all(sql, [FileKind::Csv], pair)?.into_iter().collect())
    }

    /// Whether there is such an edition, and its register's SHA-256 starts so.
    pub fn has_edition(&self, serial: Serial, hash: &str) -> Result<bool> {
        let sql =
            "SELECT count(*) FROM file WHERE serial = ? AND kind = ? AND instr(sha256, ?) = 1";
        self.one(sql, (serial, FileKind::Csv, hash), first)
    }

    pub fn put_file(&self, file: &PublicFile) -> Result<()> {
        let row = (
            file.serial,
            file.kind,
            &file.name,
            file.digest.bytes,
            &file.digest.sha256,
        );
        self.execute("INSERT OR REPLACE INTO file VALUES (?, ?, ?, ?, ?, 1)", row)
            .map(drop)
    }

    pub fn mark_pruned(&self, file: &PublicFile) -> Result<()> {
        let sql = "UPDATE file SET kept = 0 WHERE serial = ? AND kind = ?";
        self.execute(sql, (file.serial, file.kind)).map(drop)
    }
}
