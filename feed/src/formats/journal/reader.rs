//! Reading records, and telling a torn end from damage.

use std::io::{self, Read};

use midpeg_engine::{Command, Time};

use super::{FIXED_BODY_LEN, FRAME_LEN, Header, MAGIC, PREAMBLE_LEN, Record, VERSION};

/// More unreadable bytes than this are damage, whatever follows them.
const MAX_TORN_LEN: u64 = 64 << 20;

/// Why a journal cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JournalError {
    /// The file could not be read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// It does not start as a journal does.
    #[error("not a midpeg journal, or its first bytes are damaged")]
    NotAJournal,
    /// It is in a format that this build does not know.
    #[error("the journal's format is version {0}; this midpeg reads versions 1 to {VERSION}")]
    Version(u32),
    /// A record is bad, and is not the last.
    #[error("damaged at byte {} (record {}): {cause}", at.offset, at.record)]
    Damaged {
        /// The bad record.
        at: Position,
        /// What is wrong with it.
        cause: &'static str,
    },
}

/// A place between records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The bytes before it.
    pub offset: u64,
    /// The number of the record after it.
    pub record: u64,
}

/// Reads a journal's records in order. Give it a buffered input.
#[derive(Debug)]
pub struct Reader<R> {
    input: R,
    position: Position,
    bytes: Vec<u8>,
    torn_len: u64,
    ends_in_zeros: bool,
}

impl<R: Read> Reader<R> {
    /// Reads the header of a journal.
    pub fn open(input: R) -> Result<(Header, Reader<R>), JournalError> {
        let start = Position { offset: PREAMBLE_LEN as u64, record: 0 };
        let mut reader = Reader::resume(input, start);
        if !reader.read_more(PREAMBLE_LEN as u64)? || !reader.bytes.starts_with(MAGIC) {
            return Err(JournalError::NotAJournal);
        }
        match u32_at(&reader.bytes, MAGIC.len()) {
            1..=VERSION => {}
            version => return Err(JournalError::Version(version)),
        }
        let header = reader.next_record()?.and_then(|record| Header::decode(record.inputs));
        let cause = "the settings are unreadable";
        Ok((header.ok_or(JournalError::Damaged { at: start, cause })?, reader))
    }

    /// Reads on from `position`, which is where `input` stands.
    pub fn resume(input: R, position: Position) -> Reader<R> {
        Reader { input, position, bytes: Vec::new(), torn_len: 0, ends_in_zeros: true }
    }

    /// The end of the last record read.
    pub fn position(&self) -> Position {
        self.position
    }

    /// The bytes that were left out at the end, because a crash cut their record short.
    pub fn torn_len(&self) -> u64 {
        self.torn_len
    }

    /// Whether those bytes are only the zeros that a venue sets aside for its next records.
    pub fn ends_in_zeros(&self) -> bool {
        self.ends_in_zeros
    }

    /// The next record, or `None` after the last whole one.
    pub fn next_record(&mut self) -> Result<Option<Record<'_>>, JournalError> {
        self.bytes.clear();
        if self.torn_len > 0 || !self.read_more(FRAME_LEN as u64)? {
            return self.torn();
        }
        let Some(length) = body_length(&self.bytes) else {
            let is_too_long = self.read_more(MAX_TORN_LEN)?;
            let mut later = (1..self.bytes.len()).map(|start| &self.bytes[start..]);
            if is_too_long || later.any(|bytes| body_length(bytes).is_some()) {
                return Err(self.damaged("its length fails the checksum"));
            }
            return self.torn();
        };
        if !self.read_more(length.into())? {
            return self.torn();
        }
        if crc32fast::hash(&self.bytes[FRAME_LEN..]) != u32_at(&self.bytes, 4) {
            let end = self.bytes.len();
            if self.read_more(MAX_TORN_LEN)? || self.bytes[end..].iter().any(|&byte| byte != 0) {
                return Err(self.damaged("its contents fail the checksum"));
            }
            return self.torn();
        }

        let body = &self.bytes[FRAME_LEN..];
        let parts = body.split_at_checked(FIXED_BODY_LEN).and_then(|(fixed, rest)| {
            rest.split_at_checked(u32_at(fixed, 16) as usize * size_of::<Command>())
        });
        let (commands, inputs) = parts.ok_or_else(|| self.damaged("it is too short"))?;
        if u64_at(body, 0) != self.position.record {
            return Err(self.damaged("a record is missing or repeated"));
        }
        self.position.offset += self.bytes.len() as u64;
        self.position.record += 1;
        Ok(Some(Record { time: Time(u64_at(body, 8)), inputs, commands }))
    }

    /// Whether the input had `length` more bytes.
    fn read_more(&mut self, length: u64) -> io::Result<bool> {
        Ok(self.input.by_ref().take(length).read_to_end(&mut self.bytes)? as u64 == length)
    }

    fn torn(&mut self) -> Result<Option<Record<'_>>, JournalError> {
        self.torn_len += self.bytes.len() as u64;
        self.ends_in_zeros &= self.bytes.iter().all(|&byte| byte == 0);
        Ok(None)
    }

    fn damaged(&self, cause: &'static str) -> JournalError {
        JournalError::Damaged { at: self.position, cause }
    }
}

/// `None` unless `bytes` start with a sound frame.
fn body_length(bytes: &[u8]) -> Option<u32> {
    let frame = bytes.get(..FRAME_LEN)?;
    let length = u32_at(frame, 0);
    let is_sound =
        length as usize >= FIXED_BODY_LEN && crc32fast::hash(&frame[..8]) == u32_at(frame, 8);
    is_sound.then_some(length)
}

fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le(bytemuck::pod_read_unaligned(&bytes[at..at + 4]))
}

fn u64_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le(bytemuck::pod_read_unaligned(&bytes[at..at + 8]))
}
