//! What goes wrong with an input, and where.

use std::fmt::{self, Display};

/// Where in an input a fault lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The input as a whole.
    File,
    /// A line of text, from 1.
    Line(u64),
    /// A byte offset, after decompression.
    Byte(u64),
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::File => Ok(()),
            Place::Line(line) => write!(f, ": line {line}"),
            Place::Byte(offset) => write!(f, ": byte {offset}"),
        }
    }
}

/// An input that cannot be read: the file, the place and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{}: {}", .0.path, .0.place, .0.cause)]
pub struct Error(Box<Fault>);

#[derive(Clone, Debug)]
struct Fault {
    path: String,
    place: Place,
    cause: String,
}

impl Error {
    #[cold]
    pub(crate) fn new(path: &str, place: Place, cause: impl Display) -> Error {
        Error(Box::new(Fault { path: path.into(), place, cause: cause.to_string() }))
    }

    /// The input, as it was named.
    pub fn path(&self) -> &str {
        &self.0.path
    }

    /// Where the fault lies.
    pub fn place(&self) -> Place {
        self.0.place
    }

    /// What is wrong there.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }
}

/// An input's text for a message: in backticks, short, and with nothing that a terminal obeys.
pub(crate) fn quoted(text: &[u8]) -> String {
    const SHOWN_CHARS: usize = 60;
    let text = String::from_utf8_lossy(text);
    let printable = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let shown: String = text.chars().take(SHOWN_CHARS).map(printable).collect();
    format!("`{shown}{}`", if text.chars().count() > SHOWN_CHARS { "..." } else { "" })
}
