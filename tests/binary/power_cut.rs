//! What a power cut would leave at each step of a command: only what was synced, folder entries included.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use crate::tools::{Donor, succeeds};

/// By inode: a file's bytes, or a folder's lines as `power.c` writes them.
#[derive(Default)]
struct Disk(HashMap<u64, Vec<u8>>);

/// By path. A folder has no bytes.
type Tree = BTreeMap<PathBuf, Option<Vec<u8>>>;

impl Disk {
    /// Takes all that is at a path as synced, and returns its inode.
    fn read(&mut self, path: &Path) -> u64 {
        let line = |it: fs::DirEntry| {
            let kind = if it.path().is_dir() { 'd' } else { 'f' };
            format!(
                "{} {kind} {}\n",
                self.read(&it.path()),
                it.file_name().display()
            )
        };
        let content = match fs::read_dir(path) {
            Ok(entries) => String::from_iter(entries.map(Result::unwrap).map(line)).into(),
            Err(_) => fs::read(path).unwrap(),
        };
        let inode = path.metadata().unwrap().ino();
        self.0.insert(inode, content);
        inode
    }

    fn add_to(&self, tree: &mut Tree, folder: u64, path: &Path) {
        let content = |inode| self.0.get(&inode).cloned().unwrap_or_default();
        for line in String::from_utf8(content(folder)).unwrap().lines() {
            let [inode, kind, name] = Vec::from_iter(line.splitn(3, ' '))[..] else {
                panic!("{line}")
            };
            let (inode, path) = (inode.parse().unwrap(), path.join(name));
            if kind == "f" {
                tree.insert(path, Some(content(inode)));
            } else if name != "." && name != ".." {
                self.add_to(tree, inode, &path);
                tree.insert(path, None);
            }
        }
    }
}

/// Runs a command once, with the library `shim` preloaded. `check` gets what a cut after each sync
/// would leave, and whether the command had claimed success by then.
pub fn after_every_sync(shim: &str, before: &Donor, arguments: &str, check: impl Fn(&Donor, bool)) {
    let (donor, synced) = (before.copy(), tempfile::tempdir().unwrap());
    let mut disk = Disk::default();
    let root = disk.read(donor.0.path());
    succeeds(
        donor
            .command(arguments)
            .env("LD_PRELOAD", shim)
            .env("SYNCED", synced.path()),
    );
    let mut steps = Vec::from_iter(fs::read_dir(&synced).unwrap().map(|it| it.unwrap().path()));
    steps.sort();
    let mut trees = Vec::new();
    for step in steps {
        let inode = step.to_str().unwrap().rsplit('-').next().unwrap();
        disk.0
            .insert(inode.parse().unwrap(), fs::read(&step).unwrap());
        disk.add_to(trees.push_mut(Tree::new()), root, Path::new(""));
        trees.dedup();
    }
    for (step, tree) in trees.iter().enumerate() {
        println!("power cut at step {step}: {:?}", tree.keys());
        let left = Donor::empty();
        for (path, bytes) in tree {
            let path = left.0.path().join(path);
            bytes
                .as_ref()
                .map_or_else(|| fs::create_dir(&path), |it| fs::write(&path, it))
                .unwrap();
        }
        check(&left, step + 1 == trees.len());
    }
    assert!(!trees.is_empty(), "{arguments} synced nothing");
}
