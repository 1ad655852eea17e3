//! The events file.

use std::io::{self, Write};

use midpeg_engine::{Event, EventKind, OrderId, Side};

use crate::Names;
use crate::input::text::format::{TimeText, guard_cell, push_price, push_uint};

const HEADER: &str = "time,event,symbol,id,side,qty,price,contra,reason\n";
pub(crate) const FLUSH_BYTES: usize = 1 << 16;

/// Writes events as CSV. It buffers, so end with [`finish`](EventWriter::finish).
///
/// An id or symbol that a spreadsheet would run as a formula gets an apostrophe before it.
#[derive(Debug)]
pub struct EventWriter<W: Write> {
    out: W,
    names: Names,
    times: TimeText,
    rows: Vec<u8>,
}

impl<W: Write> EventWriter<W> {
    /// Starts the file with its header.
    pub fn new(out: W, names: &Names) -> EventWriter<W> {
        EventWriter { out, names: names.clone(), times: TimeText::default(), rows: HEADER.into() }
    }

    /// Writes one row.
    pub fn write(&mut self, event: &Event) -> io::Result<()> {
        use EventKind::{Accepted, Cancelled, Rejected, Replaced, Trade};
        let row = &mut self.rows;
        self.times.push(row, event.time);
        row.push(b',');
        row.extend_from_slice(event.kind.name().as_bytes());
        row.push(b',');
        push_symbol(row, self.names.symbol(event.symbol));
        row.push(b',');
        push_id(row, &self.names, event.id);
        if event.kind == Rejected && event.reason == midpeg_engine::Reason::UnknownId {
            row.extend_from_slice(b",,");
        } else {
            row.extend_from_slice(if event.side == Side::Buy { b",buy," } else { b",sell," });
            push_uint(row, event.qty.into());
        }
        row.push(b',');
        if !matches!(event.kind, Accepted | Rejected | Cancelled | Replaced) {
            push_price(row, event.price);
        }
        row.push(b',');
        if event.kind == Trade {
            push_id(row, &self.names, event.contra);
        }
        row.push(b',');
        row.extend_from_slice(event.reason.name().as_bytes());
        row.push(b'\n');
        if row.len() >= FLUSH_BYTES {
            self.out.write_all(row)?;
            row.clear();
        }
        Ok(())
    }

    /// Writes what is buffered, and returns the output.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(&self.rows)?;
        self.out.flush()?;
        Ok(self.out)
    }
}

#[inline]
pub(crate) fn push_symbol(row: &mut Vec<u8>, symbol: &str) {
    let start = row.len();
    row.extend_from_slice(symbol.as_bytes());
    guard_cell(row, start);
}

#[inline]
pub(crate) fn push_id(row: &mut Vec<u8>, names: &Names, id: OrderId) {
    let start = row.len();
    names.push_id(row, id);
    guard_cell(row, start);
}
