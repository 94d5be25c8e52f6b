//! Feeds arbitrary bytes to the reader of the format that `FORMAT` names.
#![no_main]

use std::sync::LazyLock;

static FORMAT: LazyLock<String> = LazyLock::new(|| std::env::var("FORMAT").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| plnr::fuzzing::read(&FORMAT, bytes));
