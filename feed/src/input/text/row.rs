//! One row's cells as numbers, times and words, with errors that name the line and the column.

use std::borrow::Cow;
use std::fmt::Display;

use midpeg_engine::{Price, Time};

use super::format::starts_formula;
use super::split::Cells;
use super::{encoding, number, time, words};
use crate::error::quoted;
use crate::{DateOrder, Error, Place};

/// The longest symbol or order id.
const MAX_NAME_BYTES: usize = 256;

/// How a file spells things.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub(super) separator: u8,
    pub(super) decimal_mark: Option<u8>,
    pub(super) date_order: Option<DateOrder>,
}

/// A place in each row. The cells of a column that the file lacks are empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Column(pub(super) usize);

impl Column {
    pub(crate) const ABSENT: Column = Column(usize::MAX);

    /// The column at this place, from 0.
    pub(crate) const fn at(index: usize) -> Column {
        Column(index)
    }

    pub(crate) fn is_present(self) -> bool {
        self != Column::ABSENT
    }
}

/// What a row needs of its file, to be read and to be named in a message.
pub(super) struct Sheet {
    pub(super) path: String,
    pub(super) dialect: Dialect,
    pub(super) header: Vec<String>,
    /// The line that the current row starts on.
    pub(super) line: u64,
}

impl Sheet {
    pub(super) fn error(&self, cause: impl Display) -> Error {
        Error::new(&self.path, Place::Line(self.line), cause)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(super) sheet: &'a Sheet,
    pub(super) cells: Cells<'a>,
}

impl<'a> Row<'a> {
    pub(crate) fn line(&self) -> u64 {
        self.sheet.line
    }

    /// The cell, trimmed and unquoted.
    #[inline]
    pub(crate) fn text(&self, column: Column) -> &'a [u8] {
        self.cells.get(column.0)
    }

    /// Whether the cell is empty, or has what R, pandas, SQL or SAS write for nothing.
    #[inline(always)]
    pub(crate) fn is_empty(&self, column: Column) -> bool {
        match self.text(column) {
            [b'0'..=b'9', ..] => false,
            [] | b"-" | b"." | b"\\N" => true,
            text @ [b'N' | b'n' | b'#' | b'<', ..] => is_nothing(text),
            _ => false,
        }
    }

    /// `None` for an empty cell, else what `read` makes of it.
    #[inline(always)]
    pub(crate) fn optional<T>(
        &self,
        column: Column,
        read: impl FnOnce(&Self, Column) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        if self.is_empty(column) { Ok(None) } else { read(self, column).map(Some) }
    }

    /// What `parse` makes of the cell. Its error continues the sentence "`qty` `abc` ...".
    #[inline]
    pub(crate) fn parse<T, E: Display>(
        &self,
        column: Column,
        parse: impl FnOnce(&'a [u8]) -> Result<T, E>,
    ) -> Result<T, Error> {
        parse(self.text(column)).map_err(|cause| self.cell_error(column, cause))
    }

    /// A whole number from 0 up.
    #[inline(always)]
    pub(crate) fn uint(&self, column: Column) -> Result<u64, Error> {
        self.digits(column).map_or_else(|| self.dressed_uint(column), Ok)
    }

    /// The cell's number if it has nothing but digits, as nearly all have.
    #[inline(always)]
    pub(crate) fn digits(&self, column: Column) -> Option<u64> {
        number::digits(self.cells.untrimmed(column.0))
    }

    #[inline(never)]
    fn dressed_uint(&self, column: Column) -> Result<u64, Error> {
        self.parse(column, |text| number::uint(text, self.sheet.dialect.decimal_mark))
    }

    /// Shares. More than a `u32` holds become its largest, which the engine rejects.
    #[inline]
    pub(crate) fn qty(&self, column: Column) -> Result<u32, Error> {
        Ok(self.uint(column)?.try_into().unwrap_or(u32::MAX))
    }

    /// A whole number.
    #[inline]
    pub(crate) fn int(&self, column: Column) -> Result<i64, Error> {
        self.parse(column, |text| number::int(text, self.sheet.dialect.decimal_mark))
    }

    /// Dollars, exact to $0.0001.
    #[inline]
    pub(crate) fn price(&self, column: Column) -> Result<Price, Error> {
        self.parse(column, |text| number::price(text, self.sheet.dialect.decimal_mark))
    }

    /// One side of a quote, in dollars. An empty cell or 0 is a missing side.
    #[inline]
    pub(crate) fn quote_side(&self, column: Column) -> Result<Option<Price>, Error> {
        match self.optional(column, Row::price)? {
            None | Some(Price::ZERO) => Ok(None),
            Some(price) if (Price::ZERO..=Price::MAX).contains(&price) => Ok(Some(price)),
            Some(_) => Err(self.cell_error(column, "is not a price from 0 to $100,000,000")),
        }
    }

    /// A number times `10^decimals`, rounded to the nearest.
    #[inline]
    pub(crate) fn scaled(&self, column: Column, decimals: u32) -> Result<i64, Error> {
        self.parse(column, |text| number::rounded(text, self.sheet.dialect.decimal_mark, decimals))
    }

    /// Seconds after midnight, with a fraction.
    #[inline]
    pub(crate) fn seconds(&self, column: Column) -> Result<Time, Error> {
        let ns = u64::try_from(self.scaled(column, 9)?).ok().filter(|&ns| ns < Time::DAY_NS);
        ns.map(Time).ok_or_else(|| self.cell_error(column, "is not a time of day in seconds"))
    }

    /// A clock time, after a date or on day 0. One with a zone is converted to Eastern.
    #[inline]
    pub(crate) fn time(&self, column: Column) -> Result<Time, Error> {
        self.parse(column, |text| time::parse(text, self.sheet.dialect.date_order))
    }

    /// Nanoseconds since 1970, for a format whose times are UTC even if they do not say so.
    pub(crate) fn utc_ns(&self, column: Column) -> Result<u64, Error> {
        self.parse(column, |text| time::utc_ns(text, self.sheet.dialect.date_order))
    }

    /// The midnight that starts a date.
    pub(crate) fn date(&self, column: Column) -> Result<Time, Error> {
        self.parse(column, |text| time::parse_date(text, self.sheet.dialect.date_order))
    }

    /// The value that the cell names, whatever its letter case and punctuation.
    #[inline]
    pub(crate) fn choice<T: Copy + PartialEq>(
        &self,
        column: Column,
        choices: &[(&str, T)],
    ) -> Result<T, Error> {
        self.parse(column, |text| words::choose(text, choices))
    }

    /// A user's own text, less the apostrophe that keeps a spreadsheet from running it. It is owned
    /// only if it was not UTF-8.
    pub(crate) fn name(&self, column: Column) -> Result<Cow<'a, str>, Error> {
        let mut text = self.text(column);
        if text.len() > MAX_NAME_BYTES {
            return Err(self.cell_error(column, format!("is longer than {MAX_NAME_BYTES} bytes")));
        }
        if let [b'\'', rest @ ..] = text
            && rest.iter().find(|&&byte| byte != b'\'').is_some_and(|&byte| starts_formula(byte))
        {
            text = rest;
        }
        Ok(encoding::decode(text))
    }

    /// A fault in this row.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        self.sheet.error(cause)
    }

    /// A fault in one cell. `cause` continues the sentence "`qty` `abc` ...".
    #[cold]
    pub(crate) fn cell_error(&self, column: Column, cause: impl Display) -> Error {
        let name = match self.sheet.header.get(column.0) {
            Some(name) => quoted(name.as_bytes()),
            None => format!("column {}", column.0.saturating_add(1)),
        };
        match self.text(column) {
            b"" => self.error(format!("{name} is empty")),
            text => self.error(format!("in {name}, {} {cause}", quoted(text))),
        }
    }
}

fn is_nothing(text: &[u8]) -> bool {
    let words = ["na", "n/a", "nan", "null", "none", "<na>"];
    words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
}
