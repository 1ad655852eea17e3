//! The one cache line that every live order has.

use super::detail::Detail;
use super::items::Queued;
use super::stamp::{Slot, Stamp};
use crate::containers::arena::{Arena, Handle};
use crate::key::Key;
use crate::{Command, FirmId, Order, OrderId, Side, SymbolId};

pub(super) type Records = Arena<Order, Record>;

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
    /// In a peg queue, from which its price and timestamp are worked out, or held with its group.
    Pegged,
    /// On the book as several *parts*, each a record of its own: those shown, and a reserve.
    Split,
    /// Off the book while it arrives or re-enters.
    Lifted,
    /// Off the book for want of a usable price.
    Held,
    /// Off the book until it is activated.
    Waiting,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(super) struct Marks: u8 {
        /// It posted a round lot at a new best price, under the allocation that rewards that.
        const SET_PRICE = 1;
        /// It is in the index by size.
        const FILED = 1 << 1;
    }
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(align(64))]
pub(crate) struct Record {
    pub(crate) id: OrderId,
    pub(crate) stamp: Stamp,
    /// The ranked price; in a peg queue, the limit.
    pub(super) key: Key,
    /// The open size.
    pub(crate) qty: u32,
    /// Its neighbours at its level, when lit.
    pub(super) prev: Slot,
    pub(super) next: Slot,
    /// Within its place: its level, its node in a queue, or the timer of its hold.
    pub(super) within: u32,
    pub(crate) symbol: SymbolId,
    /// `NIL` for a *plain* order: a displayed day order, at its limit, that no rule will move.
    pub(super) detail: Handle<Detail>,
    /// The style word of its command, from which a plain order can be rebuilt.
    pub(super) style: u32,
    pub(crate) firm: FirmId,
    pub(super) marks: Marks,
    pub(crate) place: Place,
}

const _: () = assert!(size_of::<Record>() == 64);

impl Record {
    #[inline(always)]
    pub(crate) fn side(&self) -> Side {
        Command::side_of(self.style)
    }

    #[inline(always)]
    pub(crate) fn is_plain(&self) -> bool {
        self.detail.is_nil()
    }

    #[inline(always)]
    pub(super) fn node(&self) -> Handle<Queued> {
        debug_assert!(matches!(self.place, Place::Dark | Place::ShownBehind | Place::Pegged));
        Handle::from_number(self.within)
    }
}
