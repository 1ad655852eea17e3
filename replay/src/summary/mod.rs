//! What a run did and how fast: as JSON for scripts, and as text for people.

mod counts;
mod digest;
mod latency;
mod merge;
mod part;
mod tally;
mod text;

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use serde::{Deserialize, Serialize};

pub use counts::Counts;
pub use digest::Digest;
pub use latency::{Kind, Latency, PERCENTILES, Span};
pub use merge::merge;
pub use part::Part;
pub use tally::Tally;
pub use text::{is_enough, percentile, rounded, threads};

use crate::drive::Pace;
use crate::output::Output;
use crate::settings::Rules;

/// Raised when a field changes its meaning, or the digest its definition.
const VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub summary_version: u32,
    pub rules: Rules,
    /// Ctrl-C ended the run before its input did.
    pub interrupted: bool,
    pub digest: Digest,
    /// From the first command to the last event. Merged, the sum over the runs.
    pub seconds: f64,
    #[serde(flatten)]
    pub counts: Counts,
    pub sources: Vec<Source>,
    /// The runs that it covers: one, unless merged.
    pub parts: Vec<Part>,
    /// `None` once merged.
    pub method: Option<Method>,
    pub timer_read_ns: f64,
    pub latency: Latency,
}

/// One input, and what its reader had to say.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    pub path: String,
    pub format: String,
    pub messages: u64,
    pub counts: BTreeMap<String, u64>,
    pub warnings: Vec<String>,
}

/// How a run was made.
#[derive(Clone, Debug, Serialize, Deserialize)]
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
}

impl Summary {
    pub fn empty(rules: Rules) -> Summary {
        Summary {
            summary_version: VERSION,
            rules,
            interrupted: false,
            digest: Digest::default(),
            seconds: 0.0,
            counts: Counts::default(),
            sources: Vec::new(),
            parts: Vec::new(),
            method: None,
            timer_read_ns: 0.0,
            latency: Latency::default(),
        }
    }

    pub fn messages_per_second(&self) -> f64 {
        if self.seconds > 0.0 { self.counts.inputs as f64 / self.seconds } else { 0.0 }
    }

    pub fn write_json(&self, mut out: Output) -> Result<()> {
        #[derive(Serialize)]
        struct WithRate<'a> {
            messages_per_second: u64,
            #[serde(flatten)]
            summary: &'a Summary,
        }

        let whole =
            WithRate { messages_per_second: self.messages_per_second() as u64, summary: self };
        writeln!(out, "{}", serde_json::to_string_pretty(&whole)?)?;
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
