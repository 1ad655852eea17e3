//! Numbered packets from redundant lines, put in order with each message once.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;

use crate::formats::mold::{Position, Session};

/// How much may wait behind a gap for the other line, or a retransmission, to fill it.
const MAX_HELD_LEN: usize = 16 << 20;
/// What holding a packet costs beyond its bytes.
const HELD_OVERHEAD: usize = 64;
pub(super) const MAX_SESSIONS: usize = 256;

/// Where a packet's messages stand in their session.
#[derive(Clone, Copy)]
pub(super) struct Numbering {
    pub(super) session: Session,
    pub(super) sequence: u64,
    pub(super) count: u64,
}

/// A packet that waits for earlier ones.
pub(super) struct Held {
    pub(super) datagram: Vec<u8>,
    /// Where it was in the file.
    pub(super) offset: u64,
}

struct Line {
    session: Session,
    position: Position,
    /// By first number and count.
    held: BTreeMap<(u64, u64), Held>,
}

/// A held packet whose turn has come.
pub(super) struct Released {
    pub(super) packet: Held,
    /// How many of its first messages were seen before.
    pub(super) repeated: usize,
    /// The numbers before it that never came.
    pub(super) gap: Option<Range<u64>>,
}

#[derive(Default)]
pub(super) struct Lines {
    lines: Vec<Line>,
    held_len: usize,
    /// Messages dropped because they had come before.
    pub(super) duplicates: u64,
    /// Whether a gap was never filled.
    pub(super) has_lost: bool,
}

impl Lines {
    pub(super) fn sessions(&self) -> usize {
        self.lines.len()
    }

    pub(super) fn knows(&self, session: Session) -> bool {
        self.lines.iter().any(|line| line.session == session)
    }

    /// If it is the packet's turn, returns how many of its first messages to skip. Otherwise holds it.
    pub(super) fn offer(
        &mut self,
        numbering: Numbering,
        datagram: &[u8],
        offset: u64,
    ) -> Option<usize> {
        let Numbering { session, sequence, count } = numbering;
        let index =
            self.lines.iter().position(|line| line.session == session).unwrap_or_else(|| {
                self.lines.push(Line {
                    session,
                    position: Position::default(),
                    held: BTreeMap::new(),
                });
                self.lines.len() - 1
            });
        // Some vendors blank the header, which leaves the file's order as the only one.
        if (session, sequence) == (Session::default(), 0) {
            return Some(0);
        }
        let line = &mut self.lines[index];
        if line.position.gap_before(sequence).is_none() {
            let repeated = line.position.advance(sequence, count);
            self.duplicates += repeated as u64;
            return Some(repeated);
        }
        match line.held.entry((sequence, count)) {
            Entry::Occupied(_) => self.duplicates += count,
            Entry::Vacant(place) => {
                self.held_len += datagram.len() + HELD_OVERHEAD;
                place.insert(Held { datagram: datagram.to_vec(), offset });
            }
        }
        None
    }

    /// The next held packet that need wait no longer. At the end of the file none need.
    pub(super) fn release(&mut self, at_end: bool) -> Option<Released> {
        if self.held_len == 0 {
            return None;
        }
        let is_ready = |line: &Line| {
            let first = line.held.first_key_value();
            first.is_some_and(|(&(sequence, _), _)| line.position.gap_before(sequence).is_none())
        };
        let waited_longest = || {
            let firsts = self.lines.iter().map(|line| line.held.first_key_value());
            let offsets =
                firsts.enumerate().filter_map(|(index, first)| Some((first?.1.offset, index)));
            offsets.min().filter(|_| at_end || self.held_len > MAX_HELD_LEN).map(|(_, index)| index)
        };
        let index = self.lines.iter().position(is_ready).or_else(waited_longest)?;
        let line = &mut self.lines[index];
        let ((sequence, count), packet) = line.held.pop_first()?;
        let gap = line.position.gap_before(sequence);
        let repeated = line.position.advance(sequence, count);
        self.duplicates += repeated as u64;
        self.has_lost |= gap.is_some();
        self.held_len -= packet.datagram.len() + HELD_OVERHEAD;
        Some(Released { packet, repeated, gap })
    }
}
