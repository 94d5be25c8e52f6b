//! The shape of the source.

use std::{collections::BTreeMap, fs, path::Path};

use crate::tools::ROOT;

/// A module may use only those after it.
const LAYERS: [&str; 15] = [
    "cli", "web", "report", "sync", "intake", "publish", "service", "store", "folder", "client",
    "clock", "progress", "error", "words", "register",
];

fn sources(path: &Path) -> Vec<(String, String)> {
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect();
    }
    let name = path
        .strip_prefix(format!("{ROOT}/src"))
        .unwrap()
        .display()
        .to_string();
    let is_product = name.ends_with(".rs")
        && !name.contains("test")
        && !name.contains("simulation")
        && name != "main.rs";
    let text = fs::read_to_string(path).unwrap();
    is_product
        .then(|| {
            (
                name,
                text.split("#[cfg(test)]\nmod tests {")
                    .next()
                    .unwrap()
                    .into(),
            )
        })
        .into_iter()
        .collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}

#[test]
fn imports_run_one_way() {
    for (name, text) in sources(&Path::new(ROOT).join("src")) {
        let layer = LAYERS
            .iter()
            .position(|it| name.starts_with(it))
            .unwrap_or_else(|| panic!("{name} is in no layer"));
        for path in text.split("crate::").skip(1) {
            let path = if path.starts_with('{') {
                path.split(';').next()
            } else {
                path.split("::").next()
            };
            let above = words(path.unwrap()).find(|word| LAYERS[..layer].contains(word));
            assert_eq!(above, None, "{name} uses a layer above it");
        }
    }
}

#[test]
fn no_files_of_a_folder_import_each_other() {
    let files: BTreeMap<_, _> = sources(&Path::new(ROOT).join("src")).into_iter().collect();
    let mut imports = BTreeMap::new();
    for (name, text) in &files {
        let Some((folder, _)) = name.rsplit_once('/') else {
            continue;
        };
        // A name is a sibling's own, or one that `mod.rs` passes on from a sibling.
        let passed_on = files[&format!("{folder}/mod.rs")]
            .lines()
            .filter_map(|it| it.strip_prefix("pub use "));
        let file_of = |word| {
            let line = passed_on
                .clone()
                .find(|line| words(line).any(|it| it == word));
            format!(
                "{folder}/{}.rs",
                line.and_then(|line| words(line).next()).unwrap_or(word)
            )
        };
        let used = text
            .split("\nuse super::")
            .skip(1)
            .flat_map(|it| words(it.split(';').next().unwrap()));
        imports.insert(name.clone(), used.map(file_of).collect::<Vec<_>>());
    }
    while let Some((leaf, _)) = imports
        .iter()
        .find(|it| it.1.iter().all(|it| !imports.contains_key(it)))
    {
        imports.remove(&leaf.clone());
    }
    assert!(
        imports.is_empty(),
        "there is a ring among {:?}",
        imports.keys()
    );
}

#[test]
fn the_rules_are_pure_and_sql_stays_in_the_store() {
    for (name, text) in sources(&Path::new(ROOT).join("src")) {
        let impure = ["std::fs", "std::io", "::now()", "tokio"]
            .iter()
            .any(|it| text.contains(it));
        assert!(!(name.starts_with("register") && impure), "{name}");
        assert!(
            name.starts_with("store") || name == "error.rs" || !text.contains("rusqlite"),
            "{name}"
        );
    }
}
