//! What the book's ordered sets hold, and what each summarises.

use std::cmp::Reverse;

use super::stamp::{Slot, Stamp};
use super::tolerance::Tolerance;
use crate::containers::tree::Item;
use crate::key::Key;
use crate::rules::{Class, Standing};
use crate::{Side, SymbolId, Time};

/// A place in a dark queue, by ranked price and timestamp, or in a peg queue, by limit and acceptance.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Queued {
    pub(super) key: Key,
    pub(super) stamp: Stamp,
    pub(super) slot: Slot,
    pub(super) minimum: u32,
    pub(super) qty: u32,
    pub(super) standing: Standing,
    /// It is not in the index by size.
    pub(super) is_unfiled: bool,
}

/// What a search may ask of an order, or of the most willing of many.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Extremes {
    pub(crate) minimum: u32,
    pub(crate) qty: u32,
    pub(crate) least_qty: u32,
    pub(crate) standing: Standing,
    pub(super) has_unfiled: bool,
    /// Places in order of acceptance.
    pub(super) earliest: u64,
    pub(super) latest: u64,
}

impl Default for Extremes {
    fn default() -> Self {
        let none = Extremes::of(0, u32::MAX, Standing::empty(), 0);
        Extremes { least_qty: u32::MAX, earliest: u64::MAX, ..none }
    }
}

impl Extremes {
    #[inline(always)]
    pub(super) fn of(qty: u32, minimum: u32, standing: Standing, accepted: u64) -> Extremes {
        let (earliest, latest) = (accepted, accepted);
        Extremes { minimum, qty, least_qty: qty, standing, has_unfiled: false, earliest, latest }
    }

    #[inline(always)]
    pub(super) fn and(&self, other: &Extremes) -> Extremes {
        Extremes {
            minimum: self.minimum.min(other.minimum),
            qty: self.qty.max(other.qty),
            least_qty: self.least_qty.min(other.least_qty),
            standing: self.standing | other.standing,
            has_unfiled: self.has_unfiled | other.has_unfiled,
            earliest: self.earliest.min(other.earliest),
            latest: self.latest.max(other.latest),
        }
    }
}

impl Item for Queued {
    type Summary = Extremes;

    #[inline(always)]
    fn precedes(&self, other: &Self) -> bool {
        other.key <= self.key && (other.key < self.key || self.stamp < other.stamp)
    }

    #[inline(always)]
    fn summary(&self) -> Extremes {
        let own = Extremes::of(self.qty, self.minimum, self.standing, self.stamp.accepted);
        Extremes { has_unfiled: self.is_unfiled, ..own }
    }

    #[inline(always)]
    fn merge(a: &Extremes, b: &Extremes) -> Extremes {
        a.and(b)
    }
}

/// An order that must be reviewed when its group's anchor leaves its tolerance.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Trigger {
    pub(super) tolerance: Tolerance,
    pub(super) slot: Slot,
}

impl Item for Trigger {
    type Summary = Tolerance;

    /// Unordered, so that every insertion is an append.
    fn precedes(&self, _: &Self) -> bool {
        false
    }

    fn summary(&self) -> Tolerance {
        self.tolerance
    }

    fn merge(a: &Tolerance, b: &Tolerance) -> Tolerance {
        a.and(*b)
    }
}

/// One range within which a resting order may take: up to its list's reference plus `offset`, and
/// no further than `limit`. Sorted so, a subtree's ranges are alike and its summary is tight.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Range {
    pub(super) limit: Key,
    pub(super) appetite: Appetite,
    pub(super) slot: Slot,
}

/// Bounds on what an order, or any of many, would pay and take.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Appetite {
    pub(super) offset: i64,
    /// The order's own limit.
    pub(super) wanted: Key,
    /// Whether the short sale test leaves it alone.
    pub(super) is_untested: bool,
    pub(super) sizes: Extremes,
}

impl Default for Appetite {
    fn default() -> Self {
        let (wanted, sizes) = (Key::ABSENT, Extremes::default());
        Appetite { offset: wanted.units(), wanted, is_untested: false, sizes }
    }
}

impl Item for Range {
    type Summary = Appetite;

    fn precedes(&self, other: &Self) -> bool {
        let place =
            |it: &Range| (Reverse((it.limit, it.appetite.offset)), it.appetite.sizes.minimum);
        place(self) < place(other)
    }

    fn summary(&self) -> Appetite {
        self.appetite
    }

    fn merge(a: &Appetite, b: &Appetite) -> Appetite {
        Appetite {
            offset: a.offset.max(b.offset),
            wanted: a.wanted.max(b.wanted),
            is_untested: a.is_untested | b.is_untested,
            sizes: a.sizes.and(&b.sizes),
        }
    }
}

/// The end of an order's life or hold, or of a group's hold.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Timer {
    pub(super) due: Time,
    pub(super) symbol: SymbolId,
    pub(super) slot: Slot,
    pub(super) group: Option<(Side, Class)>,
}

impl Item for Timer {
    type Summary = ();

    fn precedes(&self, other: &Self) -> bool {
        (self.due, self.symbol) < (other.due, other.symbol)
    }

    fn summary(&self) {}

    fn merge((): &(), (): &()) {}
}
