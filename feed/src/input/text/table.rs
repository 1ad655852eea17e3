//! Rows of cells under a header, whatever the separator, quoting and line ends.

use std::fmt::Display;

use super::row::{Column, Dialect, Row, Sheet};
use super::split::{Cells, Splitter, is_comment};
use super::{encoding, words};
use crate::error::quoted;
use crate::input::bytes::Bytes;
use crate::{Error, Place};

/// The longest row, with the line breaks in its quoted cells.
const MAX_ROW_BYTES: usize = 1 << 14;
/// Less than a sample has buffered, so that a file and a pipe show the same rows.
const PREVIEW_BYTES: usize = 60_000;
const MAX_ROW_LINES: u64 = 20;

pub(crate) struct Table {
    bytes: Bytes,
    sheet: Sheet,
    splitter: Splitter,
    header_line: u64,
    next_line: u64,
    /// The current row's length, and that with its line end.
    row_bytes: usize,
    unread_bytes: usize,
    /// The fewest and most cells of a row, not counting empty ones at its end.
    min_cells: usize,
    max_cells: usize,
    /// How many the last row had.
    usual_cells: usize,
    preamble: Vec<String>,
    trailer: Option<&'static str>,
}

impl Table {
    pub(super) fn new(
        bytes: Bytes,
        dialect: Dialect,
        line: u64,
        preamble: Vec<String>,
        has_header: bool,
    ) -> Result<Table, Error> {
        let mut table = Table {
            sheet: Sheet { path: bytes.path().into(), dialect, header: Vec::new(), line },
            bytes,
            splitter: Splitter::default(),
            header_line: line,
            next_line: line,
            row_bytes: 0,
            unread_bytes: 0,
            min_cells: 0,
            max_cells: usize::MAX,
            usual_cells: 0,
            preamble,
            trailer: None,
        };
        if has_header && table.advance()? {
            let names = table.cells().iter().map(|name| encoding::decode(name).into());
            table.sheet.header = names.collect();
            table.max_cells = table.sheet.header.len();
            while table.sheet.header.pop_if(|name| name.is_empty()).is_some() {}
        }
        Ok(table)
    }

    /// Names the columns of a format that has no header, for messages. A row must have at least
    /// `required` of them, and no more than all.
    pub(crate) fn name_columns(&mut self, names: &[&str], required: usize) {
        self.sheet.header = names.iter().map(|&name| name.into()).collect();
        (self.min_cells, self.max_cells) = (required, names.len());
    }

    /// Lets rows stop short of the columns that were asked for, as typed ones do.
    pub(crate) fn allow_short_rows(&mut self) {
        self.min_cells = 0;
    }

    /// Skips the rows whose first cell is this word.
    pub(crate) fn skip_trailer(&mut self, word: &'static str) {
        self.trailer = Some(word);
    }

    /// The first column to have one of these names, whatever its letter case and punctuation.
    pub(crate) fn column(&self, names: &[&str]) -> Column {
        let find =
            |name: &&str| self.sheet.header.iter().position(|c| words::same(c.as_bytes(), name));
        names.iter().find_map(find).map_or(Column::ABSENT, Column)
    }

    /// As [`column`](Table::column), but the file must have it once, and every row must reach it.
    pub(crate) fn require(&mut self, names: &[&str]) -> Result<Column, Error> {
        let column = self.column(names);
        let Some(found) = self.sheet.header.get(column.0) else {
            let header = || self.sheet.header.iter().map(String::as_str);
            let near = names.iter().find_map(|name| words::nearest(name.as_bytes(), header()));
            let hint = near.map(|near| format!("; is {} meant for it?", quoted(near.as_bytes())));
            let hint = hint.unwrap_or_default();
            return Err(self.header_error(format!("there is no `{}` column{hint}", names[0])));
        };
        if self.sheet.header.iter().filter(|name| words::same(name.as_bytes(), found)).count() > 1 {
            return Err(self.header_error(format!("there are two `{}` columns", names[0])));
        }
        self.min_cells = self.min_cells.max(column.0 + 1);
        Ok(column)
    }

    /// As [`column`](Table::column), but a name that is one slip away from it is refused.
    pub(crate) fn optional(&mut self, names: &[&str]) -> Result<Column, Error> {
        let is_meant = |written: &String| {
            names.iter().any(|name| {
                words::same(written.as_bytes(), name) || words::is_slip(written.as_bytes(), name)
            })
        };
        let min_cells = self.min_cells;
        let is_there = self.sheet.header.iter().any(is_meant);
        let column = if is_there { self.require(names)? } else { Column::ABSENT };
        self.min_cells = min_cells;
        Ok(column)
    }

    /// The column's cells in the next 60 KB, from which to decide once how all of it is read.
    pub(crate) fn preview(&self, column: Column) -> Vec<Vec<u8>> {
        let unread = &self.bytes.buffered()[self.unread_bytes..];
        let text = match unread.get(..PREVIEW_BYTES) {
            Some(text) => &text[..memchr::memrchr2(b'\n', b'\r', text).unwrap_or(0)],
            None => unread,
        };
        let (mut splitter, mut cells) = (Splitter::default(), Vec::new());
        let (mut start, mut lines) = (0, 0);
        for end in memchr::memchr2_iter(b'\n', b'\r', text).chain([text.len()]) {
            let row = &text[start..end];
            lines += 1;
            match splitter.split(row, self.sheet.dialect.separator) {
                _ if is_comment(row) => {}
                Ok(()) => cells.push(splitter.cells(row).get(column.0).to_vec()),
                // A quoted cell may go on over a line break.
                Err(_) if lines < MAX_ROW_LINES => continue,
                Err(_) => {}
            }
            (start, lines) = (end + 1, 0);
        }
        cells.retain(|cell| !cell.is_empty());
        cells
    }

    /// The decimal mark, if the file shows one.
    pub(crate) fn decimal_mark(&self) -> Option<u8> {
        self.sheet.dialect.decimal_mark
    }

    pub(crate) fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    /// The columns' names, as written.
    pub(crate) fn header(&self) -> &[String] {
        &self.sheet.header
    }

    /// The titles and comments above the header.
    pub(crate) fn preamble(&self) -> &[String] {
        &self.preamble
    }

    /// The name of the file, or of the member of a zip, without its folders.
    pub(crate) fn file_name(&self) -> &str {
        self.bytes.file_name()
    }

    pub(crate) fn header_error(&self, cause: impl Display) -> Error {
        Error::new(self.bytes.path(), Place::Line(self.header_line), cause)
    }

    /// A fault in the last row that was read.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        self.sheet.error(cause)
    }

    /// The next row that is not blank, a comment or a repeat of the header.
    #[inline]
    pub(crate) fn next_row(&mut self) -> Result<Option<Row<'_>>, Error> {
        while self.advance()? {
            // Nearly every row starts with a digit and is as wide as the one above.
            let is_usual = self.text().first().is_some_and(u8::is_ascii_digit)
                && self.cells().len() == self.usual_cells;
            if is_usual || self.admits_unusual_row()? {
                return Ok(Some(Row { sheet: &self.sheet, cells: self.cells() }));
            }
        }
        Ok(None)
    }

    #[inline]
    fn text(&self) -> &[u8] {
        &self.bytes.buffered()[..self.row_bytes]
    }

    #[inline]
    fn cells(&self) -> Cells<'_> {
        self.splitter.cells(self.text())
    }

    /// False for a row to skip.
    fn admits_unusual_row(&mut self) -> Result<bool, Error> {
        let cells = self.cells();
        let is_name = |(index, name): (usize, &String)| words::same(cells.get(index), name);
        if cells.is_blank()
            || self.trailer.is_some_and(|word| cells.get(0).eq_ignore_ascii_case(word.as_bytes()))
            || !self.sheet.header.is_empty() && self.sheet.header.iter().enumerate().all(is_name)
        {
            return Ok(false);
        }
        let (count, columns) = (cells.len(), self.sheet.header.len());
        if count < self.min_cells {
            let text = quoted(self.text());
            return Err(self.error(format!("the row has {count} of the {columns} columns: {text}")));
        }
        if (self.max_cells..count).any(|index| !cells.get(index).is_empty()) {
            return Err(self.error(format!(
                "the row has {count} cells, but there are {columns} columns; a value with `{}` in \
                 it needs quotes",
                char::from(self.sheet.dialect.separator).escape_default()
            )));
        }
        let has_line_end = self.row_bytes < self.unread_bytes;
        if !has_line_end && count < self.usual_cells && self.min_cells > 0 {
            return Err(self.error("the file is cut short in the middle of this row"));
        }
        self.usual_cells = count.min(self.max_cells);
        Ok(true)
    }

    /// Moves to the next line and splits it. False at the end.
    #[inline]
    fn advance(&mut self) -> Result<bool, Error> {
        self.bytes.consume(self.unread_bytes);
        (self.sheet.line, self.row_bytes, self.unread_bytes) = (self.next_line, 0, 0);
        // Two bytes more show whether a CR has an LF after it.
        let window = self.bytes.peek(MAX_ROW_BYTES + 2)?;
        let plain = &window[..window.len().min(MAX_ROW_BYTES)];
        let Some(end) = self.splitter.split_plain(plain, self.sheet.dialect.separator) else {
            return self.advance_with_care();
        };
        (self.row_bytes, self.unread_bytes) = (end, past_line_end(window, end));
        self.next_line += 1;
        Ok(true)
    }

    /// For a row with quotes, a long one, or the last.
    fn advance_with_care(&mut self) -> Result<bool, Error> {
        let window = self.bytes.buffered();
        let window = &window[..window.len().min(MAX_ROW_BYTES + 2)];
        if window.is_empty() {
            return Ok(false);
        }
        while self.unread_bytes < window.len() && self.next_line - self.sheet.line < MAX_ROW_LINES {
            let length = memchr::memchr2(b'\n', b'\r', &window[self.unread_bytes..]);
            let end = length.map_or(window.len(), |length| self.unread_bytes + length);
            if end > MAX_ROW_BYTES {
                break;
            }
            (self.row_bytes, self.unread_bytes) = (end, past_line_end(window, end));
            self.next_line += 1;
            let text = &window[..end];
            if self.splitter.split(text, self.sheet.dialect.separator).is_ok() || is_comment(text) {
                return Ok(true);
            }
        }
        Err(match self.unread_bytes {
            0 => self.error(format!("the row is longer than {MAX_ROW_BYTES} bytes")),
            _ => self.error("a `\"` is opened and never closed"),
        })
    }
}

#[inline]
fn past_line_end(text: &[u8], end: usize) -> usize {
    match text[end..] {
        [] => end,
        [b'\r', b'\n', ..] => end + 2,
        _ => end + 1,
    }
}
