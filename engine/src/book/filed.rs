//! What the index by size holds. [`sizes`](super::sizes) keeps and reads it.

use std::cmp::Reverse;

use super::group::PegQueue;
use super::stamp::{Slot, Stamp};
use crate::FirmId;
use crate::containers::arena::Handle;
use crate::containers::tree::Item;
use crate::key::Key;

/// Orders that a taker shares among, and passes over, alike.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Kind {
    #[default]
    RoundLots,
    OddLots,
    /// A reserve, or an order shown behind its rank.
    NeverCrossed,
    Hidden,
    Guarded,
    /// It yields, or has a minimum.
    InTurn,
}

/// A firm, or 0 for all; a peg queue, or `NIL` for prices of their own; a kind; and a price or limit.
pub(super) type Section = (FirmId, Handle<PegQueue>, Kind, Key);

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Filed {
    pub(super) section: Section,
    pub(super) slot: Slot,
    pub(super) qty: u32,
    pub(super) stamp: Stamp,
}

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Total {
    pub(super) shares: u64,
    /// The size and timestamp of the oldest of the largest.
    pub(super) largest: (u32, Reverse<Stamp>),
    pub(super) earliest: Stamp,
    pub(super) latest: Stamp,
}

impl Default for Total {
    fn default() -> Self {
        let (earliest, latest) = (Stamp::LAST, Stamp::FIRST);
        Total { shares: 0, largest: (0, Reverse(earliest)), earliest, latest }
    }
}

impl Item for Filed {
    type Summary = Total;

    fn precedes(&self, other: &Self) -> bool {
        (self.section, self.stamp) < (other.section, other.stamp)
    }

    fn summary(&self) -> Total {
        let Filed { qty, stamp, .. } = *self;
        Total { shares: qty.into(), largest: (qty, Reverse(stamp)), earliest: stamp, latest: stamp }
    }

    #[inline(always)]
    fn merge(a: &Total, b: &Total) -> Total {
        Total {
            shares: a.shares + b.shares,
            largest: a.largest.max(b.largest),
            earliest: a.earliest.min(b.earliest),
            latest: a.latest.max(b.latest),
        }
    }
}
