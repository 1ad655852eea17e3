//! The formats we read, and how an input's first bytes choose among them.

pub(crate) mod capture;
mod databento;
pub(crate) mod itch;
pub mod journal;
mod lean;
mod lobster;
pub mod mold;
pub(crate) mod orders;
mod pcap;
mod ticks;

use std::path::{Path, PathBuf};

use crate::input::bytes::Bytes;
#[cfg(feature = "parquet")]
use crate::input::parquet::as_csv;
use crate::input::source::Context;
use crate::input::text::Sample;
use crate::input::{BinaryFormat, Opened, Part, Strand, TextFormat};
use crate::{Error, Options};

/// Tried first, in order.
const BINARY: &[BinaryFormat] =
    &[journal::FORMAT, capture::reader::FORMAT, pcap::FORMAT, databento::DBN, itch::file::FORMAT];

/// Tried on each of the first lines, in order.
const TEXT: &[TextFormat] = &[
    databento::TOP,
    databento::STATES,
    databento::TRADES,
    databento::MBO,
    lobster::FORMAT,
    lobster::WITH_HEADER,
    lobster::ORDER_BOOK,
    lean::QUOTES,
    lean::TRADES,
    ticks::FIXED_WIDTH,
    ticks::ODD_LOTS,
    ticks::QUOTES,
    ticks::TRADES,
    orders::FORMAT, // Last: its test is the loosest.
];

/// Its mark, and the first byte of a page or of the index.
const PARQUET: &[u8] = b"PAR1\x15";

/// How many bytes [`BinaryFormat::recognise`] sees, unless the input is shorter.
const HEAD_BYTES: usize = 4096;

/// The file that a path stands for: a venue's folder is its journal.
pub(crate) fn file_of(path: &Path) -> PathBuf {
    Some(path.join(journal::FILE_NAME)).filter(|journal| journal.is_file()).unwrap_or(path.into())
}

/// A file and its format.
pub(crate) struct Identified {
    pub(crate) part: Part,
    format: Format,
}

#[derive(Clone, Copy)]
enum Format {
    Binary(&'static BinaryFormat),
    Text(&'static TextFormat),
}

/// Finds the format that the content shows.
pub(crate) fn identify(mut bytes: Bytes, options: &Options) -> Result<Identified, Error> {
    if bytes.peek(PARQUET.len())?.starts_with(PARQUET) {
        #[cfg(not(feature = "parquet"))]
        let as_csv =
            |_| Err(std::io::Error::other("Parquet needs midpeg-feed's `parquet` feature"));
        bytes = bytes.decoded(as_csv)?;
    }
    let head = bytes.peek(HEAD_BYTES)?;
    let head = &head[..head.len().min(HEAD_BYTES)];
    if let Some(format) = BINARY.iter().find(|format| (format.recognise)(head)) {
        return Ok(Identified { part: Part::Binary(bytes), format: Format::Binary(format) });
    }
    let (format, table) = Sample::take(bytes)?.into_table(TEXT, options)?;
    Ok(Identified { part: Part::Text(table.into()), format: Format::Text(format) })
}

impl Identified {
    fn name(&self) -> &'static str {
        match self.format {
            Format::Binary(format) => format.name,
            Format::Text(format) => format.name,
        }
    }

    /// `None` for a format whose files stand alone.
    pub(crate) fn strand(&mut self) -> Option<Strand> {
        match (self.name(), &mut self.part) {
            (name, Part::Binary(bytes)) if name == pcap::FORMAT.name => pcap::strand(bytes),
            (name, Part::Binary(bytes)) if name == databento::DBN.name => {
                databento::dbn_strand(bytes)
            }
            (name, Part::Binary(bytes)) if name == itch::file::FORMAT.name => {
                itch::file::strand(bytes)
            }
            (name, Part::Text(table)) if name == databento::MBO.name => {
                databento::csv_strand(table)
            }
            _ => None,
        }
    }

    /// Whether it has only states, which the readers of other inputs need as they open.
    pub(crate) fn posts_notices(&self) -> bool {
        match &self.part {
            Part::Binary(bytes) => databento::is_dbn_of_states(bytes.buffered()),
            Part::Text(_) => self.name() == databento::STATES.name,
        }
    }

    pub(crate) fn open(self, cx: &mut Context) -> Opened {
        cx.report.format = self.name();
        match (self.format, self.part) {
            (Format::Binary(format), Part::Binary(bytes)) => (format.open)(bytes, cx),
            (Format::Text(format), Part::Text(table)) => (format.open)(*table, cx),
            _ => unreachable!("`identify` pairs them"),
        }
    }
}
