//! What a format is read with (bytes, text, a sorter), and what it implements.

pub(crate) mod bytes;
pub(crate) mod calendar;
pub(crate) mod cut;
pub(crate) mod montage;
pub(crate) mod notices;
pub(crate) mod prints;
pub(crate) mod sip_codes;
pub(crate) mod sorter;
pub(crate) mod source;
pub(crate) mod states;
pub(crate) mod text;

use std::collections::BTreeSet;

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

/// A file whose format is known, and of which nothing has been read.
pub(crate) enum Part {
    Binary(Bytes),
    Text(Table),
}

impl Part {
    pub(crate) fn bytes(&self) -> &Bytes {
        match self {
            Part::Binary(bytes) => bytes,
            Part::Text(table) => table.bytes(),
        }
    }
}

/// What the start of a file shows of the feed that it may be one part of.
pub(crate) struct Strand {
    /// The same in all parts of a feed.
    pub(crate) feed: String,
    /// Rises from one part to the next. Parts that start alike go in the order named.
    pub(crate) start: u64,
    /// Parts have some of these in common, unless one has none.
    pub(crate) symbols: BTreeSet<Vec<u8>>,
}
