//! A Parquet file as CSV, a few rows at a time, so that every format of columns reads from it too.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use midpeg_engine::Time;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::bytes::{Bytes, Stream};
use super::text::format::{TimeText, quote_cell};

const BATCH_ROWS: usize = 1 << 10;

/// Its index is at its end, so what is not a plain file goes to a temporary one first.
pub(crate) fn as_csv(mut bytes: Bytes) -> io::Result<Stream> {
    let file = match bytes.is_mapped().then(|| File::open(bytes.path())) {
        Some(Ok(file)) => file,
        _ => {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut bytes, &mut copy)?;
            copy
        }
    };
    let file = guarded("its index", || SerializedFileReader::new(file))?;
    let (mut header, mut columns) = (Vec::new(), Vec::new());
    for column in file.metadata().file_metadata().schema_descr().columns() {
        let parts = column.path().parts();
        let name = parts[..if column.max_rep_level() > 0 { 1 } else { parts.len() }].join(".");
        let start = header.len();
        header.extend(name.bytes());
        end_cell(&mut header, start);
        columns.push(Column::new(name, column));
    }
    header.pop();
    header.push(b'\n');
    let (readers, text) = (Vec::new(), Cursor::new(header));
    Ok(Box::new(Rows { file, columns, readers, next_group: 0, rows_read: 0, text }))
}

/// The library panics on some damaged files, which here is an error like any other, and not printed.
fn guarded<T>(place: &str, read: impl FnOnce() -> Result<T, ParquetError>) -> io::Result<T> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                usual(info);
            }
        }));
    });
    IS_GUARDED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    let result = result.unwrap_or_else(|_| Err(ParquetError::General("it is damaged".into())));
    result.map_err(|cause| io::Error::other(format!("cannot read {place}: {cause}")))
}

fn end_cell(text: &mut Vec<u8>, start: usize) {
    quote_cell(text, start);
    text.push(b',');
}

struct Rows {
    file: SerializedFileReader<File>,
    columns: Vec<Column>,
    /// Of the row group in hand, for each column.
    readers: Vec<ColumnReader>,
    next_group: usize,
    rows_read: usize,
    text: Cursor<Vec<u8>>,
}

impl Read for Rows {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.text.position() == self.text.get_ref().len() as u64 {
            if self.read_batch()? == 0 {
                if self.next_group == self.file.num_row_groups() {
                    break;
                }
                self.readers = guarded(&format!("row {}", self.rows_read + 1), || {
                    let group = self.file.get_row_group(self.next_group)?;
                    (0..self.columns.len()).map(|column| group.get_column_reader(column)).collect()
                })?;
                self.next_group += 1;
            }
        }
        self.text.read(out)
    }
}

impl Rows {
    /// Replaces the text with the group's next rows, and says how many.
    fn read_batch(&mut self) -> io::Result<usize> {
        let mut rows = None;
        for (column, reader) in self.columns.iter_mut().zip(&mut self.readers) {
            let place = format!("the column `{}` after row {}", column.name, self.rows_read);
            guarded(&place, || {
                column.read(reader)?;
                let count = column.ends.len();
                let is_even = *rows.get_or_insert(count) == count;
                is_even.then_some(()).ok_or(ParquetError::General("its length is wrong".into()))
            })?;
        }
        let (rows, text) = (rows.unwrap_or(0), self.text.get_mut());
        text.clear();
        for row in 0..rows {
            for Column { cells, ends, .. } in &self.columns {
                text.extend_from_slice(&cells[if row > 0 { ends[row - 1] } else { 0 }..ends[row]]);
            }
            text.pop();
            text.push(b'\n');
        }
        self.text.set_position(0);
        self.rows_read += rows;
        Ok(rows)
    }
}

/// What a column's whole numbers stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Signed,
    Unsigned,
    Decimal {
        scale: i32,
    },
    /// A date, a time or both, in units of so many nanoseconds.
    Time {
        unit_ns: i128,
        is_utc: bool,
    },
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Meaning {
        let time = |unit: &TimeUnit, is_utc| {
            let unit_ns = match unit {
                TimeUnit::MILLIS => 1_000_000,
                TimeUnit::MICROS => 1_000,
                TimeUnit::NANOS => 1,
            };
            Meaning::Time { unit_ns, is_utc }
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => time(&kind.unit, kind.is_adjusted_to_u_t_c),
            (Some(LogicalType::Time(kind)), _) => time(&kind.unit, false),
            (_, ConvertedType::TIMESTAMP_MILLIS) => time(&TimeUnit::MILLIS, true),
            (_, ConvertedType::TIMESTAMP_MICROS) => time(&TimeUnit::MICROS, true),
            (_, ConvertedType::TIME_MILLIS) => time(&TimeUnit::MILLIS, false),
            (_, ConvertedType::TIME_MICROS) => time(&TimeUnit::MICROS, false),
            (_, ConvertedType::DATE) => {
                Meaning::Time { unit_ns: Time::DAY_NS.into(), is_utc: false }
            }
            (_, ConvertedType::DECIMAL) => Meaning::Decimal { scale: column.type_scale() },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Meaning::Unsigned,
            _ => Meaning::Signed,
        }
    }

    /// `unsigned` has the same bits as `number`.
    fn write(self, number: i128, unsigned: u64, times: &mut TimeText, out: &mut Vec<u8>) {
        let mut digits = itoa::Buffer::new();
        match self {
            Meaning::Signed => out.extend_from_slice(digits.format(number).as_bytes()),
            Meaning::Unsigned => out.extend_from_slice(digits.format(unsigned).as_bytes()),
            Meaning::Decimal { scale } => {
                let (sign, scale) =
                    (if number < 0 { "-" } else { "" }, scale.clamp(0, 38) as usize);
                let unit = 10_u128.pow(scale as u32);
                let (whole, fraction) =
                    (number.unsigned_abs() / unit, number.unsigned_abs() % unit);
                let _ = write!(out, "{sign}{whole}.{fraction:0scale$}");
            }
            Meaning::Time { unit_ns, is_utc } => match u64::try_from(number * unit_ns) {
                Ok(ns) => {
                    times.push(out, Time(ns));
                    out.extend(is_utc.then_some(b'Z'));
                }
                Err(_) => out.extend_from_slice(b"out of range"),
            },
        }
    }

    /// A decimal's bytes are a big-endian number, and any others are text.
    fn write_bytes(self, bytes: &[u8], times: &mut TimeText, out: &mut Vec<u8>) {
        match (self, bytes.first()) {
            (Meaning::Decimal { .. }, Some(&first)) => {
                let add = |number: i128, &byte: &u8| number << 8 | i128::from(byte);
                self.write(bytes[1..].iter().fold((first as i8).into(), add), 0, times, out)
            }
            _ => out.extend_from_slice(bytes),
        }
    }
}

struct Column {
    name: String,
    meaning: Meaning,
    /// The definition level of a value that is there.
    defined: i16,
    /// A batch's cells, each with a comma after it, and where each ends.
    cells: Vec<u8>,
    ends: Vec<usize>,
}

impl Column {
    fn new(name: String, column: &ColumnDescriptor) -> Column {
        let (meaning, defined) = (Meaning::of(column), column.max_def_level());
        Column { name, meaning, defined, cells: Vec::new(), ends: Vec::new() }
    }

    fn read(&mut self, reader: &mut ColumnReader) -> Result<(), ParquetError> {
        fn show(value: &impl std::fmt::Display, out: &mut Vec<u8>) {
            let _ = write!(out, "{value}");
        }
        let (meaning, times) = (self.meaning, &mut TimeText::default());
        match reader {
            ColumnReader::BoolColumnReader(reader) => self.fill(reader, show),
            ColumnReader::FloatColumnReader(reader) => self.fill(reader, show),
            ColumnReader::DoubleColumnReader(reader) => self.fill(reader, show),
            ColumnReader::Int32ColumnReader(reader) => self.fill(reader, |&value, out| {
                meaning.write(value.into(), (value as u32).into(), times, out)
            }),
            ColumnReader::Int64ColumnReader(reader) => self
                .fill(reader, |&value, out| meaning.write(value.into(), value as u64, times, out)),
            // Spark's timestamps, which are UTC.
            ColumnReader::Int96ColumnReader(reader) => self.fill(reader, |value, out| {
                Meaning::Time { unit_ns: 1, is_utc: true }.write(
                    value.to_nanos().into(),
                    0,
                    times,
                    out,
                )
            }),
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.fill(reader, |value, out| meaning.write_bytes(value.data(), times, out))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.fill(reader, |value, out| meaning.write_bytes(value.data(), times, out))
            }
        }
    }

    /// A null is an empty cell, and a list is one cell with spaces in it.
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        mut write: impl FnMut(&T::T, &mut Vec<u8>),
    ) -> Result<(), ParquetError> {
        let (mut definitions, mut repetitions, mut values) = (Vec::new(), Vec::new(), Vec::new());
        let levels = (Some(&mut definitions), Some(&mut repetitions));
        let (_, _, count) = reader.read_records(BATCH_ROWS, levels.0, levels.1, &mut values)?;
        let mut values = values.iter();
        self.cells.clear();
        self.ends.clear();
        for level in 0..count {
            if definitions.get(level).is_none_or(|&definition| definition == self.defined) {
                values.next().inspect(|value| write(value, &mut self.cells));
            }
            if repetitions.get(level + 1).is_some_and(|&repetition| repetition > 0) {
                self.cells.push(b' ');
            } else {
                end_cell(&mut self.cells, self.ends.last().copied().unwrap_or(0));
                self.ends.push(self.cells.len());
            }
        }
        Ok(())
    }
}
