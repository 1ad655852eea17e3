//! The live venue's journal: every input, with the engine commands that it became.
//!
//! All integers are little-endian. The file is [`MAGIC`], a `u32` version, and records:
//!
//! | bytes | field |
//! |---|---|
//! | 4 | the body's length |
//! | 4 | the body's CRC-32 |
//! | 4 | the CRC-32 of those 8 bytes, so that a damaged length is not taken for a cut file |
//! | 8 | body: the record's number, from 0 |
//! | 8 | body: the venue's time |
//! | 4 | body: how many commands follow |
//! | 56 each | body: the commands |
//! | the rest | body: the inputs, as the gateway encodes them; in record 0, the [`Header`] |
//!
//! Since version 2 a file holds one trading day, and needs no earlier file. A later record whose inputs
//! start with the byte 255 holds a new [`Header`], and zeros may follow the last record.
//! Version 3 adds the commands of [revision 3](midpeg_engine::Revision::V3).

mod header;
mod reader;
mod source;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use midpeg_engine::{Command, Time};

pub use header::Header;
pub use reader::{JournalError, Position, Reader};
pub(crate) use source::FORMAT;

/// The first bytes of a journal.
pub const MAGIC: &[u8; 8] = b"MIDPEGJL";
/// The name of today's journal in the venue's folder.
pub const FILE_NAME: &str = "inputs.journal";

/// The version that is written, after [`MAGIC`].
pub const VERSION: u32 = 3;

/// The bytes of a record before its body.
pub const FRAME_LEN: usize = 12;

/// The folder of earlier days, beside today's journal.
pub const DAYS: &str = "days";
const NEW_HEADER: u8 = 255;
const PREAMBLE_LEN: usize = MAGIC.len() + size_of::<u32>();
const FIXED_BODY_LEN: usize = 20;

/// Where the journal of trading day `number` is kept once that day, on `date`, has ended.
pub fn path_of_day(folder: &Path, number: u32, date: &str) -> PathBuf {
    folder.join(DAYS).join(format!("{number:05}-{date}.journal"))
}

/// The unbroken run of days that ends just before day `number`, oldest first.
fn days_before(folder: &Path, number: u32) -> Vec<PathBuf> {
    let numbered = |path: PathBuf| {
        let name = path.file_name()?.to_str()?.strip_suffix(".journal")?;
        Some((name.split_once('-')?.0.parse::<u32>().ok()?, path))
    };
    let entries = std::fs::read_dir(folder.join(DAYS)).into_iter().flatten().flatten();
    let mut days: std::collections::BTreeMap<_, _> =
        entries.filter_map(|entry| numbered(entry.path())).collect();
    let mut run: Vec<_> = (1..number).rev().map_while(|day| days.remove(&day)).collect();
    run.reverse();
    run
}

/// The inputs that the venue took at one instant. They are all in the journal, or none is.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    /// The venue's time.
    pub time: Time,
    /// The inputs, as the gateway encodes them.
    pub inputs: &'a [u8],
    commands: &'a [u8],
}

impl Record<'_> {
    /// The settings from here on, if the record holds those instead of inputs.
    pub fn header(&self) -> Option<Header> {
        Header::decode(self.inputs.strip_prefix(&[NEW_HEADER])?)
    }

    /// Whether it ends its trading day. The gateway gives that input a record of its own, after at
    /// most a check, a change of offset and the operator's request.
    fn ends_day(&self) -> bool {
        const CHECK: u8 = 1;
        const OFFSET: u8 = 6;
        const END_DAY: u8 = 9;
        const SKIP_DAY: u8 = 14;
        let mut inputs = self.inputs.iter();
        loop {
            match inputs.next().copied() {
                // The last byte of a number is its first without the high bit.
                Some(CHECK | OFFSET) => _ = inputs.find(|&&byte| byte < 0x80),
                Some(SKIP_DAY) => {}
                input => return input == Some(END_DAY),
            }
        }
    }

    /// What the inputs asked of the engine.
    pub fn commands(&self) -> impl Iterator<Item = Command> {
        self.commands.chunks_exact(size_of::<Command>()).map(bytemuck::pod_read_unaligned)
    }
}

/// Appends one record to `out`.
///
/// # Panics
///
/// If the record would be 4 GiB or longer.
pub fn put_record(out: &mut Vec<u8>, number: u64, time: Time, commands: &[Command], inputs: &[u8]) {
    let start = out.len();
    out.extend_from_slice(&[0; FRAME_LEN]);
    out.extend_from_slice(&number.to_le_bytes());
    out.extend_from_slice(&time.0.to_le_bytes());
    out.extend_from_slice(&(commands.len() as u32).to_le_bytes());
    out.extend_from_slice(bytemuck::cast_slice(commands));
    out.extend_from_slice(inputs);
    let (frame, body) = out[start..].split_at_mut(FRAME_LEN);
    let length = u32::try_from(body.len()).expect("a record is shorter than 4 GiB");
    frame[..4].copy_from_slice(&length.to_le_bytes());
    frame[4..8].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    let frame_crc = crc32fast::hash(&frame[..8]);
    frame[8..].copy_from_slice(&frame_crc.to_le_bytes());
}
