//! What lies where in the drop folder.

use std::path::PathBuf;

use super::{DataFolder, Settings};
use crate::support::disk;

pub const DONE: &str = "done";
pub const FAILED: &str = "failed";
/// The ending of the file that says why another was refused.
pub const REPORT: &str = "report.txt";
pub const DEPTH: usize = 8;

/// `path` itself if it is no folder, and else what lies up to `depth` levels below it.
pub fn files_in(path: PathBuf, depth: usize) -> Vec<PathBuf> {
    let is_hidden = path
        .file_name()
        .is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
    if !path.is_dir() || path.is_symlink() || is_hidden || depth == 0 {
        return vec![path];
    }
    let inside = disk::list(&path)
        .inspect_err(|error| tracing::error!("{error}"))
        .unwrap_or_default();
    inside
        .into_iter()
        .flat_map(|it| files_in(it, depth - 1))
        .collect()
}

/// How many refused files wait for an operator.
pub fn count_failed(folder: &DataFolder, settings: &Settings) -> usize {
    let Some(root) = &settings.drop.folder else {
        return 0;
    };
    let failed = files_in(folder.root().join(root).join(FAILED), DEPTH + 1);
    failed
        .iter()
        .filter(|it| it.to_string_lossy().ends_with(REPORT))
        .count()
}
