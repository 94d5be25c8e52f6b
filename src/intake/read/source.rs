//! A file to be read, perhaps several times: recognised by content, and unpacked within limits.

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::Path,
};

use flate2::read::MultiGzDecoder;
use indicatif::ProgressBar;

use super::text::Text;
use crate::{
    intake::{
        limits,
        log::{Fault, Stop},
    },
    support::{
        digest::Digest,
        error::{IoContext, Result},
        progress,
    },
};

pub struct Source {
    pub name: String,
    file: File,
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

    pub fn digest(&self) -> io::Result<Digest> {
        Digest::of_reader(self.unpacked(ProgressBar::hidden())?)
    }

    pub fn content(&self, activity: &'static str) -> Result<Content<'_>, Stop> {
        let size = self.file.metadata()?.len();
        if size > limits::FILE_BYTES {
            return Err(too_large("it is larger than", limits::FILE_BYTES).into());
        }
        let mut bytes = self.unpacked(progress::bar(activity, size))?;
        let mut start = Vec::new();
        bytes.by_ref().take(512).read_to_end(&mut start)?;
        let mut whole = Box::new(io::Cursor::new(start.clone()).chain(bytes));
        if start.starts_with(b"\xd0\xcf\x11\xe0") {
            let cause = "it is an old .xls workbook, or has a password";
            Err(Fault::new(cause, "Save it as .xlsx without a password, or as CSV").into())
        } else if !start.starts_with(b"PK\x03\x04") {
            Ok(Content::Text(Text::new(&start, whole)?))
        } else {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut whole, &mut file)?;
            Ok(Content::Workbook(file))
        }
    }

    fn unpacked(&self, bar: ProgressBar) -> io::Result<Box<dyn Read + '_>> {
        let mut file = &self.file;
        let mut magic = Vec::new();
        file.rewind()?;
        file.take(2).read_to_end(&mut magic)?;
        file.rewind()?;
        Ok(match magic[..] {
            [0x1f, 0x8b] => Box::new(Bounded::new(
                MultiGzDecoder::new(bar.wrap_read(file)),
                limits::UNPACKED_BYTES,
            )),
            _ => Box::new(bar.wrap_read(file)),
        })
    }
}

fn too_large(what: &str, limit: u64) -> Fault {
    Fault::new(
        format!("{what} the limit of {} MB", limit.div_ceil(1 << 20)),
        "Split it into smaller files",
    )
}

/// Fails once more than a limit has been unpacked.
pub(super) struct Bounded<R> {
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
