//! Where a table goes.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use crate::support::{
    disk::{self, Replacement},
    error::{IoContext, Result, refuse},
};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub enum Output {
    /// A plain file keeps its old content until `commit`, and its mode and owner after.
    File(Replacement),
    /// A pipe or a device is written as it is.
    Stream(File),
    Standard,
}

impl Output {
    pub fn open(path: &Path) -> Result<Self> {
        let Some(plain) = Self::plain_file(path)? else {
            let stream = File::options().append(true).open(path);
            return Ok(Self::Stream(stream.path_context("write", path)?));
        };
        let file = Replacement::new(&plain, disk::SHARED)?;
        if let Ok(old) = fs::metadata(&plain) {
            file.keep_access(&old)?;
        }
        Ok(Self::File(file))
    }

    /// The plain file that `path` leads to through any links, whether or not it exists yet.
    /// `None` if it leads to a stream.
    pub fn plain_file(path: &Path) -> Result<Option<PathBuf>> {
        let mut at = path.to_owned();
        for _ in 0..MOST_LINKS {
            let folder = fs::canonicalize(disk::parent(&at)).path_context("write", path)?;
            // /dev/stdout leads there, and stands for a file that is already open.
            if folder.starts_with("/proc") {
                return Ok(None);
            }
            match fs::symlink_metadata(&at) {
                Ok(found) if found.is_symlink() => {
                    at = folder.join(fs::read_link(&at).path_context("read", &at)?);
                }
                Ok(found) if found.is_dir() => {
                    refuse!("{} is a folder. Give a file's name", path.display())
                }
                Ok(found) if !found.is_file() => return Ok(None),
                _ => return Ok(Some(folder.join(at.file_name().unwrap_or_default()))),
            }
        }
        refuse!("{} is a link that leads back to itself", path.display())
    }

    pub fn commit(self) -> Result<()> {
        match self {
            Self::File(file) => file.commit(),
            mut stream => stream.flush().context("write the result"),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            // A broken pipe passes for success, as with `| head`. A loader that died must not.
            Self::Stream(stream) => stream.write(bytes).map_err(io::Error::other),
            Self::Standard => io::stdout().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(_) | Self::Stream(_) => Ok(()),
            Self::Standard => io::stdout().flush(),
        }
    }
}
