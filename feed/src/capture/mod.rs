//! The native capture: commands as they lie in memory, in checksummed frames.
//!
//! A [`Header`], then frames, each a [`Frame`] and a payload padded to eight bytes. Names come
//! before the commands that use them, and [`END`] comes last, so it is written and read in one pass.

mod reader;
mod writer;

use bytemuck::{Pod, Zeroable};
use midpeg_engine::Command;

pub use writer::CaptureWriter;

use crate::formats::BinaryFormat;

const _: () = assert!(cfg!(target_endian = "little"), "captures are little-endian");

pub(crate) const FORMAT: BinaryFormat = BinaryFormat {
    name: "capture",
    recognise: |head| head.starts_with(&MAGIC),
    open: reader::open,
};

/// The high bit and the line end show a transfer that took the file for text.
const MAGIC: [u8; 8] = *b"\x89MIDPEG\n";
const VERSION: u32 = 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    record_bytes: u32,
    /// System hours in nanoseconds from midnight; both 0 if the inputs brought none.
    open_ns: u64,
    close_ns: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Frame {
    kind: u32,
    /// Of the payload, without its padding.
    bytes: u32,
    /// CRC-32 of the file up to this frame's end, leaving out each frame's last eight header bytes.
    crc: u32,
    /// `!crc`, so that no byte goes unchecked.
    inverse: u32,
}

/// Records, of type [`Command`].
const COMMANDS: u32 = 1;
/// The names of the next symbols. Every text is UTF-8 after its length in a `u16`.
const SYMBOLS: u32 = 2;
/// The next texts of the table of ids.
const IDS: u32 = 3;
/// How many order feeds the ids come from, in a `u32`.
const FEEDS: u32 = 4;
/// Counts from the inputs: pairs of texts, a name and a number.
const COUNTS: u32 = 5;
/// Warnings from the inputs.
const WARNINGS: u32 = 6;
/// No payload.
const END: u32 = 7;

/// A frame that has just been checked is still in the L2 cache when it is replayed.
const FRAME_COMMANDS: usize = 1024;
const MAX_PAYLOAD_BYTES: usize = 1 << 17;
const _: () = assert!(FRAME_COMMANDS * size_of::<Command>() <= MAX_PAYLOAD_BYTES);

/// The checksum of a frame that follows the checksum `before`.
fn checksum(before: u32, kind: u32, bytes: u32, padded: &[u8]) -> u32 {
    let mut crc = crc32fast::Hasher::new_with_initial(before);
    crc.update(bytemuck::bytes_of(&[kind, bytes]));
    crc.update(padded);
    crc.finalize()
}
