//! What a format is read with (bytes, text, a sorter), and what it implements.

pub(crate) mod bytes;
pub(crate) mod prints;
pub(crate) mod sorter;
pub(crate) mod source;
pub(crate) mod text;

use crate::Error;
use bytes::Bytes;
use source::{Context, Source};
use text::{Heading, Table};

pub(crate) type Opened = Result<Box<dyn Source>, Error>;

pub(crate) struct BinaryFormat {
    pub(crate) name: &'static str,
    pub(crate) recognise: fn(&[u8]) -> bool,
    pub(crate) open: fn(Bytes, &mut Context) -> Opened,
}

pub(crate) struct TextFormat {
    pub(crate) name: &'static str,
    /// Whether the line it recognises is a header, rather than the first row.
    pub(crate) has_header: bool,
    pub(crate) recognise: fn(&Heading) -> bool,
    pub(crate) open: fn(Table, &mut Context) -> Opened,
}
