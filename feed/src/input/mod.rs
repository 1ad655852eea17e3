//! What a format is read with (bytes, text, a sorter), and what it implements.

pub(crate) mod bytes;
pub(crate) mod calendar;
pub(crate) mod cut;
mod format;
pub(crate) mod montage;
pub(crate) mod notices;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
mod part;
pub(crate) mod prints;
pub(crate) mod sip_codes;
pub(crate) mod sorter;
pub(crate) mod source;
pub(crate) mod states;
pub(crate) mod text;

pub(crate) use format::{BinaryFormat, Opened, TextFormat};
pub(crate) use part::{Part, Strand};
