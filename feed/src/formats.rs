//! The formats we read, and how an input's first bytes choose among them.

use crate::bytes::Bytes;
use crate::source::{Context, Source};
use crate::text::{Heading, Sample, Table};
use crate::{Error, capture, databento, itch, lobster, orders, pcap};

/// Tried first, in order.
const BINARY: &[BinaryFormat] =
    &[crate::journal::FORMAT, capture::FORMAT, pcap::FORMAT, databento::DBN, itch::file::FORMAT];

/// Tried on each of the first lines, in order.
const TEXT: &[TextFormat] = &[
    databento::TOP,
    databento::MBO,
    lobster::FORMAT,
    lobster::WITH_HEADER,
    lobster::ORDER_BOOK,
    crate::lean::QUOTES,
    crate::lean::TRADES,
    crate::taq::NBBO,
    crate::taq::QUOTES,
    crate::taq::TRADES,
    orders::FORMAT, // Last: its test is the loosest.
];

/// How many bytes [`BinaryFormat::recognise`] sees, unless the input is shorter.
const HEAD_BYTES: usize = 4096;

pub(crate) type Opened = Result<Box<dyn Source>, Error>;

pub(crate) struct BinaryFormat {
    pub(crate) name: &'static str,
    pub(crate) recognise: fn(&[u8]) -> bool,
    pub(crate) open: fn(Bytes, &mut Context) -> Opened,
}

pub(crate) struct TextFormat {
    pub(crate) name: &'static str,
    /// Whether the line it recognises is a header, rather than the first row.
    pub(crate) has_header: bool,
    pub(crate) recognise: fn(&Heading) -> bool,
    pub(crate) open: fn(Table, &mut Context) -> Opened,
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
