//! The inputs of a run, which can be opened again for another.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, IsTerminal, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use midpeg_feed::Feed;

use crate::Stop;

/// Bytes taken from each of a few places in a file. Reading it all would cost as much as a replay.
const SAMPLE_BYTES: u64 = 1 << 14;
const SAMPLES: u64 = 8;

/// An input up to this size may be made by hand, and is over too soon to have a rate.
const SMALL_BYTES: u64 = 1 << 16;

const POLL: Duration = Duration::from_millis(50);
const BAR_AFTER: Duration = Duration::from_millis(400);

/// Market data or orders in any format that midpeg reads. A path converts into one.
#[derive(Clone)]
pub struct Input {
    /// With `bytes`, only a name.
    path: PathBuf,
    bytes: Option<Arc<[u8]>>,
}

impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Input {
        Input { path: path.as_ref().into(), bytes: None }
    }
}

impl Input {
    /// A file's content, held in memory. `name` is for messages, and for the formats that have
    /// their date or symbol only there.
    pub fn bytes(name: &str, bytes: impl Into<Arc<[u8]>>) -> Input {
        Input { path: name.into(), bytes: Some(bytes.into()) }
    }

    pub(crate) fn path(&self) -> Option<&PathBuf> {
        self.bytes.is_none().then_some(&self.path)
    }

    /// Its size, unless it is a pipe or a folder.
    pub(crate) fn size(&self) -> Option<u64> {
        match &self.bytes {
            Some(bytes) => Some(bytes.len() as u64),
            None => self.path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len()),
        }
    }

    pub(crate) fn is_small(&self) -> bool {
        self.size().is_some_and(|bytes| bytes <= SMALL_BYTES)
    }

    /// Whether it is used up by being read.
    pub(crate) fn is_pipe(&self) -> bool {
        let is_special = |path: &Path| path.exists() && !path.is_file() && !path.is_dir();
        self.path().is_some_and(|path| path == Path::new("-") || is_special(path))
    }

    /// Its length, and pieces from its first byte to its last. A pipe has none.
    pub(crate) fn sample(&self) -> Option<Vec<u8>> {
        match &self.bytes {
            Some(bytes) => sample(Cursor::new(bytes)).ok(),
            None if self.is_pipe() => None,
            None => {
                let journal = self.path.join(midpeg_feed::journal::FILE_NAME);
                let path = if self.path.is_dir() { &journal } else { &self.path };
                File::open(path).and_then(sample).ok()
            }
        }
    }

    fn to_feed_input(&self) -> midpeg_feed::Input {
        match self.bytes.clone() {
            Some(bytes) => {
                midpeg_feed::Input::Reader(self.to_string(), Box::new(Cursor::new(bytes)))
            }
            None => midpeg_feed::Input::Path(self.path.clone()),
        }
    }
}

fn sample(mut file: impl Read + Seek) -> io::Result<Vec<u8>> {
    let length = file.seek(SeekFrom::End(0))?;
    let mut bytes = length.to_le_bytes().to_vec();
    for number in 0..SAMPLES {
        file.seek(SeekFrom::Start(length.saturating_sub(SAMPLE_BYTES) * number / (SAMPLES - 1)))?;
        file.by_ref().take(SAMPLE_BYTES).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

pub(crate) fn all(inputs: impl IntoIterator<Item: Into<Input>>) -> Vec<Input> {
    inputs.into_iter().map(Into::into).collect()
}

/// Sorting a long input takes minutes, so it has a thread of its own, which a stop leaves behind.
/// On a terminal a bar shows it if `wants_bar`.
pub(crate) fn open(
    inputs: &[Input],
    options: &midpeg_feed::Options,
    wants_bar: bool,
    stop: &Stop,
) -> Result<Feed> {
    ensure!(!inputs.is_empty(), "there is no input");
    let is_empty = options.window.is_some_and(|window| window.open >= window.close);
    ensure!(!is_empty, "--from must be earlier than --to");
    let (inputs, options) = (inputs.iter().map(Input::to_feed_input).collect(), options.clone());
    let (begin, begun) = mpsc::channel();
    let opener = thread::Builder::new().name("opener".into()).spawn(move || {
        let watch = move |path: &str, gauge| drop(begin.send((path.to_owned(), gauge)));
        Feed::open_inputs(inputs, &options, watch)
    })?;
    let (began, mut bar, mut current) = (Instant::now(), None, None);
    let waited = loop {
        match begun.recv_timeout(POLL) {
            Ok(input) => current = Some(input),
            Err(RecvTimeoutError::Disconnected) => break Ok(()),
            Err(RecvTimeoutError::Timeout) if stop.is_requested() => break stop.check(),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let shows = wants_bar && began.elapsed() > BAR_AFTER && io::stderr().is_terminal();
        if let Some((path, gauge)) = current.as_ref().filter(|_| shows) {
            let share = gauge.share().map(|share| format!(": {:.0}%", 100.0 * share));
            let bar = bar.get_or_insert_with(ProgressBar::new_spinner);
            bar.set_message(format!("reading {path}{}", share.unwrap_or_default()));
            bar.inc(1);
        }
    };
    bar.inspect(ProgressBar::finish_and_clear);
    waited?;
    Ok(opener.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
}
