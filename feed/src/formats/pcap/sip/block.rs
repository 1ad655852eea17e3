//! A packet of either consolidated feed.

use super::message::{Malformed, News};
use super::{cqs, uqdf};
use crate::formats::mold::Packet;

/// One packet's messages.
#[derive(Clone, Copy)]
pub(crate) enum Block<'a> {
    Uqdf(Packet<'a>),
    Cqs(&'a [u8]),
}

/// A message's time in UTC, its packet's number and its place in that. It rises within a symbol.
pub(super) type Stamp = (u64, u64, usize);

pub(crate) fn block(payload: &[u8]) -> Option<Block<'_>> {
    if cqs::feed_of(payload) == Some(b'Q') {
        return Some(Block::Cqs(payload));
    }
    Packet::parse(payload)
        .filter(|packet| packet.count() > 0 && packet.messages().all(uqdf::is_message))
        .map(Block::Uqdf)
}

pub(crate) fn is_cts(payload: &[u8]) -> bool {
    cqs::feed_of(payload) == Some(b'T')
}

impl<'a> Block<'a> {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Block::Uqdf(_) => "uqdf",
            Block::Cqs(_) => "cqs",
        }
    }

    pub(crate) fn first_ns(self) -> u64 {
        self.messages().next().map_or(0, |(stamp, _)| stamp.0)
    }

    pub(crate) fn symbols(self) -> impl Iterator<Item = Vec<u8>> {
        let named =
            move |(_, message)| Some(self.decode(message).ok()??.symbol.trim_ascii().into());
        self.messages().filter_map(named)
    }

    /// Its first number, and how many it uses: UQDF numbers messages, and CQS blocks.
    pub(super) fn numbers(self) -> (u64, u64) {
        match self {
            Block::Uqdf(packet) => (packet.sequence, packet.count()),
            Block::Cqs(block) => (cqs::sequence(block), 1),
        }
    }

    pub(super) fn messages(self) -> impl Iterator<Item = (Stamp, &'a [u8])> {
        let (packet, block) = match self {
            Block::Uqdf(packet) => (Some(packet), &[][..]),
            Block::Cqs(block) => (None, block),
        };
        let (first, time_ns) = (self.numbers().0, cqs::time_ns(block));
        let of_uqdf = packet.into_iter().flat_map(|packet| packet.messages()).zip(first..);
        let of_uqdf =
            of_uqdf.map(|(message, number)| ((uqdf::time_ns(message), number, 0), message));
        of_uqdf.chain(
            cqs::messages(block)
                .enumerate()
                .map(move |(place, message)| ((time_ns, first, place), message)),
        )
    }

    pub(super) fn decode(self, message: &'a [u8]) -> Result<Option<News<'a>>, Malformed> {
        match self {
            Block::Uqdf(_) => uqdf::decode(message),
            Block::Cqs(_) => cqs::decode(message),
        }
    }

    /// Whether a message that gives no news is of a type that is known.
    pub(super) fn knows(self, kind: [u8; 2]) -> bool {
        let kinds = if let Block::Uqdf(_) = self { uqdf::PASSED_OVER } else { cqs::PASSED_OVER };
        kinds.split(' ').any(|known| known.as_bytes() == kind)
    }

    /// A message's category and type.
    pub(super) fn kind_of(self, message: &[u8]) -> [u8; 2] {
        let at = if let Block::Uqdf(_) = self { 1 } else { 2 };
        [message[at], message[at + 1]]
    }
}
