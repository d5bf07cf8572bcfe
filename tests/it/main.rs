//! Integration tests, in one binary to save link time.

mod cli;
mod draw;
mod examples;
mod manual;
mod oracle;
mod other_engines;
mod queries;
mod regressions;
mod release;
