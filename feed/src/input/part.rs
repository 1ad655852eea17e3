//! One file of an input that may have several.

use std::collections::BTreeSet;

use super::bytes::Bytes;
use super::text::Table;

/// A file whose format is known, and of which nothing has been read.
pub(crate) enum Part {
    Binary(Bytes),
    Text(Box<Table>),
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
