//! The files that were lately moved out of the way in the drop folder.

use std::{
    ffi::OsString,
    os::unix::ffi::{OsStrExt, OsStringExt},
    path::{Path, PathBuf},
};

use crate::{register::Moment, store::Store, support::error::Result};

/// Its paths start from the drop folder.
#[derive(Debug, Clone)]
pub struct DroppedFile {
    /// Where it lies now.
    pub place: PathBuf,
    /// Where it was put.
    pub origin: PathBuf,
    /// How much of it was read.
    pub bytes: u64,
    /// Its time then, in nanoseconds since 1970. Format 2 kept none.
    pub modified: Option<i64>,
    /// The time that its records were given, if they were stored.
    pub records_at: Option<Moment>,
}

/// A file's name need not be text.
fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

impl Store {
    pub fn dropped_files(&self) -> Result<Vec<DroppedFile>> {
        self.all(
            "SELECT place, origin, bytes, records_at, modified FROM dropped_file",
            (),
            |row| {
                Ok(DroppedFile {
                    place: OsString::from_vec(row.get(0)?).into(),
                    origin: OsString::from_vec(row.get(1)?).into(),
                    bytes: row.get(2)?,
                    records_at: row.get(3)?,
                    modified: row.get(4)?,
                })
            },
        )
    }

    /// Keeps only the `newest` so many.
    pub fn note_dropped_file(&self, it: &DroppedFile, newest: u32) -> Result<()> {
        let sql = "INSERT OR REPLACE INTO dropped_file VALUES (NULL, ?, ?, ?, ?, ?)";
        self.execute(
            sql,
            (
                bytes(&it.place),
                bytes(&it.origin),
                it.bytes,
                it.records_at,
                it.modified,
            ),
        )?;
        let sql = "DELETE FROM dropped_file WHERE id <= last_insert_rowid() - ?";
        self.execute(sql, [newest]).map(drop)
    }
}
