//! Keeping the disk busy while large files are written, so that little is left for their last sync.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    sync::mpsc::{self, RecvTimeoutError},
    time::Duration,
};

use super::{
    disk::unless_missing,
    error::{IoContext, Result},
    threads::both,
};

const PAUSE: Duration = Duration::from_millis(20);
const WORTH_SYNCING: u64 = 4 << 20;

/// Does `work`, and meanwhile syncs `file` and the files in `folder` over and over, once they are large.
pub fn syncing<T>(folder: &Path, file: &Path, work: impl FnOnce() -> T) -> Result<T> {
    let (working, ended) = mpsc::channel::<()>();
    let keep_syncing = move || loop {
        let inside = files_in(folder).path_context("read", folder)?;
        for path in inside.iter().map(PathBuf::as_path).chain([file]) {
            unless_missing(sync_if_large(path)).path_context("write", path)?;
        }
        if ended.recv_timeout(PAUSE) != Err(RecvTimeoutError::Timeout) {
            return Ok(());
        }
    };
    let work = move || {
        let _ends_on_drop = working;
        work()
    };
    let (done, synced): (T, Result<()>) = both(work, keep_syncing);
    synced.map(|()| done)
}

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?.map(|it| Ok(it?.path())).collect()
}

fn sync_if_large(path: &Path) -> io::Result<()> {
    match path.metadata()?.len() >= WORTH_SYNCING {
        true => File::open(path)?.sync_data(),
        false => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_may_be_missing_but_a_failure_is_told() {
        let folder = tempfile::tempdir().unwrap();
        let large = folder.path().join("large");
        let file = File::create(&large).unwrap();
        file.set_len(WORTH_SYNCING).unwrap();
        let missing = folder.path().join("missing");
        assert_eq!(syncing(folder.path(), &missing, || 7).unwrap(), 7);
        let failure = syncing(folder.path(), &large.join("log"), || 7).unwrap_err();
        assert!(failure.to_string().contains("large/log"), "{failure}");
    }
}
