//! End-to-end tests of the `midpeg` binary.

mod convert;
mod harness;
mod latency;
mod merge;
mod real_day;
mod replay;
#[cfg(target_os = "linux")]
mod stopping;
