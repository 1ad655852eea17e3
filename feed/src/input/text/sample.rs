//! Finds a text file's format, separator, header and decimal mark from its first lines.

use super::row::Dialect;
use super::split::{Splitter, is_comment, trim};
use super::table::Table;
use super::{date, encoding, number, words};
use crate::error::quoted;
use crate::input::bytes::Bytes;
use crate::{DateOrder, Error, Options, Place};

const SAMPLE_BYTES: usize = 1 << 16;
/// How many lines, other than blank ones and comments, may stand above the header.
const MAX_TITLE_LINES: usize = 50;
const SEPARATORS: [u8; 4] = *b",;\t|";

/// A line that may be a format's header, or its first row.
pub(crate) struct Heading<'a> {
    cells: Vec<&'a [u8]>,
}

impl<'a> Heading<'a> {
    /// The trimmed cells, without the empty ones at the end.
    pub(crate) fn cells(&self) -> &[&'a [u8]] {
        &self.cells
    }

    /// Whether a cell has one of these names, whatever its letter case and punctuation.
    pub(crate) fn has(&self, names: &[&str]) -> bool {
        self.cells.iter().any(|cell| names.iter().any(|name| words::same(cell, name)))
    }

    /// Whether the cell is a number, however it is written.
    pub(crate) fn is_number(&self, index: usize) -> bool {
        self.cells.get(index).is_some_and(|cell| number::is_number(cell))
    }
}

/// A format of text, as far as finding it goes.
pub(crate) trait Layout {
    fn recognises(&self, line: &Heading) -> bool;

    /// Whether the line it recognises is a header, rather than the first row.
    fn has_header(&self) -> bool;
}

/// The start of a text file, as UTF-8.
pub(crate) struct Sample {
    bytes: Bytes,
}

struct Line<'a> {
    number: u64,
    start: usize,
    text: &'a [u8],
}

impl Sample {
    pub(crate) fn take(bytes: Bytes) -> Result<Sample, Error> {
        let mut bytes = encoding::narrowed(bytes)?;
        bytes.peek(SAMPLE_BYTES)?;
        Ok(Sample { bytes })
    }

    fn text(&self) -> &[u8] {
        let text = self.bytes.buffered();
        &text[..text.len().min(SAMPLE_BYTES)]
    }

    /// The lines that are not blank.
    fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let text = self.text();
        let (mut start, mut number) = (0, 1);
        let lines = text.split(|&byte| byte == b'\n' || byte == b'\r').map(move |part| {
            let line = Line { number, start, text: part };
            start += part.len() + 1;
            number += u64::from(text.get(start - 1..=start) != Some(b"\r\n"));
            line
        });
        lines.filter(|line| !trim(line.text).is_empty())
    }

    /// The first of `formats` that knows one of the first lines, and the table from that line on.
    pub(crate) fn into_table<F: Layout>(
        mut self,
        formats: &'static [F],
        options: &Options,
    ) -> Result<(&'static F, Table), Error> {
        let (format, separator, found) = self.find(formats).ok_or_else(|| self.unknown())?;
        let first = if format.has_header() { found } else { self.first_row(found, separator) };
        let (start, line) = (first.start, first.number);
        let above = self.lines().take_while(|line| line.start < start);
        let preamble = above.map(|line| encoding::decode(trim(line.text)).into_owned()).collect();
        let dialect = self.dialect(start, separator, options.date_order);
        self.bytes.consume(start);
        self.bytes.peek(2 * SAMPLE_BYTES)?;
        Ok((format, Table::new(self.bytes, dialect, line, preamble, format.has_header())?))
    }

    fn find<F: Layout>(&self, formats: &'static [F]) -> Option<(&'static F, u8, Line<'_>)> {
        let mut split = Splitter::default();
        let lines = self.lines().filter(|line| !is_comment(line.text));
        for line in lines.take(MAX_TITLE_LINES + 1) {
            for separator in SEPARATORS {
                let _ = split.split(line.text, separator);
                let mut cells: Vec<_> = split.cells(line.text).iter().collect();
                while cells.pop_if(|cell| cell.is_empty()).is_some() {}
                let heading = Heading { cells };
                if let Some(format) = formats.iter().find(|format| format.recognises(&heading)) {
                    return Some((format, separator, line));
                }
            }
        }
        None
    }

    /// With no header, a damaged first row must be refused rather than skipped as a title.
    fn first_row<'a>(&'a self, found: Line<'a>, separator: u8) -> Line<'a> {
        let is_row = |line: &Line| {
            let cells = line.text.split(|&byte| byte == separator);
            !is_comment(line.text)
                && cells.filter(|cell| number::is_number(trim(cell))).count() >= 3
        };
        self.lines().take_while(|line| line.start < found.start).find(is_row).unwrap_or(found)
    }

    /// The decimal mark and the order of dates, where the first rows show one and not the other.
    fn dialect(&self, start: usize, separator: u8, date_order: Option<DateOrder>) -> Dialect {
        let (mut split, mut marks, mut orders) = (Splitter::default(), Vec::new(), Vec::new());
        for line in self.lines().filter(|line| line.start >= start && !is_comment(line.text)) {
            let _ = split.split(line.text, separator);
            marks.extend(split.cells(line.text).iter().filter_map(number::evident_mark));
            orders.extend(split.cells(line.text).iter().filter_map(date::evident_order));
        }
        marks.dedup();
        orders.dedup();
        let decimal_mark = match marks[..] {
            [mark] => Some(mark),
            [] if matches!(separator, b',' | b'|') => Some(b'.'),
            _ => None,
        };
        let date_order = date_order.or(orders.first().copied().filter(|_| orders.len() == 1));
        Dialect { separator, decimal_mark, date_order }
    }

    fn unknown(&self) -> Error {
        let is_binary = self.text().iter().take(1024).any(|&byte| byte < b'\t');
        let (place, cause) = match self.lines().find(|line| !is_comment(line.text)) {
            _ if is_binary => (Place::Byte(0), "this is not a format that midpeg reads".into()),
            None => (Place::Line(1), "the file is empty".into()),
            Some(line) => (
                Place::Line(line.number),
                format!(
                    "{} is not the start of a format that midpeg reads; an orders file has a \
                     header such as `time,action,symbol,id,side,qty,price`",
                    quoted(trim(line.text))
                ),
            ),
        };
        Error::new(self.bytes.path(), place, cause)
    }
}
