//! Which piece of a study a run was, so that a merge can tell when one is missing or repeated.

use std::fmt;

use midpeg_engine::Time;
use midpeg_feed::Options;
use serde::{Deserialize, Serialize};

use super::{Digest, Summary};
use crate::input::Input;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Part {
    /// As they were named, for messages.
    pub(super) inputs: Vec<String>,
    /// Of the inputs' content and the filters on them: the same for all shards of a run, on any host.
    pub(super) fingerprint: Digest,
    /// Of the settings that bear on the events.
    pub(super) settings: Digest,
    /// From 1. A whole run is shard 1 of 1.
    pub(super) shard: u32,
    pub(super) shards: u32,
    /// A pipe cannot be read again for a fingerprint, so one day is told from another by what came of it.
    pub(super) piped: Option<Piped>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Piped {
    /// As the same shard of any other day may be.
    Empty,
    Outcome(Digest),
}

impl Part {
    /// The run that gave `summary`, and ended at `last_time`. `settings` is any text that differs
    /// when they do. A pipe has no fingerprint.
    pub(crate) fn new(
        (inputs, fingerprints): (&[Input], &[Option<Digest>]),
        options: &Options,
        settings: &str,
        summary: &Summary,
        last_time: Time,
    ) -> Part {
        let mut options = options.clone();
        let (shard, shards) = options.shard.take().map_or((1, 1), |of| (of.number(), of.count()));
        let piped = fingerprints.contains(&None).then(|| match summary.counts.inputs {
            0 => Piped::Empty,
            _ => Piped::Outcome(Digest::of_text((&summary.counts, summary.digest, last_time))),
        });
        let samples: Vec<_> = fingerprints.iter().flatten().collect();
        let options = fmt::from_fn(|f| f.write_str(&describe(&options)));
        Part {
            inputs: inputs.iter().map(Input::to_string).collect(),
            fingerprint: Digest::of_text((samples, options, piped.map(|_| shards))),
            settings: Digest::of_text(settings),
            shard,
            shards,
            piped,
        }
    }
}

/// As `Debug` prints them. The fields that came after version 0.1 are left out while they are
/// unset, so that its runs are still known for what they are.
fn describe(options: &Options) -> String {
    let [text, usual] = [options, &Options::default()]
        .map(|options| format!("{options:?}").replace(", hours: None, market_hours: None", ""))
        .map(|text| text.replace(", leads_in: false", ""));
    let later = usual.find(", quotes_first").map_or("", |start| &usual[start..]);
    text.strip_suffix(later).map_or(text.clone(), |earlier| format!("{earlier} }}"))
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.shards > 1 {
            write!(f, "shard {}/{} of ", self.shard, self.shards)?;
        }
        f.write_str(&self.inputs.join(" + "))
    }
}
