//! Zip files: a workbook, or one file to unpack. Both are unpacked within limits.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
};

use zip::{ZipArchive, result::ZipError};

use super::{foreign, text::too_long};
use crate::{
    read::{
        limits,
        log::{Fault, Stop},
    },
    support::display::{counted, printable, quoted},
};

/// The XML of one cell. Its text may be escaped, and come in runs of different styles.
const CELL_BYTES: u64 = 4 * limits::LINE_BYTES as u64;

pub fn damaged(cause: impl ToString) -> Fault {
    let cause = format!(
        "it is a zip file but not a whole .xlsx workbook ({})",
        printable(&cause.to_string())
    );
    Fault::new(cause, "Save it again as .xlsx or CSV, or unzip it")
}

pub fn too_large(what: &str, limit: u64) -> Fault {
    Fault::new(
        format!("{what} the limit of {} MB", limit.div_ceil(1 << 20)),
        "Split it into smaller files",
    )
}

/// The one file in a zip, unpacked. `None` for a workbook.
pub fn only_file(file: &File) -> Result<Option<File>, Stop> {
    let mut zip = ZipArchive::new(file).map_err(damaged)?;
    let mut files = Vec::new();
    for (index, name) in zip.file_names().enumerate() {
        let name = name.map_err(damaged)?;
        if let Some(fault) = foreign::zipped(&name) {
            return Err(fault.into());
        }
        let is_litter = name.starts_with("__MACOSX/") || name.ends_with(".DS_Store");
        if !name.ends_with('/') && !is_litter {
            files.push((index, name.into_owned()));
        }
    }
    if files.iter().any(|it| it.1.ends_with(".rels")) {
        return Ok(None);
    }
    let [(index, _)] = files[..] else {
        let names: Vec<_> = files
            .iter()
            .take(3)
            .map(|it| format!(", {}", quoted(&it.1)))
            .collect();
        let cause = format!(
            "it is a zip of {}{}",
            counted(files.len(), "file"),
            names.concat()
        );
        return Err(Fault::new(cause, "Unzip it, and give each file by itself").into());
    };
    let packed = zip.by_index(index).map_err(|error| {
        let cause = match error {
            ZipError::Io(_) | ZipError::InvalidArchive(_) => "it is a damaged zip file",
            _ => "it is a zip file with a password, or packed in an unusual way",
        };
        Fault::new(cause, "Unzip it first")
    })?;
    let mut unpacked = tempfile::tempfile()?;
    io::copy(
        &mut Bounded::new(packed, limits::UNPACKED_BYTES),
        &mut unpacked,
    )?;
    Ok(Some(unpacked))
}

/// What a workbook's sheets have that their cells alone do not show.
#[derive(Default)]
pub struct Survey {
    pub has_formulas: bool,
    pub merges: u64,
    pub hidden_rows: u64,
}

/// Unpacks every part once, to nowhere, since the sizes that a zip file declares may be false.
pub fn survey(file: &File) -> Result<Survey, Stop> {
    let mut zip = ZipArchive::new(file).map_err(damaged)?;
    let mut survey = Survey::default();
    let mut left = limits::UNPACKED_BYTES;
    for index in 0..zip.len() {
        let name = zip.name_for_index(index);
        let is_sheet = name.is_some_and(|name| name.is_ok_and(|it| it.contains("worksheets/")));
        let limit = if is_sheet {
            left
        } else {
            left.min(limits::WORKBOOK_PART_BYTES)
        };
        let mut part = Bounded::new(zip.by_index(index).map_err(damaged)?, limit);
        survey.add(BufReader::new(&mut part), is_sheet)?;
        left -= part.read;
    }
    if survey.merges > limits::MERGES {
        return Err(Fault::too_many(
            "merged cells",
            limits::MERGES,
            "Unmerge them, or split it into smaller files",
        )
        .into());
    }
    Ok(survey)
}

impl Survey {
    /// The workbook's library shows neither hidden rows nor how large a cell is before it is in
    /// memory, so this looks at the tags themselves.
    fn add(&mut self, mut part: impl BufRead, is_sheet: bool) -> Result<(), Stop> {
        let mut tag = Vec::new();
        let mut cell_bytes = None;
        while part.by_ref().take(CELL_BYTES).read_until(b'<', &mut tag)? > 0 {
            let name = tag
                .split(|it| b" >\t\r\n".contains(it))
                .next()
                .unwrap_or_default();
            let has = |text: &str| memchr::memmem::find(&tag, text.as_bytes()).is_some();
            match name.rsplit(|it| *it == b':').next().unwrap_or_default() {
                b"c" => cell_bytes = Some(0),
                b"sheetData" | b"/sheetData" => cell_bytes = None,
                b"f" | b"f/" => self.has_formulas = true,
                b"mergeCell" => self.merges += 1,
                b"row" => {
                    cell_bytes = None;
                    self.hidden_rows += u64::from(has("hidden=\"1\"") || has("hidden=\"true\""));
                }
                _ => {}
            }
            cell_bytes = cell_bytes.map(|it| it + tag.len() as u64);
            if is_sheet && cell_bytes.unwrap_or(tag.len() as u64) >= CELL_BYTES {
                return Err(too_long("text of a cell").into());
            }
            tag.clear();
        }
        Ok(())
    }
}

/// Fails once more than a limit has been unpacked.
pub struct Bounded<R> {
    inner: R,
    limit: u64,
    read: u64,
}

impl<R> Bounded<R> {
    pub fn new(inner: R, limit: u64) -> Self {
        Self {
            inner,
            limit,
            read: 0,
        }
    }
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.read += count as u64;
        if self.read > self.limit {
            return Err(io::Error::other(too_large(
                "it unpacks to more than",
                self.limit,
            )));
        }
        Ok(count)
    }
}
