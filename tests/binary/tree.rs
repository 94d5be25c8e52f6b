//! The shape of the source.

use std::{fs, path::Path};

use crate::tools::ROOT;

/// A module may use only those after it.
const LAYERS: [&str; 15] = [
    "cli", "web", "report", "sync", "intake", "publish", "service", "store", "folder", "client", "clock",
    "progress", "error", "words", "register",
];

fn sources(path: &Path) -> Vec<(String, String)> {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|entry| sources(&entry.unwrap().path())).collect();
    }
    let name = path.strip_prefix(format!("{ROOT}/src")).unwrap().display().to_string();
    let is_product =
        name.ends_with(".rs") && !name.contains("test") && !name.contains("simulation") && name != "main.rs";
    let text = fs::read_to_string(path).unwrap();
    is_product
        .then(|| (name, text.split("#[cfg(test)]\nmod tests {").next().unwrap().into()))
        .into_iter()
        .collect()
}

#[test]
fn imports_run_one_way() {
    for (name, text) in sources(&Path::new(ROOT).join("src")) {
        let layer = LAYERS
            .iter()
            .position(|it| name.starts_with(it))
            .unwrap_or_else(|| panic!("{name} is in no layer"));
        for path in text.split("crate::").skip(1) {
            let path = if path.starts_with('{') { path.split(';').next() } else { path.split("::").next() };
            let mut words = path.unwrap().split(|c: char| !c.is_alphanumeric() && c != '_');
            assert_eq!(
                words.find(|word| LAYERS[..layer].contains(word)),
                None,
                "{name} uses a layer above it"
            );
        }
    }
}

#[test]
fn the_rules_are_pure_and_sql_stays_in_the_store() {
    for (name, text) in sources(&Path::new(ROOT).join("src")) {
        let impure = ["std::fs", "std::io", "::now()", "tokio"].iter().any(|it| text.contains(it));
        assert!(!(name.starts_with("register") && impure), "{name}");
        assert!(name.starts_with("store") || name == "error.rs" || !text.contains("rusqlite"), "{name}");
    }
}
