//! Reads lines of `watch --changes`.

#![no_main]

libfuzzer_sys::fuzz_target!(|line: &[u8]| {
    let mut batch = graphlog::Batch::new();
    if let Err(error) = batch.read_line("fuzz", 1, line) {
        graphlog_fuzz::check_message(&error);
        assert!(batch.is_empty());
    }
});
