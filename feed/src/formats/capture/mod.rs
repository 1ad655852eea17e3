//! The native capture: commands as they lie in memory, in checksummed frames.
//!
//! A [`Header`], then frames, each a [`Frame`] and a payload padded to eight bytes. Names come
//! before the commands that use them, and [`END`] comes last, so it is written and read in one pass.

pub(crate) mod reader;

use bytemuck::{Pod, Zeroable};
use midpeg_engine::Command;

const _: () = assert!(cfg!(target_endian = "little"), "captures are little-endian");

/// The high bit and the line end show a transfer that took the file for text.
pub(crate) const MAGIC: [u8; 8] = *b"\x89MIDPEG\n";
/// Version 2 has commands and markings that a reader of version 1 would misread, and [`PRINT_MARKS`].
pub(crate) const VERSION: u32 = 2;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Header {
    pub(crate) magic: [u8; 8],
    pub(crate) version: u32,
    pub(crate) record_bytes: u32,
    /// System hours in nanoseconds from midnight; both 0 if the inputs brought none.
    pub(crate) open_ns: u64,
    pub(crate) close_ns: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Frame {
    pub(crate) kind: u32,
    /// Of the payload, without its padding.
    pub(crate) bytes: u32,
    /// CRC-32 of the file up to this frame's end, leaving out each frame's last eight header bytes.
    pub(crate) crc: u32,
    /// `!crc`, so that no byte goes unchecked.
    pub(crate) inverse: u32,
}

/// Records, of type [`Command`].
pub(crate) const COMMANDS: u32 = 1;
/// The names of the next symbols. Every text is UTF-8 after its length in a `u16`.
pub(crate) const SYMBOLS: u32 = 2;
/// The next texts of the table of ids.
pub(crate) const IDS: u32 = 3;
/// How many order feeds the ids come from, in a `u32`.
pub(crate) const FEEDS: u32 = 4;
/// Counts from the inputs: pairs of texts, a name and a number.
pub(crate) const COUNTS: u32 = 5;
/// Warnings from the inputs.
pub(crate) const WARNINGS: u32 = 6;
/// No payload.
pub(crate) const END: u32 = 7;

/// The most `t`s in an own id that is shaped as a print's, in a `u32`.
pub(crate) const PRINT_MARKS: u32 = 8;

/// A frame that has just been checked is still in the L2 cache when it is replayed.
pub(crate) const FRAME_COMMANDS: usize = 1024;
pub(crate) const MAX_PAYLOAD_BYTES: usize = 1 << 17;
const _: () = assert!(FRAME_COMMANDS * size_of::<Command>() <= MAX_PAYLOAD_BYTES);

/// The checksum of a frame that follows the checksum `before`.
pub(crate) fn checksum(before: u32, kind: u32, bytes: u32, padded: &[u8]) -> u32 {
    let mut crc = crc32fast::Hasher::new_with_initial(before);
    crc.update(bytemuck::bytes_of(&[kind, bytes]));
    crc.update(padded);
    crc.finalize()
}
