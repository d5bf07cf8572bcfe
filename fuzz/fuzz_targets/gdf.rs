//! Reads and translates GDF drawings.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| graphlog_fuzz::check(text, graphlog::Syntax::Gdf));
