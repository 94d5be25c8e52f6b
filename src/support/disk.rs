//! Writing files so that a crash leaves either the old content or the new.

use std::{
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown},
    path::{Path, PathBuf},
};

use super::error::{IoContext, Result};

/// The mode of files that only their owner may read.
pub const PRIVATE: u32 = 0o600;
pub const SHARED: u32 = 0o644;
const SHARED_FOLDER: u32 = 0o755;

/// A file being written under a hidden name, which takes its real one only when whole and synced.
pub struct Replacement {
    file: File,
    hidden: PathBuf,
    path: PathBuf,
}

impl Replacement {
    pub fn new(path: &Path, mode: u32) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let hidden = path.with_file_name(format!(".{name}.new"));
        Ok(Self {
            file: create(&hidden, mode)?,
            hidden,
            path: path.into(),
        })
    }

    /// Takes the mode of the file that it replaces, and its owner and group where that is allowed.
    pub fn keep_access(&self, old: &fs::Metadata) -> Result<()> {
        let _ = fchown(&self.file, None, Some(old.gid()));
        let _ = fchown(&self.file, Some(old.uid()), None);
        let kept = self.file.set_permissions(old.permissions());
        kept.path_context("write", &self.path)
    }

    pub fn commit(self) -> Result<()> {
        self.file.sync_all().path_context("write", &self.path)?;
        rename(&self.hidden, &self.path)
    }
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.hidden);
    }
}

/// A new, empty file in place of any old one.
pub fn create(path: &Path, mode: u32) -> Result<File> {
    remove(path)?;
    File::options()
        .write(true)
        .create_new(true)
        .mode(mode)
        .open(path)
        .path_context("create", path)
}

pub fn replace(path: &Path, bytes: &[u8], mode: u32) -> Result<()> {
    let mut file = Replacement::new(path, mode)?;
    file.write_all(bytes).path_context("write", path)?;
    file.commit()
}

/// Like `replace`, but anyone may read the file, whatever the umask.
pub fn replace_shared(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = Replacement::new(path, SHARED)?;
    share(&file.hidden)?;
    file.write_all(bytes).path_context("write", path)?;
    file.commit()
}

/// Like `replace`, keeping the file's mode.
pub fn rewrite(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(
        path,
        bytes,
        fs::metadata(path)
            .path_context("read", path)?
            .permissions()
            .mode(),
    )
}

pub fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).path_context("move a file to", to)?;
    sync(parent(to))
}

/// Makes a file's content, or a folder's list of names, survive a power cut.
pub fn sync(path: &Path) -> Result<()> {
    File::open(path)
        .and_then(|file| file.sync_all())
        .path_context("sync", path)
}

/// The bytes that can still be written on the disk that holds `path`.
pub fn free_space(path: &Path) -> Result<u64> {
    let found = rustix::fs::statvfs(path).map_err(io::Error::from);
    let found = found.path_context("measure the disk of", path)?;
    Ok(found.f_bavail.saturating_mul(found.f_frsize))
}

/// Waits for a turn at a file or folder that exists. Dropping the result ends the turn.
pub fn lock(path: &Path) -> Result<File> {
    let file = File::open(path).path_context("open", path)?;
    if file.try_lock().is_err() {
        tracing::info!(
            "waiting for another command that is using {}",
            path.display()
        );
        file.lock().path_context("lock", path)?;
    }
    Ok(file)
}

pub fn create_folder(path: &Path) -> Result<()> {
    if !path.is_dir() {
        create_folder(parent(path))?;
        fs::create_dir_all(path).path_context("create", path)?;
        sync(parent(path))?;
    }
    Ok(())
}

/// Like `create_folder`, but anyone may enter the folders that it makes, whatever the umask.
pub fn create_shared_folder(path: &Path) -> Result<()> {
    if !path.is_dir() {
        create_shared_folder(parent(path))?;
        create_folder(path)?;
        share(path)?;
    }
    Ok(())
}

/// Lets anyone read a file, or a folder and all in it, whatever the umask was.
pub fn share(path: &Path) -> Result<()> {
    let mode = if path.is_dir() {
        list(path)?.iter().try_for_each(|inside| share(inside))?;
        SHARED_FOLDER
    } else {
        SHARED
    };
    let found = fs::metadata(path)
        .path_context("read", path)?
        .permissions()
        .mode();
    fs::set_permissions(path, fs::Permissions::from_mode(found | mode)).path_context("share", path)
}

/// Removes a file or a whole folder, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    let removed = match path.symlink_metadata() {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(error) => Err(error),
    };
    unless_missing(removed)
        .map(drop)
        .path_context("remove", path)
}

/// `None` if there is no such file.
pub fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    unless_missing(fs::read(path)).path_context("read", path)
}

/// What a folder holds, by name; nothing if it is not there.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = unless_missing(fs::read_dir(folder))
        .path_context("list", folder)?
        .into_iter()
        .flatten();
    let paths: io::Result<Vec<_>> = entries.map(|entry| Ok(entry?.path())).collect();
    let mut paths = paths.path_context("list", folder)?;
    paths.sort();
    Ok(paths)
}

pub fn parent(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

pub(super) fn unless_missing<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
