//! Which piece of a study a run was, so that a merge can tell when one is missing or repeated.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use midpeg_engine::Time;
use serde::{Deserialize, Serialize};

use super::{Digest, Summary};
use crate::flags::inputs::InputArgs;

/// Bytes taken from each of a few places in a file. Reading it all would cost as much as a replay.
const SAMPLE_BYTES: u64 = 1 << 14;
const SAMPLES: u64 = 8;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
    /// when they do.
    pub fn new(input: &InputArgs, settings: &str, summary: &Summary, last_time: Time) -> Part {
        let mut options = input.options();
        let (shard, shards) = options.shard.take().map_or((1, 1), |of| (of.number(), of.count()));
        let samples: Vec<_> = input.paths.iter().map(|path| sample(path).ok()).collect();
        let piped = samples.contains(&None).then(|| match summary.counts.inputs {
            0 => Piped::Empty,
            _ => Piped::Outcome(Digest::of_text((&summary.counts, summary.digest, last_time))),
        });
        let samples: Vec<_> =
            samples.iter().flatten().map(|bytes| Digest::of_bytes(bytes)).collect();
        Part {
            inputs: input.paths.iter().map(|path| path.display().to_string()).collect(),
            fingerprint: Digest::of_text((samples, options, piped.map(|_| shards))),
            settings: Digest::of_text(settings),
            shard,
            shards,
            piped,
        }
    }
}

/// A regular file's length, and pieces from its first byte to its last.
fn sample(path: &Path) -> io::Result<Vec<u8>> {
    let journal = path.join(midpeg_feed::journal::FILE_NAME);
    let path = if path.is_dir() { &journal } else { path };
    // Opening a named pipe again would wait for ever.
    if path == Path::new("-") || !path.metadata()?.is_file() {
        return Err(io::ErrorKind::NotSeekable.into());
    }
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    let mut bytes = length.to_le_bytes().to_vec();
    for number in 0..SAMPLES {
        file.seek(SeekFrom::Start(length.saturating_sub(SAMPLE_BYTES) * number / (SAMPLES - 1)))?;
        (&file).take(SAMPLE_BYTES).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.shards > 1 {
            write!(f, "shard {}/{} of ", self.shard, self.shards)?;
        }
        f.write_str(&self.inputs.join(" + "))
    }
}
