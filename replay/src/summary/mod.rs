//! What a run did and how fast: as JSON for scripts, and as text for people.

mod counts;
mod digest;
mod latency;
mod latency_text;
mod merge;
mod own;
mod own_text;
mod part;
mod tally;
mod text;

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use serde::{Deserialize, Serialize};

pub use counts::{Counts, Traded};
pub use digest::Digest;
pub use latency::{Kind, Latency, PERCENTILES, Span};
pub(crate) use latency_text::is_enough;
pub use latency_text::percentile;
pub use merge::{merge, merge_json};
pub use own::{Amount, Holding, Horizon, Own, PerShare};
pub(crate) use own_text::{Row, cents, money, wait};
pub use part::Part;
pub(crate) use tally::Tally;
pub use text::{paragraph, rounded, threads};

use crate::output::Output;
use crate::settings::Rules;

/// Raised when a field changes its meaning, or the digest its definition.
const VERSION: u32 = 1;

/// What a run did, and how fast. It prints as the command's text.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    #[doc(hidden)]
    pub summary_version: u32,
    #[doc(hidden)]
    pub rules: Rules,
    /// A stop ended the run before its input did.
    pub interrupted: bool,
    /// A hash of every event.
    pub digest: Digest,
    /// From the first command to the last event. Merged, the sum over the runs.
    pub seconds: f64,
    /// Messages and events.
    #[serde(flatten)]
    pub counts: Counts,
    /// What own orders got, if they were [followed](crate::OwnOptions::always).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own: Option<Own>,
    /// Those that are not about one input's reading.
    #[doc(hidden)]
    #[serde(default)]
    pub warnings: Vec<String>,
    #[doc(hidden)]
    pub sources: Vec<Source>,
    /// The runs that it covers: one, unless merged.
    #[doc(hidden)]
    pub parts: Vec<Part>,
    /// `None` once merged.
    #[doc(hidden)]
    pub method: Option<Method>,
    #[doc(hidden)]
    pub timer_read_ns: f64,
    #[doc(hidden)]
    pub latency: Latency,
}

/// How fast commands are sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Pace {
    /// As fast as the engine takes them.
    #[default]
    FlatOut,
    /// Evenly, this many a second.
    Rate(f64),
    /// At their own times, this many times faster.
    Speed(f64),
}

/// One input, and what its reader had to say.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Source {
    pub path: String,
    pub format: String,
    pub messages: u64,
    pub counts: BTreeMap<String, u64>,
    pub warnings: Vec<String>,
}

/// How a run was made.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Method {
    pub inline: bool,
    /// Those of the matcher, the feeder and the event reader. Inline: the one pinned to, if any.
    pub cores: Vec<usize>,
    pub pace: Pace,
    pub timed_one_in: u32,
    /// The pace was more than the host could keep up.
    pub fell_behind: bool,
    /// Spent reading the input while a paced run's clock ran.
    pub reading_seconds: f64,
    /// The longest that one of its threads was kept off its core by other work.
    pub preempted_seconds: f64,
    /// The host's stalls, if they account for much of a paced run's tail.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stalls: Option<Stalls>,
}

/// The times that the feeder was stopped while it had nothing to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Stalls {
    pub count: u64,
    pub longest_seconds: f64,
    /// Of the messages beyond this percentile, they alone made `share` that late.
    pub percentile: String,
    pub share: f64,
}

impl Summary {
    pub(crate) fn empty(rules: Rules) -> Summary {
        Summary {
            summary_version: VERSION,
            rules,
            interrupted: false,
            digest: Digest::default(),
            seconds: 0.0,
            counts: Counts::default(),
            own: None,
            warnings: Vec::new(),
            sources: Vec::new(),
            parts: Vec::new(),
            method: None,
            timer_read_ns: 0.0,
            latency: Latency::default(),
        }
    }

    /// What the user should know, but did not stop the run.
    pub fn all_warnings(&self) -> Vec<String> {
        let of_inputs = self.sources.iter().flat_map(|source| {
            source.warnings.iter().map(|warning| format!("{}: {warning}", source.path))
        });
        of_inputs.chain(self.warnings.iter().cloned()).collect()
    }

    /// Its input's messages over its wall time.
    pub fn messages_per_second(&self) -> f64 {
        if self.seconds > 0.0 { self.counts.inputs as f64 / self.seconds } else { 0.0 }
    }

    /// As `--summary` writes it.
    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(&self.with_rate())?)
    }

    pub(crate) fn with_rate(&self) -> impl Serialize {
        #[derive(Serialize)]
        struct WithRate<'a> {
            messages_per_second: u64,
            #[serde(flatten)]
            summary: &'a Summary,
        }

        WithRate { messages_per_second: self.messages_per_second() as u64, summary: self }
    }

    #[doc(hidden)]
    pub fn write_json(&self, mut out: Output) -> Result<()> {
        writeln!(out, "{}", self.to_json()?)?;
        Ok(out.finish()?)
    }
}

impl From<midpeg_feed::Report> for Source {
    fn from(report: midpeg_feed::Report) -> Source {
        Source {
            path: report.path,
            format: report.format.to_string(),
            messages: report.commands,
            counts: report.counts,
            warnings: report.warnings,
        }
    }
}
