//! Integration tests, in one binary to save link time.

mod cli;
mod queries;
