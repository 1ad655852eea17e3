//! What the `midpeg` command and the Python package share: flags, terminal text and signals.
//!
//! It changes with them from release to release. Programs use [`midpeg_replay`].
#![allow(
    missing_docs,
    reason = "the comments on flags are their help, and the rest is for two callers"
)]

pub mod cores;
pub mod flags;
pub mod interrupt;
pub mod output;

/// Gives `take` each batch of `feed` until a signal comes, and returns how many commands there were.
pub fn read_all(
    feed: &mut midpeg_feed::Feed,
    shows_progress: bool,
    take: impl FnMut(&[midpeg_engine::Command]) -> anyhow::Result<()> + Send,
) -> anyhow::Result<u64> {
    midpeg_replay::internal::read_all(feed, shows_progress, &Default::default(), take)
}
