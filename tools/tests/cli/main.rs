//! End-to-end tests of the `midpeg` binary.

mod convert;
mod diff;
mod explain;
mod generate;
mod harness;
mod latency;
mod merge;
mod order_feeds;
mod protections;
mod real_day;
mod replay;
mod report;
#[cfg(target_os = "linux")]
mod stopping;
mod study;
mod tail;
#[cfg(target_os = "linux")]
mod venue;
mod warnings;
