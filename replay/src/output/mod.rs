//! Where results and messages go. Use these rather than `println!`, which panics on a closed pipe.

mod file;
mod format;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;

use anstyle::{AnsiColor, Style};
use midpeg_feed::{Feed, Report};

pub use file::{Output, check_distinct, is_stdout, is_terminal};
pub use format::{Format, check_name, extension};

/// For headings in text given to [`print`].
pub const BOLD: Style = Style::new().bold();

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
pub fn warnings_of(feed: &Feed) -> Vec<String> {
    let named = |report: Report| {
        report.warnings.into_iter().map(move |warning| format!("{}: {warning}", report.path))
    };
    feed.reports().into_iter().flat_map(named).collect()
}

pub fn warn_of(feed: &Feed) {
    warnings_of(feed).iter().for_each(warn);
}

pub fn error(error: &anyhow::Error) {
    let style = AnsiColor::Red.on_default().bold();
    eprint(format_args!("{style}error:{style:#} {error:#}\n"));
}

/// `1234567` as `1,234,567`.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// Two decimals, or as many more as it needs.
pub(crate) fn dollars(price: midpeg_engine::Price) -> String {
    let text = price.to_string();
    text.strip_suffix("00").or(text.strip_suffix('0')).unwrap_or(&text).to_owned()
}
