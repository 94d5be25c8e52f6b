//! What lies where in the drop folder.

use std::path::{Component, Path, PathBuf};

use super::{DataFolder, Settings};
use crate::support::{
    disk,
    error::{Error, Result},
};

/// Who the journal says has sent the drop folder's files.
pub const ACTOR: &str = "(drop folder)";

pub const DONE: &str = "done";
pub const FAILED: &str = "failed";
/// The ending of the file that says why another was refused.
pub const REPORT: &str = "report.txt";
pub const DEPTH: usize = 8;

/// The drop folder, if there is one. Whatever lies in it gets moved, so it is refused if it holds,
/// or lies among, the product's own files.
pub fn root(folder: &DataFolder, settings: &Settings) -> Result<Option<PathBuf>> {
    let Some(given) = &settings.drop.folder else {
        return Ok(None);
    };
    let root = folder.root().join(given);
    let real = resolved(&root);
    let mut own = vec![
        folder.root().into(),
        folder.database(),
        folder.settings(),
        folder.key(),
    ];
    let folders = folder.own_folders();
    own.extend(folders.clone());
    own.extend(
        settings
            .server
            .tls_files(folder)
            .into_iter()
            .flat_map(<[_; 2]>::from),
    );
    own.extend(std::env::current_exe());
    // A link may lie in it, and so may the file that a link leads to.
    let is_within = |path: &&PathBuf| {
        let link = resolved(disk::parent(path)).join(path.file_name().unwrap_or_default());
        link.starts_with(&real) || resolved(path).starts_with(&real)
    };
    let around = folders.iter().find(|it| real.starts_with(resolved(it)));
    let clash = match (own.iter().find(is_within), around) {
        (Some(path), _) => format!("holds {}", resolved(path).display()),
        (_, Some(path)) => format!("lies in {}", resolved(path).display()),
        (None, None) => return Ok(Some(root)),
    };
    Err(Error::Settings {
        path: folder.settings(),
        cause: format!(
            "drop.folder {clash}, which is plnr's own. Give it a folder to itself, such as \"drop\""
        ),
    })
}

/// Without links or dots, even if its last parts do not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let mut real = PathBuf::new();
    for part in std::path::absolute(path)
        .unwrap_or_else(|_| path.into())
        .components()
    {
        if part == Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
            real = real.canonicalize().unwrap_or(real);
        }
    }
    real
}

/// `path` itself if it is no folder, and else what lies up to `depth` levels below it.
/// A folder that cannot be listed is an error among them.
pub fn files_in(path: PathBuf, depth: usize) -> Vec<Result<PathBuf>> {
    let is_hidden = path
        .file_name()
        .is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
    if !path.is_dir() || path.is_symlink() || is_hidden || depth == 0 {
        return vec![Ok(path)];
    }
    match disk::list(&path) {
        Ok(inside) => inside
            .into_iter()
            .flat_map(|it| files_in(it, depth - 1))
            .collect(),
        Err(error) => vec![Err(error)],
    }
}

/// How many refused files wait for an operator.
pub fn count_failed(folder: &DataFolder, settings: &Settings) -> usize {
    let Some(root) = &settings.drop.folder else {
        return 0;
    };
    let failed = files_in(folder.root().join(root).join(FAILED), DEPTH + 1);
    failed
        .iter()
        .flatten()
        .filter(|it| it.to_string_lossy().ends_with(REPORT))
        .count()
}
