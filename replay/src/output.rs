//! Where results and messages go. Use these rather than `println!`, which panics on a closed pipe.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anstyle::{AnsiColor, Style};

/// For headings in text given to [`print`].
pub const BOLD: Style = Style::new().bold();

const BUFFER_BYTES: usize = 1 << 16;

/// A buffered file, or standard output, whose errors name it.
///
/// A file is written beside its path and takes its place in [`finish`](Output::finish), so a run
/// that fails leaves what was there before.
pub struct Output {
    writer: BufWriter<Box<dyn Write + Send>>,
    path: PathBuf,
    draft: Option<PathBuf>,
}

impl Output {
    pub fn stdout() -> Output {
        Output::new(Box::new(io::stdout()), Path::new("standard output"), None)
    }

    /// `-` is standard output.
    pub fn create(path: &Path) -> io::Result<Output> {
        if is_stdout(path) {
            return Ok(Output::stdout());
        }
        // A link keeps pointing at its file; devices and pipes are written through, not replaced.
        let path = &identity(path).filter(|_| path.is_symlink()).unwrap_or(path.into());
        let is_replaceable = fs::symlink_metadata(path).map_or(true, |found| found.is_file());
        let draft = is_replaceable
            .then(|| path.with_added_extension(format!("{}.part", std::process::id())));
        let file = File::create(draft.as_deref().unwrap_or(path));
        Ok(Output::new(Box::new(file.map_err(|error| naming(path, error))?), path, draft))
    }

    fn new(writer: Box<dyn Write + Send>, path: &Path, draft: Option<PathBuf>) -> Output {
        Output { writer: BufWriter::with_capacity(BUFFER_BYTES, writer), path: path.into(), draft }
    }

    /// Flushes, and puts a file in its place.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush()?;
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

pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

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

/// Whether the reader of our output has gone, as `head` does. That is no error.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Writes text to standard output. Its styles are dropped off a terminal or under `NO_COLOR`.
pub fn print(text: impl Display) -> io::Result<()> {
    let mut out = anstream::stdout();
    out.write_all(text.to_string().as_bytes())?;
    out.flush()
}

/// As [`print`], but to standard error if one of `outputs` has standard output.
pub fn print_beside<'a>(
    text: impl Display,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> io::Result<()> {
    if outputs.into_iter().any(|path| is_stdout(path)) {
        eprint(text);
        return Ok(());
    }
    print(text)
}

/// As [`print`], to standard error.
pub fn eprint(text: impl Display) {
    // There is nowhere left to report a failure.
    let _ = anstream::stderr().write_all(text.to_string().as_bytes());
}

pub fn warn(message: impl Display) {
    let style = AnsiColor::Yellow.on_default().bold();
    eprint(format_args!("{style}warning:{style:#} {message}\n"));
}

/// What the readers of `feed` found amiss.
pub fn warn_of(feed: &midpeg_feed::Feed) {
    for report in feed.reports() {
        for warning in &report.warnings {
            warn(format_args!("{}: {warning}", report.path));
        }
    }
}

pub fn error(error: &anyhow::Error) {
    let style = AnsiColor::Red.on_default().bold();
    eprint(format_args!("{style}error:{style:#} {error:#}\n"));
}

/// `1234567` as `1,234,567`.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}
