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
mod taq;

use std::path::{Path, PathBuf};

use crate::input::bytes::Bytes;
use crate::input::source::Context;
use crate::input::text::Sample;
use crate::input::{BinaryFormat, Opened, TextFormat};

/// Tried first, in order.
const BINARY: &[BinaryFormat] =
    &[journal::FORMAT, capture::FORMAT, pcap::FORMAT, databento::DBN, itch::file::FORMAT];

/// Tried on each of the first lines, in order.
const TEXT: &[TextFormat] = &[
    databento::TOP,
    databento::MBO,
    lobster::FORMAT,
    lobster::WITH_HEADER,
    lobster::ORDER_BOOK,
    lean::QUOTES,
    lean::TRADES,
    taq::NBBO,
    taq::QUOTES,
    taq::TRADES,
    orders::FORMAT, // Last: its test is the loosest.
];

/// How many bytes [`BinaryFormat::recognise`] sees, unless the input is shorter.
const HEAD_BYTES: usize = 4096;

/// The file that a path stands for: a venue's folder is its journal.
pub(crate) fn file_of(path: &Path) -> PathBuf {
    Some(path.join(journal::FILE_NAME)).filter(|journal| journal.is_file()).unwrap_or(path.into())
}

/// Opens `bytes` as the format that its content shows.
pub(crate) fn open(mut bytes: Bytes, cx: &mut Context) -> Opened {
    let head = bytes.peek(HEAD_BYTES)?;
    let head = &head[..head.len().min(HEAD_BYTES)];
    if let Some(format) = BINARY.iter().find(|format| (format.recognise)(head)) {
        cx.report.format = format.name;
        return (format.open)(bytes, cx);
    }
    let (format, table) = Sample::take(bytes)?.into_table(TEXT, &cx.options)?;
    cx.report.format = format.name;
    (format.open)(table, cx)
}
