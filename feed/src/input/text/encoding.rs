//! Text in UTF-16, UTF-32 or a Windows code page, as UTF-8.

use std::borrow::Cow;
use std::io::{self, Read};

use crate::Error;
use crate::input::bytes::Bytes;

pub(super) const BOM: &[u8] = "\u{feff}".as_bytes();

/// `bytes`, transcoded if a byte-order mark or its zeros show that it is wide.
pub(super) fn narrowed(mut bytes: Bytes) -> Result<Bytes, Error> {
    let (width, is_big_endian) = match bytes.peek(8)? {
        [0xff, 0xfe, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] => (4, true),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, 1..=127, 0, 1..=127, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, 0, 1..=127, 0, 1..=127, ..] => (2, true),
        _ => return Ok(bytes),
    };
    bytes.decoded(|bytes| {
        Ok(Box::new(Wide { bytes, width, is_big_endian, text: io::Cursor::default() }))
    })
}

struct Wide {
    bytes: Bytes,
    width: usize,
    is_big_endian: bool,
    text: io::Cursor<String>,
}

impl Wide {
    const CHUNK_BYTES: usize = 1 << 14;

    fn decode_chunk(&mut self) -> io::Result<()> {
        let input = self.bytes.peek(4).map_err(|error| io::Error::other(error.cause()))?;
        let input = &input[..input.len().min(Wide::CHUNK_BYTES)];
        let add = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
        let unit = |bytes: &[u8]| match self.is_big_endian {
            true => bytes.iter().fold(0, add),
            false => bytes.iter().rev().fold(0, add),
        };
        let mut units: Vec<u32> = input.chunks_exact(self.width).map(unit).collect();
        if units.is_empty() && !input.is_empty() {
            return Err(io::Error::other("the text is cut in the middle of a character"));
        }
        if units.len() > 1 {
            // Keep a surrogate pair together.
            units.pop_if(|unit| (0xd800..0xdc00).contains(unit));
        }
        let chars = units.iter().copied();
        let or_mark = |c: Option<char>| c.unwrap_or(char::REPLACEMENT_CHARACTER);
        self.text = io::Cursor::new(match self.width {
            2 => char::decode_utf16(chars.map(|u| u as u16)).map(|c| or_mark(c.ok())).collect(),
            _ => chars.map(|unit| or_mark(char::from_u32(unit))).collect(),
        });
        self.bytes.consume(units.len() * self.width);
        Ok(())
    }
}

impl Read for Wide {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.text.position() == self.text.get_ref().len() as u64 {
            self.decode_chunk()?;
        }
        self.text.read(out)
    }
}

/// A cell as text. What is not UTF-8 is read as Windows-1252, and so is owned.
pub(super) fn decode(cell: &[u8]) -> Cow<'_, str> {
    const HIGH: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let legacy = |&byte: &u8| match byte {
        0x80..0xa0 => HIGH.chars().nth(usize::from(byte - 0x80)).unwrap_or_default(),
        _ => char::from(byte),
    };
    str::from_utf8(cell).map_or_else(|_| cell.iter().map(legacy).collect(), Cow::Borrowed)
}
