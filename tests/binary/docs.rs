//! The examples in the docs do what the docs say.

use std::fs;

use crate::tools::{Donor, ROOT, path_with_plnr, said};

/// Runs a page's `console` blocks in one folder. A line that starts with `$ ` is a command, and
/// the lines after it are what it prints; after `$ cat FILE` they are the file, which is written.
fn examples_hold(page: &str) {
    let text = fs::read_to_string(format!("{ROOT}/{page}")).unwrap();
    let donor = Donor::empty();
    let mut commands = 0;
    for block in text
        .split("```console")
        .skip(1)
        .map(|it| it.split("```").next().unwrap())
    {
        for example in block.trim_end().split("\n$ ").skip(1) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            if let Some(file) = command.strip_prefix("cat ") {
                donor.write(file, format!("{shown}\n"));
                continue;
            }
            let output = donor
                .program("sh")
                .args(["-c", &format!("exec 2>&1; {command}")])
                .env("PATH", path_with_plnr())
                .env_remove("PLNR_DATA")
                .output();
            assert_eq!(
                said(&output.unwrap()).trim_end(),
                shown,
                "{page}: {command}"
            );
            commands += 1;
        }
    }
    assert!(commands > 3, "{page} has lost its examples");
}

#[test]
fn the_readmes_walk() {
    examples_hold("README.md");
}

#[test]
fn the_page_on_mistakes() {
    examples_hold("docs/mistakes.md");
}

#[test]
fn the_input_formats() {
    examples_hold("docs/input.md");
}

#[test]
fn the_routing_guide() {
    examples_hold("docs/routing.md");
}
