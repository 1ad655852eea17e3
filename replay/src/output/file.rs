//! A file that is being written.

use std::fs;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;

use super::format::{Compression, Format, check_name, compression};
use crate::stop::Stop;
use crate::system::pipe;

const BUFFER_BYTES: usize = 1 << 16;

/// A buffered file, or standard output, whose errors name it.
///
/// A file is written beside its path and takes its place in [`finish`](Output::finish), so a run
/// that fails leaves what was there before.
#[doc(hidden)]
pub struct Output {
    writer: BufWriter<Sink>,
    path: PathBuf,
    draft: Option<PathBuf>,
}

enum Sink {
    Plain(pipe::Writer),
    Gzip(Box<GzEncoder<pipe::Writer>>),
    Zstd(zstd::Encoder<'static, pipe::Writer>),
}

impl Sink {
    fn new(file: pipe::Writer, compression: Option<Compression>) -> io::Result<Sink> {
        Ok(match compression {
            None => Sink::Plain(file),
            Some(Compression::Gzip) => {
                Sink::Gzip(Box::new(GzEncoder::new(file, flate2::Compression::new(2))))
            }
            Some(Compression::Zstd) => {
                Sink::Zstd(zstd::Encoder::new(file, zstd::DEFAULT_COMPRESSION_LEVEL)?)
            }
        })
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Sink::Plain(writer) => writer,
            Sink::Gzip(writer) => writer,
            Sink::Zstd(writer) => writer,
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        match self {
            Sink::Plain(_) => Ok(()),
            Sink::Gzip(writer) => writer.try_finish(),
            Sink::Zstd(writer) => writer.do_finish(),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl Output {
    pub fn stdout() -> Output {
        Output::stdout_until(None)
    }

    fn stdout_until(stop: Option<&Stop>) -> Output {
        Output::new(Sink::Plain(pipe::Writer::stdout(stop)), Path::new("standard output"), None)
    }

    /// As [`create`](Output::create), but refuses a name that promises anything but `format`.
    pub fn create_as(path: &Path, format: Format) -> io::Result<Output> {
        Output::create_until(path, Some(format), None)
    }

    /// `-` is standard output. A name that ends in `.gz` or `.zst` is compressed, and one that
    /// promises a format that midpeg never writes is refused.
    pub fn create(path: &Path) -> io::Result<Output> {
        Output::create_until(path, None, None)
    }

    /// One of a run's outputs, whose `stop` ends any wait for a pipe.
    pub(crate) fn create_until(
        path: &Path,
        format: Option<Format>,
        stop: Option<&Stop>,
    ) -> io::Result<Output> {
        if is_stdout(path) {
            return Ok(Output::stdout_until(stop));
        }
        check_name(path, format)?;
        let compression = compression(path);
        // A link keeps pointing at its file; devices and pipes are written through, not replaced.
        let path = &identity(path).filter(|_| path.is_symlink()).unwrap_or(path.into());
        let is_replaceable = fs::symlink_metadata(path).map_or(true, |found| found.is_file());
        let draft = is_replaceable
            .then(|| path.with_added_extension(format!("{}.part", std::process::id())));
        let file = pipe::Writer::create(draft.as_deref().unwrap_or(path), stop);
        let sink = file.and_then(|file| Sink::new(file, compression));
        Ok(Output::new(sink.map_err(|error| naming(path, error))?, path, draft))
    }

    fn new(writer: Sink, path: &Path, draft: Option<PathBuf>) -> Output {
        Output { writer: BufWriter::with_capacity(BUFFER_BYTES, writer), path: path.into(), draft }
    }

    /// Flushes, and puts a file in its place.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        self.writer.get_mut().finish().map_err(|error| naming(&self.path, error))?;
        if let Some(draft) = &self.draft {
            fs::rename(draft, &self.path).map_err(|error| naming(&self.path, error))?;
        }
        self.draft = None;
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| naming(&self.path, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| naming(&self.path, error))
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Some(draft) = &self.draft {
            let _ = fs::remove_file(draft);
        }
    }
}

fn naming(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

#[doc(hidden)]
pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

#[doc(hidden)]
pub fn is_terminal(path: &Path) -> bool {
    is_stdout(path) && io::stdout().is_terminal()
}

/// Refuses outputs that would replace an input, or each other.
pub fn check_distinct<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> anyhow::Result<()> {
    let inputs = inputs.into_iter().filter(|path| !is_stdout(path));
    let inputs: Vec<PathBuf> = inputs.filter_map(|path| path.canonicalize().ok()).collect();
    let mut taken = Vec::new();
    for path in outputs {
        let name = path.display();
        let Some(file) = (if is_stdout(path) { Some("-".into()) } else { identity(path) }) else {
            continue;
        };
        // A journal is named by its folder.
        let is_input = file.exists() && inputs.iter().any(|input| file.starts_with(input));
        anyhow::ensure!(!is_input, "{name} is an input, and would be overwritten");
        anyhow::ensure!(!taken.contains(&file), "two outputs would both go to `{name}`");
        taken.push(file);
    }
    Ok(())
}

/// The one name of the regular file that `path` is, or would be once created.
fn identity(path: &Path) -> Option<PathBuf> {
    match fs::canonicalize(path) {
        _ if is_stdout(path) => None,
        Ok(found) => found.is_file().then_some(found),
        Err(_) => {
            let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
            Some(folder.join(path.file_name()?))
        }
    }
}
