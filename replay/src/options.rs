//! All that can be chosen about a run.

use std::path::PathBuf;

use crate::settings::{OwnOptions, Venue};
use crate::stop::Stop;
use crate::summary::Pace;

/// How to run. Start from `Options::default()` and set the fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which part of the inputs to replay, and how to read them.
    pub reading: midpeg_feed::Options,
    /// The rules and settings.
    pub venue: Venue,
    /// Delays, participation, markouts and fees.
    pub own: OwnOptions,
    /// What to hold in the [`Results`](crate::Results).
    pub keep: Keep,
    /// What to write.
    pub files: Files,
    /// How fast messages are sent.
    pub pace: Pace,
    /// Use pinned threads and the rings, as the command does. A strategy, a delay or a
    /// participation needs one thread, and overrides this.
    pub rings: bool,
    /// The cores of the matcher, the feeder and the event reader; chosen if empty.
    pub cores: Vec<usize>,
    /// Time one message in this many, or none for 0. By default all when paced, and few flat out.
    pub sample: Option<u32>,
    /// Draw a progress bar, if standard error is a terminal.
    pub shows_progress: bool,
    /// Ends the run early.
    pub stop: Stop,
}

/// What a run holds in memory. The summary's totals need none of it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Keep {
    /// Every event, at 48 bytes each. Off by default.
    pub events: bool,
    /// The fills of own orders.
    pub fills: bool,
    /// The outcomes of own orders.
    pub outcomes: bool,
}

impl Keep {
    /// Nothing but the summary.
    pub const NOTHING: Keep = Keep { events: false, fills: false, outcomes: false };
}

impl Default for Keep {
    fn default() -> Keep {
        Keep { events: false, fills: true, outcomes: true }
    }
}

/// The files that a run writes. `-` is standard output, and a name that ends in `.gz` or `.zst`
/// is compressed. Each takes its place only when the run ends.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Files {
    /// Every event, as CSV.
    pub events: Option<PathBuf>,
    /// The fills of own orders, as CSV.
    pub fills: Option<PathBuf>,
    /// The outcomes of own orders, as CSV.
    pub outcomes: Option<PathBuf>,
    /// The summary, as JSON.
    pub summary: Option<PathBuf>,
    /// A page of charts.
    pub report: Option<PathBuf>,
    /// Latencies, as an HdrHistogram interval log.
    pub hdr_log: Option<PathBuf>,
    /// The venue's public feed, as ITCH 5.0.
    pub itch: Option<PathBuf>,
}

impl Files {
    /// Those that are named.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let Files { events, fills, outcomes, summary, report, hdr_log, itch } = self;
        [events, fills, outcomes, summary, report, hdr_log, itch].into_iter().flatten()
    }
}
