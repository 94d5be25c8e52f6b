//! The shape of the source.

use std::{collections::BTreeMap, fs, path::Path};

use crate::tools::ROOT;

/// A folder may use only those after it.
const LAYERS: [&str; 15] = [
    "cli", "daemon", "web", "report", "admin", "review", "publish", "intake", "home", "store",
    "provider", "read", "format", "support", "register",
];
/// Files and folders directly in `src/` or in one of its folders that are not the product's layers.
const NOT_LAYERED: [&str; 7] = [
    "tests",
    "tests.rs",
    "testing.rs",
    "simulation",
    "fuzzing.rs",
    "lib.rs",
    "main.rs",
];

/// Each of the product's files by its path from `src/`, less its tests and comments.
fn sources() -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    let root = Path::new(ROOT).join("src");
    let mut paths = vec![root.clone()];
    while let Some(path) = paths.pop() {
        if NOT_LAYERED.iter().any(|name| path.ends_with(name)) {
            continue;
        } else if path.is_dir() {
            paths.extend(
                fs::read_dir(path)
                    .unwrap()
                    .map(|entry| entry.unwrap().path()),
            );
        } else if path.extension().is_some_and(|it| it == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let code: Vec<_> = product
                .lines()
                .filter(|line| !line.trim().starts_with("//"))
                .collect();
            found.insert(
                path.strip_prefix(&root).unwrap().display().to_string(),
                code.join("\n"),
            );
        }
    }
    found
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}

/// The names that follow `root::` anywhere in `code`, alone or in a group.
fn used_from<'a>(code: &'a str, root: &str) -> Vec<&'a str> {
    let mut names = Vec::new();
    for path in code.split(&format!("{root}::")).skip(1) {
        names.extend(words(path).next());
        let mut depth = 0;
        for (at, mark) in path.char_indices() {
            match mark {
                '{' => depth += 1,
                '}' => depth -= 1,
                ',' if depth == 1 && !path[at + 1..].trim_start().starts_with('}') => {
                    names.extend(words(&path[at..]).next())
                }
                _ => {}
            }
            if depth == 0 {
                break;
            }
        }
    }
    names
}

fn layer_of(file: &str) -> usize {
    let folder = file.split('/').next().unwrap();
    LAYERS
        .iter()
        .position(|it| *it == folder)
        .unwrap_or_else(|| panic!("{file} is in no layer"))
}

#[test]
fn grouped_imports_are_seen() {
    let code = "use std::{\n    fs,\n    io::{self, Read},\n};\nlet it = std::env::args();";
    assert_eq!(used_from(code, "std"), ["fs", "io", "env"]);
    assert!(
        sources().contains_key("register/state.rs") && !sources().contains_key("register/tests.rs")
    );
}

#[test]
fn imports_run_one_way() {
    for (file, code) in sources() {
        let above = &LAYERS[..layer_of(&file)];
        let wrong = used_from(&code, "crate")
            .into_iter()
            .find(|name| above.contains(name));
        assert_eq!(wrong, None, "{file} uses a layer above it");
    }
}

#[test]
fn no_files_of_a_folder_import_each_other() {
    let files = sources();
    let mut imports = BTreeMap::new();
    for (file, code) in &files {
        let (folder, _) = file.rsplit_once('/').unwrap();
        // A name is a sibling's own, or one that `mod.rs` passes on from a sibling.
        let exports = files[&format!("{folder}/mod.rs")].split("pub use ").skip(1);
        let exports: Vec<_> = exports.map(|it| it.split(';').next().unwrap()).collect();
        let file_of = |name| {
            let export = exports
                .iter()
                .find(|export| words(export).any(|it| it == name));
            format!(
                "{folder}/{}.rs",
                export.and_then(|it| words(it).next()).unwrap_or(name)
            )
        };
        if !file.ends_with("/mod.rs") {
            let used: Vec<_> = used_from(code, "super").into_iter().map(file_of).collect();
            imports.insert(file.clone(), used);
        }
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
    for (file, code) in sources() {
        if file.starts_with("register/") {
            let impure = ["env", "fs", "io", "net", "process", "thread", "time"];
            let used = used_from(&code, "std")
                .into_iter()
                .find(|name| impure.contains(name));
            assert_eq!(used, None, "{file}");
            assert!(
                !code.contains("::now()") && !code.contains("tokio"),
                "{file}"
            );
        }
        let may_have_sql = file.starts_with("store/") || file == "support/error.rs";
        assert!(may_have_sql || !code.contains("rusqlite"), "{file}");
    }
}

#[test]
fn the_code_map_lists_every_folder() {
    let map = fs::read_to_string(format!("{ROOT}/docs/code-map.md")).unwrap();
    for file in sources().keys() {
        let (folder, _) = file.rsplit_once('/').unwrap();
        assert!(map.contains(&format!("| `{folder}/` |")), "{folder}/");
    }
}
