//! A live order: one cache line that every order has, and a detail that a plain order lacks.

use super::arena::{Handle, NIL};
use crate::key::{ABSENT, Key, UNBOUNDED};
use crate::{FirmId, Order, OrderId, Price, Side, SymbolId, Time};

/// The handle of a [`Record`].
pub(crate) type Slot = Handle;

/// A timestamp for priority. Orders stamped in one round share an epoch and rank by acceptance,
/// which is what lets a whole lane be restamped by changing one number.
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
    /// In a lane's queue, at the lane's price or held with it.
    Riding,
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
    /// The ranked price, unless it is riding.
    pub(crate) key: Key,
    /// The open size, less any reserve.
    pub(crate) qty: u32,
    /// Its neighbours at its level, when lit.
    pub(crate) prev: Slot,
    pub(crate) next: Slot,
    /// Its level when lit; otherwise its node in a queue.
    pub(crate) node: Handle,
    pub(crate) symbol: SymbolId,
    /// `NIL` for a plain order: a displayed day order, at its limit, that no rule will move.
    pub(crate) detail: Handle,
    /// The style word of its command, from which a plain order can be rebuilt.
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

/// The default is what the dummy at `NIL` holds, so a plain order reads as having no attributes.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Detail {
    /// As entered, with what its type implies spelt out. Its size is not kept up; its minimum is.
    pub(crate) order: Order,
    pub(crate) limit: Key,
    /// `UNBOUNDED` when it has none, or none yet.
    pub(crate) collar: Key,
    pub(crate) ends: Time,
    pub(crate) reserve: u32,
    /// Its neighbours among the symbol's detailed orders, in order of acceptance.
    pub(crate) older: Slot,
    pub(crate) newer: Slot,
    pub(crate) lane: Handle,
    pub(crate) trigger: Handle,
    pub(crate) taker: Handle,
    pub(crate) reserve_node: Handle,
    pub(crate) end_timer: Handle,
    pub(crate) hold_timer: Handle,
    pub(crate) price_setter: bool,
    /// A peg that has had a reference to follow.
    pub(crate) anchored: bool,
}

impl Default for Detail {
    fn default() -> Self {
        Detail {
            order: Order::limit(Side::Buy, 0, Price::ZERO),
            limit: UNBOUNDED,
            collar: UNBOUNDED,
            ends: Time(0),
            reserve: 0,
            older: NIL,
            newer: NIL,
            lane: NIL,
            trigger: NIL,
            taker: NIL,
            reserve_node: NIL,
            end_timer: NIL,
            hold_timer: NIL,
            price_setter: false,
            anchored: false,
        }
    }
}
