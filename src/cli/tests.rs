//! The help of every command.

use clap::{Command, CommandFactory, Parser};

use super::Arguments;

/// As a shell splits it, up to any redirection.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('"').enumerate();
    let words = parts.flat_map(|(at, part)| match at % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    words.take_while(|it| !["|", ">"].contains(it)).collect()
}

fn check(command: &Command, faults: &mut Vec<String>) {
    let name = command.get_name();
    let undescribed = command.get_arguments().filter(|it| it.get_help().is_none());
    faults.extend(undescribed.map(|it| format!("{name}: {} has no help", it.get_id())));
    let ending = command.get_after_help().map(ToString::to_string);
    match ending
        .as_deref()
        .and_then(|it| it.strip_prefix("Example:\n"))
    {
        None => faults.push(format!("{name} has no example")),
        Some(examples) => {
            for line in examples.replace("\\\n", " ").lines() {
                let error = Arguments::try_parse_from(words(line)).err();
                faults.extend(
                    error
                        .filter(|it| it.use_stderr())
                        .map(|it| format!("{line}: {it}")),
                );
            }
        }
    }
    command.get_subcommands().for_each(|it| check(it, faults));
}

#[test]
fn every_command_describes_its_arguments_and_ends_with_an_example_that_parses() {
    let mut faults = Vec::new();
    check(&Arguments::command(), &mut faults);
    assert_eq!(faults, [""; 0]);
}
