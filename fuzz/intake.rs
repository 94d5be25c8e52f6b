//! Feeds arbitrary bytes to the intake: as a number, as a time, and as a whole file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    plnr::fuzzing::read_value(bytes);
    if std::env::var_os("VALUES_ONLY").is_none() {
        plnr::fuzzing::read_file(bytes);
    }
});
