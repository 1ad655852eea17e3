//! What the book's trees hold, and what each summarises.

use crate::key::Key;
use crate::rules::discretion::Range;
use crate::rules::review::Calm;
use crate::rules::standing::Standing;
use crate::store::arena::Handle;
use crate::store::record::{Slot, Stamp};
use crate::store::tree::Item;
use crate::{SymbolId, Time};

/// A place in a dark queue, by ranked price and timestamp, or in a lane, by limit and acceptance.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Queued {
    pub(crate) key: Key,
    pub(crate) stamp: Stamp,
    pub(crate) slot: Slot,
    pub(crate) minimum: u32,
    pub(crate) qty: u32,
    pub(crate) standing: Standing,
}

/// What a search may ask of an order, or of the most willing of many.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Extremes {
    pub(crate) minimum: u32,
    pub(crate) qty: u32,
    pub(crate) least_qty: u32,
    pub(crate) standing: Standing,
    /// Places in order of acceptance. `latest` may be that of an order which has left.
    pub(crate) earliest: u64,
    pub(crate) latest: u64,
}

impl Default for Extremes {
    fn default() -> Self {
        let (minimum, least_qty, standing) = (u32::MAX, u32::MAX, Standing::empty());
        Extremes { minimum, qty: 0, least_qty, standing, earliest: u64::MAX, latest: 0 }
    }
}

impl Item for Queued {
    type Summary = Extremes;
    const LONGEST_LIST: u32 = 96;

    #[inline(always)]
    fn precedes(&self, other: &Self) -> bool {
        other.key < self.key + i64::from(self.stamp.number() < other.stamp.number())
    }

    #[inline(always)]
    fn summary(&self) -> Extremes {
        let Queued { minimum, qty, standing, stamp: Stamp { accepted, .. }, .. } = *self;
        Extremes { minimum, qty, least_qty: qty, standing, earliest: accepted, latest: accepted }
    }

    #[inline(always)]
    fn merge(a: &Extremes, b: &Extremes) -> Extremes {
        Extremes {
            minimum: a.minimum.min(b.minimum),
            qty: a.qty.max(b.qty),
            least_qty: a.least_qty.min(b.least_qty),
            standing: a.standing | b.standing,
            earliest: a.earliest.min(b.earliest),
            latest: a.latest.max(b.latest),
        }
    }

    #[inline(always)]
    fn passing(summary: &mut Extremes, added: &Extremes) {
        summary.latest = summary.latest.max(added.latest);
    }

    /// The newest order is the likeliest to leave, and would otherwise change every summary above it.
    #[inline(always)]
    fn still_serves(old: &Extremes, new: &Extremes) -> bool {
        old.latest >= new.latest && *old == Extremes { latest: old.latest, ..*new }
    }
}

/// An order that must be looked at when its group leaves the positions in `calm`.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Trigger {
    pub(crate) calm: Calm,
    pub(crate) slot: Slot,
}

impl Item for Trigger {
    type Summary = Calm;

    /// Unordered, so that every insertion is an append.
    fn precedes(&self, _: &Self) -> bool {
        false
    }

    fn summary(&self) -> Calm {
        self.calm
    }

    fn merge(a: &Calm, b: &Calm) -> Calm {
        a.and(*b)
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
#[derive(Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Appetite {
    pub(crate) range: Range,
    pub(crate) qty: u32,
}

impl Item for RestingTaker {
    type Summary = Appetite;

    fn precedes(&self, other: &Self) -> bool {
        self.accepted < other.accepted
    }

    fn summary(&self) -> Appetite {
        self.appetite
    }

    fn merge(a: &Appetite, b: &Appetite) -> Appetite {
        Appetite { range: a.range.or(b.range), qty: a.qty.max(b.qty) }
    }
}

/// The end of an order's life or hold, or of a group's hold.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Timer {
    pub(crate) due: Time,
    pub(crate) symbol: SymbolId,
    pub(crate) slot: Slot,
    pub(crate) group: Handle,
}

impl Item for Timer {
    type Summary = ();

    fn precedes(&self, other: &Self) -> bool {
        (self.due, self.symbol) < (other.due, other.symbol)
    }

    fn summary(&self) {}

    fn merge((): &(), (): &()) {}
}
