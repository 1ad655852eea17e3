//! The inputs of a run, which can be opened again for another.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;

use anyhow::{Result, ensure};
use midpeg_engine::Command;
use midpeg_feed::Feed;

use crate::progress::{POLL, Progress, StatusLine};
use crate::stop::Stop;
use crate::system::pipe;

/// Bytes taken from each of a few places in a file. Reading it all would cost as much as a replay.
const SAMPLE_BYTES: u64 = 1 << 14;
const SAMPLES: u64 = 8;

/// An input up to this size may be made by hand, and is over too soon to have a rate.
const SMALL_BYTES: u64 = 1 << 16;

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
        self.is_stdin() || self.path().is_some_and(|path| is_special(path))
    }

    fn is_stdin(&self) -> bool {
        self.path().is_some_and(|path| path == Path::new("-"))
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

    fn to_feed_input(&self, stop: &Stop) -> midpeg_feed::Input {
        match self.bytes.clone() {
            Some(bytes) => {
                midpeg_feed::Input::Reader(self.to_string(), Box::new(Cursor::new(bytes)))
            }
            None if self.is_pipe() => {
                let name = if self.is_stdin() { "standard input".into() } else { self.to_string() };
                midpeg_feed::Input::Reader(name, Box::new(pipe::Reader::new(&self.path, stop)))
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
pub fn open(
    inputs: &[Input],
    options: &midpeg_feed::Options,
    wants_bar: bool,
    stop: &Stop,
) -> Result<Feed> {
    ensure!(!inputs.is_empty(), "there is no input");
    let is_empty = options.window.is_some_and(|window| window.open >= window.close);
    ensure!(!is_empty, "--from must be earlier than --to");
    let standard = inputs.iter().filter(|input| input.is_stdin()).count();
    ensure!(standard <= 1, "standard input: it can be named only once");
    let inputs = inputs.iter().map(|input| input.to_feed_input(stop)).collect();
    let (options, (begin, begun)) = (options.clone(), mpsc::channel());
    let opener = thread::Builder::new().name("opener".into()).spawn(move || {
        let watch = move |path: &str, gauge| drop(begin.send((path.to_owned(), gauge)));
        Feed::open_inputs(inputs, &options, watch)
    })?;
    let (mut line, mut current) = (StatusLine::new(wants_bar), None);
    loop {
        match begun.recv_timeout(POLL) {
            Ok(input) => current = Some(input),
            Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => stop.check()?,
        }
        if let Some((path, gauge)) = &current {
            let share = gauge.share().map(|share| format!(": {:.0}%", 100.0 * share));
            line.show(|| format!("reading {}{}", path.escape_debug(), share.unwrap_or_default()));
        }
    }
    let opened = opener.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    opened.or_else(|error| stop.check().and(Err(error.into())))
}

/// Gives `take` each batch of `feed`, with no engine, and returns how many commands there were.
pub fn read_all(
    feed: &mut Feed,
    shows_progress: bool,
    stop: &Stop,
    mut take: impl FnMut(&[Command]) -> Result<()> + Send,
) -> Result<u64> {
    let (progress, mut count) = (Progress::new(stop), 0);
    progress.show_during(shows_progress, false, || {
        loop {
            let share_read = feed.progress();
            let batch = feed.next_batch();
            stop.check()?;
            let batch = batch?;
            if batch.is_empty() {
                return Ok(count);
            }
            let (length, taken) = (batch.len(), take(batch));
            feed.check_maps()?;
            taken?;
            count += length as u64;
            progress.read(length, share_read);
            progress.done(length);
        }
    })
}

/// Refuses inputs that can be read only once.
pub fn check_repeatable(inputs: &[Input]) -> Result<()> {
    for input in inputs {
        ensure!(
            !input.is_pipe(),
            "{input} is a pipe, and must be read once for each run; save it to a file"
        );
    }
    Ok(())
}
