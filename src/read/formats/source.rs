//! A file to be read, perhaps several times: recognised by content, and unpacked within limits.

use std::{
    cell::OnceCell,
    fs::File,
    io::{self, Read},
    os::unix::fs::FileExt,
    path::Path,
};

use flate2::read::MultiGzDecoder;
use indicatif::ProgressBar;

use super::{
    archive::{self, Bounded, too_large},
    foreign,
    text::Text,
};
use crate::{
    read::{
        limits,
        log::{Fault, Stop},
    },
    support::{
        digest::Digest,
        error::{IoContext, Result},
        progress,
    },
};

const ZIP: &[u8] = b"PK\x03\x04";

pub struct Source {
    pub name: String,
    file: File,
    /// If the file is a zip of one other, that one, once it has been unpacked.
    unzipped: OnceCell<File>,
}

pub enum Content<'a> {
    Text(Text<'a>),
    Workbook(File),
}

impl Source {
    pub fn new(name: &str, file: File) -> Self {
        Self {
            name: name.chars().take(limits::LABEL_CHARS).collect(),
            file,
            unzipped: OnceCell::new(),
        }
    }

    /// `-` is standard input. What cannot be read twice is first copied to a nameless file in `scratch`.
    pub fn open(path: &Path, scratch: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::spool("standard input", io::stdin().lock(), scratch);
        }
        let name = path.to_string_lossy();
        let file = File::open(path).path_context("read", path)?;
        if file.metadata().is_ok_and(|it| it.is_file()) {
            Ok(Self::new(&name, file))
        } else {
            Self::spool(&name, file, scratch)
        }
    }

    pub fn spool(name: &str, bytes: impl Read, scratch: &Path) -> Result<Self> {
        let mut file = tempfile::tempfile_in(scratch).path_context("write into", scratch)?;
        io::copy(&mut bytes.take(limits::FILE_BYTES + 1), &mut file)
            .path_context("take in", Path::new(name))?;
        Ok(Self::new(name, file))
    }

    /// On disk, packed or not.
    pub fn bytes(&self) -> u64 {
        self.file.metadata().map_or(0, |it| it.len())
    }

    pub fn digest(&self) -> io::Result<Digest> {
        Digest::of_reader(self.unpacked(ProgressBar::hidden())?)
    }

    pub fn content(&self, activity: &'static str) -> Result<Content<'_>, Stop> {
        let size = self.innermost().metadata()?.len();
        if size > limits::FILE_BYTES {
            return Err(too_large("it is larger than", limits::FILE_BYTES).into());
        }
        let mut bytes = self.unpacked(progress::bar(activity, size))?;
        let mut start = Vec::new();
        bytes.by_ref().take(512).read_to_end(&mut start)?;
        let mut whole = Box::new(io::Cursor::new(start.clone()).chain(bytes));
        if let Some(fault) = foreign::binary(&start) {
            return Err(fault.into());
        } else if !start.starts_with(ZIP) {
            return Ok(Content::Text(Text::new(&start, whole)?));
        }
        let mut zip = tempfile::tempfile()?;
        io::copy(&mut whole, &mut zip)?;
        match archive::only_file(&zip)?.map(|file| self.unzipped.set(file)) {
            None => Ok(Content::Workbook(zip)),
            Some(Ok(())) => self.content(activity),
            Some(Err(_)) => Err(Fault::new("it is a zip inside a zip", "Unzip it first").into()),
        }
    }

    fn innermost(&self) -> &File {
        self.unzipped.get().unwrap_or(&self.file)
    }

    fn unpacked(&self, bar: ProgressBar) -> io::Result<Box<dyn Read + '_>> {
        let from_start = || FileReader {
            file: self.innermost(),
            position: 0,
        };
        let mut magic = Vec::new();
        from_start().take(2).read_to_end(&mut magic)?;
        let bytes = bar.wrap_read(from_start());
        Ok(match magic[..] {
            [0x1f, 0x8b] => Box::new(Bounded::new(
                MultiGzDecoder::new(bytes),
                limits::UNPACKED_BYTES,
            )),
            _ => Box::new(bytes),
        })
    }
}

/// Keeps its own position, so that taking a file's digest does not move a reading that is under way.
struct FileReader<'a> {
    file: &'a File,
    position: u64,
}

impl Read for FileReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(buffer, self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}
