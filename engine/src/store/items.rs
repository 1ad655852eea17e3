//! What the engine's trees hold, and what each summarises.

use super::arena::Handle;
use super::record::{Slot, Stamp};
use super::tree::Item;
use crate::key::Key;
use crate::{SymbolId, Time};

/// A place in a priority queue: the dark queue of a side, or the riders of a lane.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Queued {
    /// Zero for a rider, whose price is its lane's.
    pub(crate) key: Key,
    /// A rider's epoch is zero here, so that riders stay in order of acceptance.
    pub(crate) stamp: Stamp,
    pub(crate) slot: Slot,
    pub(crate) terms: Terms,
}

/// What a search may ask of an order, or of the most willing of many.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Terms {
    pub(crate) minimum: u32,
    pub(crate) qty: u32,
    /// The same as `qty` for one order.
    pub(crate) least_qty: u32,
    pub(crate) traits: u8,
}

impl Default for Terms {
    fn default() -> Self {
        Terms { minimum: u32::MAX, qty: 0, least_qty: u32::MAX, traits: 0 }
    }
}

impl Terms {
    pub(crate) const fn new(minimum: u32, qty: u32, traits: u8) -> Terms {
        Terms { minimum, qty, least_qty: qty, traits }
    }
}

/// It is displayed, at its ranked price or behind it.
pub(crate) const SHOWS: u8 = 1;
/// It is not a midpoint post-only order.
pub(crate) const NEVER_GUARDED: u8 = 2;
/// It has Trade Now, and is not displayed at its ranked price.
pub(crate) const TRADES_NOW: u8 = 4;
/// It is a displayed order or the reserve of one, and so always trades at its own price.
pub(crate) const NEVER_CROSSED: u8 = 8;

impl Item for Queued {
    type Summary = Terms;

    fn precedes(&self, other: &Self) -> bool {
        (other.key, self.stamp) < (self.key, other.stamp)
    }

    fn summary(&self) -> Terms {
        self.terms
    }

    fn merge(a: Terms, b: Terms) -> Terms {
        Terms {
            minimum: a.minimum.min(b.minimum),
            qty: a.qty.max(b.qty),
            least_qty: a.least_qty.min(b.least_qty),
            traits: a.traits | b.traits,
        }
    }
}

/// The marks of a lane between which an order needs no attention.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Band {
    pub(crate) floor: i64,
    pub(crate) ceiling: i64,
}

impl Default for Band {
    fn default() -> Self {
        Band { floor: i64::MIN, ceiling: i64::MAX }
    }
}

impl Band {
    #[inline]
    pub(crate) fn excludes(self, mark: i64) -> bool {
        mark < self.floor || mark > self.ceiling
    }
}

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Trigger {
    pub(crate) band: Band,
    pub(crate) slot: Slot,
}

impl Item for Trigger {
    type Summary = Band;

    /// Unordered, so that every insertion is an append.
    fn precedes(&self, _: &Self) -> bool {
        false
    }

    fn summary(&self) -> Band {
        self.band
    }

    fn merge(a: Band, b: Band) -> Band {
        Band { floor: a.floor.max(b.floor), ceiling: a.ceiling.min(b.ceiling) }
    }
}

/// An order that may take while it rests, in order of acceptance.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct RestingTaker {
    pub(crate) accepted: u64,
    pub(crate) slot: Slot,
    pub(crate) appetite: Appetite,
}

/// Upper bounds on what an order, or any of many, would pay and take.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Appetite {
    pub(crate) reach: Key,
    pub(crate) qty: u32,
}

impl Default for Appetite {
    fn default() -> Self {
        Appetite { reach: Key::MIN, qty: 0 }
    }
}

impl Item for RestingTaker {
    type Summary = Appetite;

    fn precedes(&self, other: &Self) -> bool {
        self.accepted < other.accepted
    }

    fn summary(&self) -> Appetite {
        self.appetite
    }

    fn merge(a: Appetite, b: Appetite) -> Appetite {
        Appetite { reach: a.reach.max(b.reach), qty: a.qty.max(b.qty) }
    }
}

/// The end of an order's life or hold, or of a lane's hold.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Timer {
    pub(crate) due: Time,
    pub(crate) symbol: SymbolId,
    pub(crate) slot: Slot,
    pub(crate) lane: Handle,
}

impl Item for Timer {
    type Summary = ();

    fn precedes(&self, other: &Self) -> bool {
        (self.due, self.symbol) < (other.due, other.symbol)
    }

    fn summary(&self) {}

    fn merge((): (), (): ()) {}
}
