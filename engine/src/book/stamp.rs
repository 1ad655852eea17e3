//! How the book names an order, and how it times one.

use std::cmp::Ordering;

use crate::Order;
use crate::containers::arena::Handle;

/// The record of a live order, or of one part of an order with a reserve.
pub(crate) type Slot = Handle<Order>;

/// A timestamp for priority.
///
/// One counter numbers both arrivals and rounds of repricing. If A is accepted at 10 and B at 12,
/// and round 20 moves both, their stamps are (20, 10) and (20, 12). So any number of orders can be
/// restamped by changing one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(C)]
pub(crate) struct Stamp {
    /// The place in order of acceptance; one more for a reserve.
    pub(crate) accepted: u64,
    /// The arrival or the round in which its price last changed.
    pub(crate) epoch: u64,
}

impl Stamp {
    pub(crate) const FIRST: Stamp = Stamp { epoch: 0, accepted: 0 };
    pub(crate) const LAST: Stamp = Stamp { epoch: u64::MAX, accepted: u64::MAX };

    /// Of an order on its arrival.
    #[inline]
    pub(crate) const fn arrival(accepted: u64) -> Stamp {
        Stamp { epoch: accepted, accepted }
    }

    /// The later of this and the same order's stamp in the round `epoch`.
    #[inline]
    pub(super) fn moved_at(self, epoch: u64) -> Stamp {
        Stamp { epoch: self.epoch.max(epoch), ..self }
    }

    /// The least acceptance of an order that is stamped later than this, if it last moved at `epoch`.
    #[inline]
    pub(super) fn first_later(self, epoch: u64) -> u64 {
        match self.epoch.cmp(&epoch) {
            Ordering::Less => 0,
            Ordering::Equal => self.accepted + 1,
            Ordering::Greater => self.epoch + 1,
        }
    }
}

impl Ord for Stamp {
    /// As one number, which needs no branch.
    #[inline(always)]
    fn cmp(&self, other: &Stamp) -> Ordering {
        let number = |stamp: &Stamp| u128::from(stamp.epoch) << 64 | u128::from(stamp.accepted);
        number(self).cmp(&number(other))
    }
}

impl PartialOrd for Stamp {
    #[inline(always)]
    fn partial_cmp(&self, other: &Stamp) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
