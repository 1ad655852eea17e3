//! What an order has beyond its record, unless it is plain.

use super::group::{Group, PegQueue};
use super::items::{Range, Timer, Trigger};
use super::stamp::Slot;
use crate::containers::arena::Handle;
use crate::key::Key;
use crate::rank::Showing;
use crate::rules::Terms;
use crate::{Side, Time};

/// What an order with a detail is waiting for. A book keeps a list of each, so that whatever ends a
/// wait visits no other order.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Roll {
    #[default]
    Nothing,
    /// A bid that has had no offer to set its collar from.
    Offer,
    /// The same of an offer.
    Bid,
    Resumption,
    /// Its start, or its hours.
    Time,
}

impl Roll {
    /// Of an order that has arrived with this collar, or none yet.
    #[inline(always)]
    pub(crate) fn for_collar(collar: Option<Key>, side: Side) -> Roll {
        match (collar, side) {
            (Some(_), _) => Roll::Nothing,
            (None, Side::Buy) => Roll::Offer,
            (None, Side::Sell) => Roll::Bid,
        }
    }

    pub(super) const ALL: [Roll; 5] =
        [Roll::Nothing, Roll::Offer, Roll::Bid, Roll::Resumption, Roll::Time];
}

/// The default is what a plain order reads as: no attributes.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(align(64))]
pub(crate) struct Detail {
    pub(crate) terms: Terms,
    /// `UNBOUNDED` when it has none, or none yet.
    pub(crate) collar: Key,
    pub(crate) ends: Time,
    /// The order itself, for its parts share its detail.
    pub(super) order: Slot,
    /// Its neighbours on its roll.
    pub(super) older: Handle<Detail>,
    pub(super) newer: Handle<Detail>,
    /// Valid while it is in a peg queue or has a trigger.
    pub(super) group: Handle<Group>,
    pub(super) queue: Handle<PegQueue>,
    pub(super) trigger: Handle<Trigger>,
    /// If it may take while it rests: from its own price, and from its discretion's.
    pub(super) ranges: [Handle<Range>; 2],
    pub(super) end_timer: Handle<Timer>,
    /// While it is split: its newest shown part, its reserve, and how it shows.
    pub(crate) newest_part: Slot,
    pub(crate) reserve: Slot,
    pub(super) showing: Showing,
    pub(super) roll: Roll,
    pub(super) was_shown: bool,
}

const _: () = assert!(size_of::<Detail>() == 128);

impl Default for Detail {
    #[inline(always)]
    fn default() -> Self {
        Detail {
            terms: Terms::default(),
            collar: Key::UNBOUNDED,
            ends: Time(0),
            order: Slot::NIL,
            older: Handle::NIL,
            newer: Handle::NIL,
            group: Handle::NIL,
            queue: Handle::NIL,
            trigger: Handle::NIL,
            ranges: [Handle::NIL; 2],
            end_timer: Handle::NIL,
            newest_part: Slot::NIL,
            reserve: Slot::NIL,
            showing: Showing::Nothing,
            roll: Roll::Nothing,
            was_shown: false,
        }
    }
}
