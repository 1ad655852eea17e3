//! Writing a native capture.

use std::io::{self, Write};

use midpeg_engine::{Action, Command, Hours};

use crate::formats::capture::{
    COMMANDS, COUNTS, END, FEEDS, FRAME_COMMANDS, Frame, Header, IDS, MAGIC, MAX_PAYLOAD_BYTES,
    PRINT_MARKS, SYMBOLS, VERSION, WARNINGS, checksum,
};
use crate::{Names, Report, ids};

/// Writes commands, in time order, as a native capture. It is whole only after
/// [`finish`](CaptureWriter::finish).
#[derive(Debug)]
pub struct CaptureWriter<W: Write> {
    frames: Frames<W>,
    names: Names,
    commands: Vec<Command>,
    symbols_written: u32,
    ids_written: usize,
    feeds_written: u32,
    print_marks_written: u32,
    counts: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Debug)]
struct Frames<W> {
    out: W,
    /// The file's header, until the first frame.
    unwritten: Vec<u8>,
    crc: u32,
}

impl<W: Write> Frames<W> {
    fn write(&mut self, kind: u32, payload: &[u8]) -> io::Result<()> {
        let bytes = payload.len() as u32;
        let mut padded = std::borrow::Cow::Borrowed(payload);
        if !payload.len().is_multiple_of(8) {
            padded.to_mut().resize(payload.len().next_multiple_of(8), 0);
        }
        self.crc = checksum(self.crc, kind, bytes, &padded);
        let frame = Frame { kind, bytes, crc: self.crc, inverse: !self.crc };
        self.unwritten.extend_from_slice(bytemuck::bytes_of(&frame));
        self.out.write_all(&self.unwritten)?;
        self.unwritten.clear();
        self.out.write_all(&padded)
    }

    fn write_texts<'a>(
        &mut self,
        kind: u32,
        texts: impl Iterator<Item = &'a str>,
    ) -> io::Result<()> {
        let mut payload = Vec::new();
        for text in texts {
            let text = &text[..text.floor_char_boundary(u16::MAX.into())];
            if payload.len() + 2 + text.len() > MAX_PAYLOAD_BYTES {
                self.write(kind, &payload)?;
                payload.clear();
            }
            payload.extend((text.len() as u16).to_le_bytes());
            payload.extend_from_slice(text.as_bytes());
        }
        if payload.is_empty() { Ok(()) } else { self.write(kind, &payload) }
    }
}

impl<W: Write> CaptureWriter<W> {
    /// Starts a capture of commands whose symbols and ids are in `names`, or will be once written.
    pub fn new(out: W, names: &Names, hours: Option<Hours>) -> CaptureWriter<W> {
        let (open_ns, close_ns) = hours.map_or((0, 0), |hours| (hours.open.0, hours.close.0));
        let record_bytes = size_of::<Command>() as u32;
        let header = Header { magic: MAGIC, version: VERSION, record_bytes, open_ns, close_ns };
        let unwritten = bytemuck::bytes_of(&header).to_vec();
        CaptureWriter {
            frames: Frames { out, crc: crc32fast::hash(&unwritten), unwritten },
            names: names.clone(),
            commands: Vec::with_capacity(FRAME_COMMANDS),
            symbols_written: 0,
            ids_written: 0,
            feeds_written: 0,
            print_marks_written: 0,
            counts: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Appends commands.
    pub fn write(&mut self, mut commands: &[Command]) -> io::Result<()> {
        while !commands.is_empty() {
            let (now, later) =
                commands.split_at(commands.len().min(FRAME_COMMANDS - self.commands.len()));
            self.commands.extend_from_slice(now);
            if self.commands.len() == FRAME_COMMANDS {
                self.write_frame()?;
            }
            commands = later;
        }
        Ok(())
    }

    /// Keeps the counts and warnings of the inputs, for the capture's replay to report.
    pub fn carry(&mut self, reports: &[Report]) {
        for report in reports {
            let counts =
                report.counts.iter().map(|(name, count)| [name.clone(), count.to_string()]);
            self.counts.extend(counts.flatten());
            self.warnings
                .extend(report.warnings.iter().map(|text| format!("{}: {text}", report.path)));
        }
    }

    /// Ends the capture, and returns the output.
    pub fn finish(mut self) -> io::Result<W> {
        self.write_frame()?;
        for pair in self.counts.chunks(2) {
            self.frames.write_texts(COUNTS, pair.iter().map(String::as_str))?;
        }
        self.frames.write_texts(WARNINGS, self.warnings.iter().map(String::as_str))?;
        self.frames.write(END, &[])?;
        self.frames.out.flush()?;
        Ok(self.frames.out)
    }

    /// Writes the waiting commands, after whatever names have been added.
    fn write_frame(&mut self) -> io::Result<()> {
        let names = &self.names;
        // The generator numbers its orders without claiming a space for them.
        let is_numbered = |command: &Command| {
            command.quote().is_none()
                && matches!(command.action(), Some(Action::New { id, .. }) if ids::is_tape(id))
        };
        let is_feed = self.feeds_written > 0 || self.commands.iter().any(is_numbered);
        let feeds = names.spaces().max(is_feed.into());
        if feeds > std::mem::replace(&mut self.feeds_written, feeds) {
            self.frames.write(FEEDS, &feeds.to_le_bytes())?;
        }
        let marks = names.print_marks();
        if marks > std::mem::replace(&mut self.print_marks_written, marks) {
            self.frames.write(PRINT_MARKS, &marks.to_le_bytes())?;
        }
        let symbols = self.symbols_written..names.symbol_count();
        if self.commands.iter().any(|command| command.symbol() >= symbols.end) {
            return Err(io::Error::other("a command's symbol has not been added to the names"));
        }
        self.symbols_written = symbols.end;
        self.frames.write_texts(SYMBOLS, symbols.map(|symbol| names.symbol(symbol)))?;
        let ids = (self.ids_written..).map_while(|place| names.table_id(place));
        self.frames.write_texts(IDS, ids.inspect(|_| self.ids_written += 1))?;
        if !self.commands.is_empty() {
            self.frames.write(COMMANDS, bytemuck::cast_slice(&self.commands))?;
            self.commands.clear();
        }
        Ok(())
    }
}
