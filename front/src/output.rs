//! Where results and messages go. Use these rather than `println!`, which panics on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;

use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use midpeg_feed::Feed;
use midpeg_replay::internal::warnings_of;
pub use midpeg_replay::internal::{
    BOLD, Format, Output, check_distinct, check_name, extension, grouped, is_stdout, is_terminal,
};

/// The output that a flag names, if it is given.
pub fn create(path: &Option<PathBuf>, format: Format) -> io::Result<Option<Output>> {
    path.as_deref().map(|path| Output::create_as(path, format)).transpose()
}

/// Writes a JSON value, indented, if there is an output for it.
pub fn write_json(out: Option<Output>, json: impl Display) -> io::Result<()> {
    out.map_or(Ok(()), |mut out| writeln!(out, "{json:#}").and_then(|()| out.finish()))
}

/// Whether the reader of our output has gone, as `head` does. That is no error.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Writes text to standard output. Its styles are dropped off a terminal or under `NO_COLOR`.
pub fn print(text: impl Display) -> io::Result<()> {
    let (text, mut out) = (text.to_string(), Output::stdout());
    match AutoStream::choice(&io::stdout()) {
        ColorChoice::Never => write!(out, "{}", anstream::adapter::strip_str(&text))?,
        _ => out.write_all(text.as_bytes())?,
    }
    out.finish()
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

pub fn warn_of(feed: &Feed) {
    warnings_of(feed).iter().for_each(warn);
}

pub fn error(error: &anyhow::Error) {
    let style = AnsiColor::Red.on_default().bold();
    eprint(format_args!("{style}error:{style:#} {error:#}\n"));
}
