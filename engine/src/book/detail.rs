//! What an order has beyond its record, unless it is plain.

use crate::Time;
use crate::key::{Key, UNBOUNDED};
use crate::rank::Showing;
use crate::rules::Terms;
use crate::store::arena::{Handle, NIL};
use crate::store::record::Slot;

/// The default is what the dummy at `NIL` holds, so a plain order reads as having no attributes.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(align(64))]
pub(crate) struct Detail {
    pub(crate) terms: Terms,
    /// `UNBOUNDED` when it has none, or none yet.
    pub(crate) collar: Key,
    pub(crate) ends: Time,
    /// The order itself, for its parts share its detail.
    pub(crate) order: Slot,
    /// Its neighbours among the symbol's details, in order of acceptance.
    pub(crate) older: Handle,
    pub(crate) newer: Handle,
    /// Valid while it is in a lane or has a trigger.
    pub(crate) group: Handle,
    pub(crate) lane: Handle,
    pub(crate) trigger: Handle,
    pub(crate) taker: Handle,
    pub(crate) end_timer: Handle,
    pub(crate) hold_timer: Handle,
    /// While it is split: its newest shown part, its reserve, and how it shows.
    pub(crate) newest_part: Slot,
    pub(crate) reserve: Slot,
    pub(crate) showing: Showing,
    pub(crate) price_setter: bool,
    /// It was plain until long after its acceptance, so it is listed out of order.
    pub(crate) listed_late: bool,
}

const _: () = assert!(size_of::<Detail>() == 128);

impl Default for Detail {
    #[inline(always)]
    fn default() -> Self {
        Detail {
            terms: Terms::default(),
            collar: UNBOUNDED,
            ends: Time(0),
            order: NIL,
            older: NIL,
            newer: NIL,
            group: NIL,
            lane: NIL,
            trigger: NIL,
            taker: NIL,
            end_timer: NIL,
            hold_timer: NIL,
            newest_part: NIL,
            reserve: NIL,
            showing: Showing::Nothing,
            price_setter: false,
            listed_late: false,
        }
    }
}
