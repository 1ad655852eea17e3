//! The one cache line that every live order has.

use std::cmp::Ordering;

use super::arena::{Handle, NIL};
use crate::key::{ABSENT, Key};
use crate::{FirmId, OrderId, Side, SymbolId};

/// The handle of a [`Record`].
pub(crate) type Slot = Handle;

/// A timestamp for priority. Orders stamped in one round share an epoch and rank by acceptance,
/// which is what lets any number of them be restamped by changing one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Stamp {
    pub(crate) epoch: u64,
    /// The place in order of acceptance; one more for a reserve.
    pub(crate) accepted: u64,
}

impl Stamp {
    pub(crate) const FIRST: Stamp = Stamp { epoch: 0, accepted: 0 };
    pub(crate) const LAST: Stamp = Stamp { epoch: u64::MAX, accepted: u64::MAX };

    /// Of an order on its arrival.
    #[inline]
    pub(crate) const fn arrival(accepted: u64) -> Stamp {
        Stamp { epoch: accepted, accepted }
    }

    /// In the same order. A comparison of these needs no branch.
    #[inline(always)]
    pub(crate) fn number(self) -> u128 {
        u128::from(self.epoch) << 64 | u128::from(self.accepted)
    }

    /// The later of this and the same order's stamp in the round `epoch`.
    #[inline]
    pub(crate) fn moved_at(self, epoch: u64) -> Stamp {
        Stamp { epoch: self.epoch.max(epoch), ..self }
    }

    /// The least acceptance of an order that is stamped later than this, if it last moved at `epoch`.
    #[inline]
    pub(crate) fn first_later(self, epoch: u64) -> u64 {
        match self.epoch.cmp(&epoch) {
            Ordering::Less => 0,
            Ordering::Equal => self.accepted + 1,
            Ordering::Greater => self.epoch + 1,
        }
    }
}

/// Which structure an order is in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Place {
    /// The slot holds no order.
    #[default]
    Free,
    /// On the ladder, displayed at its ranked price.
    Lit,
    /// In the dark queue, and shown a tick behind its ranked price.
    ShownBehind,
    /// In the dark queue, showing nothing.
    Dark,
    /// In a lane, from which its price and timestamp are worked out, or held with its group.
    InLane,
    /// On the book as several *parts*, each a record of its own: those shown, and a reserve.
    Split,
    /// Off the book while it arrives or re-enters.
    Lifted,
    /// Off the book for want of a usable price.
    Held,
    /// Off the book until it is activated.
    Waiting,
}

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(align(64))]
pub(crate) struct Record {
    pub(crate) id: OrderId,
    pub(crate) stamp: Stamp,
    /// The ranked price; in a lane, the limit.
    pub(crate) key: Key,
    /// The open size.
    pub(crate) qty: u32,
    /// Its neighbours at its level, when lit.
    pub(crate) prev: Slot,
    pub(crate) next: Slot,
    /// Its level when lit; otherwise its node in a queue.
    pub(crate) node: Handle,
    pub(crate) symbol: SymbolId,
    /// `NIL` for a plain order: a displayed day order, at its limit, that no rule will move.
    pub(crate) detail: Handle,
    /// The style word of its command, from which a plain order can be rebuilt. A shown part has
    /// none, and keeps here the slot of the next older one.
    pub(crate) style: u32,
    pub(crate) firm: FirmId,
    pub(crate) side: Side,
    pub(crate) place: Place,
}

const _: () = assert!(size_of::<Record>() == 64);

impl Default for Record {
    fn default() -> Self {
        Record {
            id: 0,
            stamp: Stamp::FIRST,
            key: ABSENT,
            qty: 0,
            prev: NIL,
            next: NIL,
            node: NIL,
            symbol: 0,
            detail: NIL,
            style: 0,
            firm: 0,
            side: Side::Buy,
            place: Place::Free,
        }
    }
}
