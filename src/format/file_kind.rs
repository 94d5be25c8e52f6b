//! The kinds of file that an edition has. The manifest and the database both hold these words.

use crate::register::string_enum;

string_enum! {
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
