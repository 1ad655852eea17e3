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

mod reader;
mod source;
#[cfg(test)]
mod tests;

use midpeg_engine::{Command, Time};

pub use reader::{JournalError, Position, Reader};
pub(crate) use source::FORMAT;

/// The first bytes of a journal.
pub const MAGIC: &[u8; 8] = b"MIDPEGJL";
/// The journal's name in the venue's folder.
pub const FILE_NAME: &str = "inputs.journal";

const VERSION: u32 = 1;
const PREAMBLE_LEN: usize = MAGIC.len() + size_of::<u32>();
const FRAME_LEN: usize = 12;
const FIXED_BODY_LEN: usize = 20;

/// The settings that decide what the inputs do, as names and values in a fixed order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// No name holds `=`, and neither a name nor a value holds a line end.
    pub settings: Vec<(String, String)>,
}

impl Header {
    /// The value of one setting.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.settings.iter().find(|setting| setting.0 == name).map(|setting| setting.1.as_str())
    }

    /// A journal with no inputs yet.
    pub fn encode(&self) -> Vec<u8> {
        let lines = self.settings.iter().map(|(name, value)| format!("{name}={value}\n"));
        let mut file = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
        put_record(&mut file, 0, Time(0), &[], lines.collect::<String>().as_bytes());
        file
    }

    fn decode(text: &[u8]) -> Option<Header> {
        let setting =
            |line: &str| line.split_once('=').map(|(name, value)| (name.into(), value.into()));
        let settings = str::from_utf8(text).ok()?.lines().map(setting).collect::<Option<_>>()?;
        Some(Header { settings })
    }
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
