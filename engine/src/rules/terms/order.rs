//! An accepted order, as the clauses have read it.

use crate::key::Key;
use crate::{Discretion, SelfMatch, Side, Start};

bitflags::bitflags! {
    /// What follows from an order's type and attributes, and from the clauses that it was accepted under.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(in crate::rules) struct Traits: u32 {
        const PRIMARY = 1;
        const MARKET = 1 << 1;
        const MIDPOINT = 1 << 2;
        /// It shows a price if it rests.
        const DISPLAYED = 1 << 3;
        const SHORT = 1 << 4;
        const ROUTABLE = 1 << 5;
        /// With no usable price it is held, if it follows and can rest.
        const HOLDS = 1 << 6;
        const USES_CROSSED_MIDPOINT = 1 << 7;
        /// It came by RASH or FIX.
        const MANAGED = 1 << 8;
        /// It is repriced whenever its price changes, either way.
        const FOLLOWS = 1 << 9;
        const IMMEDIATE = 1 << 10;
        const ALL_OR_NONE = 1 << 11;
        const POST_ONLY = 1 << 12;
        const MPPO = 1 << 13;
        const CMO = 1 << 14;
        const ATTRIBUTABLE = 1 << 15;
        const SWEEP = 1 << 16;
        const TRADE_NOW = 1 << 17;
        const COLLARED = 1 << 18;
        const ENDS_WITH_MARKET = 1 << 19;
        const MARKET_HOURS_ONLY = 1 << 20;
        /// It may end at a time that is no open or close.
        const TIMED = 1 << 21;
        /// A peg that rests at its limit until it first has a reference.
        const AWAITS_REFERENCE = 1 << 22;
        /// It last posted where a band or the short sale test held it.
        const HELD_BACK = 1 << 23;

        const PEGGED = Self::PRIMARY.bits() | Self::MARKET.bits() | Self::MIDPOINT.bits();
        const CLASS = Self::MANAGED.bits() - 1;
    }
}

impl Traits {
    #[inline]
    pub(in crate::rules) fn when(self, condition: bool) -> Traits {
        if condition { self } else { Traits::empty() }
    }
}

bitflags::bitflags! {
    /// What the book must know of a resting order to search without asking it. Of many orders, what
    /// holds of any.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(crate) struct Standing: u8 {
        /// It is displayed, at its ranked price or behind it.
        const SHOWS = 1;
        /// It is displayed or the reserve of an order that is, and so always trades at its own price.
        const NEVER_CROSSED = 1 << 1;
        /// Exactly one of these two holds of each order.
        const NEVER_GUARDED = 1 << 2;
        const GUARDED = 1 << 3;
        /// It takes an order that posts at its non-displayed price.
        const TAKES_WHAT_LOCKS = 1 << 4;
        /// It takes earlier orders that it no longer has to pass over.
        const TAKES_WHEN_FREED = 1 << 5;
        /// It may step aside, and has no minimum.
        const YIELDS = 1 << 6;
        const HAS_MINIMUM = 1 << 7;

        const RESERVE = Self::NEVER_CROSSED.bits() | Self::NEVER_GUARDED.bits();
        /// Of any order that is displayed at its ranked price, as far as a taker cares.
        const LIT = Self::SHOWS.bits() | Self::RESERVE.bits();
    }
}

/// Everything but the side, offset and limit that decides an order's price.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Class(pub(in crate::rules) Traits);

/// When in step 1 of settling a class moves. Each stage's prices depend on those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// Displayed orders that follow the away quote.
    Displayed,
    DisplayedMarketPegs,
    /// They follow the NBBO.
    NotDisplayed,
}

impl Class {
    #[inline]
    pub(in crate::rules) fn is(self, any: Traits) -> bool {
        self.0.intersects(any)
    }

    #[inline]
    pub(crate) fn is_displayed(self) -> bool {
        self.is(Traits::DISPLAYED)
    }

    #[inline]
    pub(crate) fn is_pegged(self) -> bool {
        self.is(Traits::PEGGED)
    }

    #[inline]
    pub(crate) fn is_short(self) -> bool {
        self.is(Traits::SHORT)
    }

    #[inline]
    pub(crate) fn is_routable(self) -> bool {
        self.is(Traits::ROUTABLE)
    }

    /// Only a midpoint may fall between ticks.
    #[inline]
    pub(crate) fn rounds_to_tick(self) -> bool {
        self.is(Traits::PRIMARY | Traits::MARKET)
    }

    #[inline]
    pub(crate) fn is_held_without_price(self) -> bool {
        self.is(Traits::HOLDS) && !self.is_routable()
    }

    #[inline]
    pub(crate) fn stage(self) -> Stage {
        match (self.is_displayed(), self.is(Traits::MARKET)) {
            (true, false) => Stage::Displayed,
            (true, true) => Stage::DisplayedMarketPegs,
            (false, _) => Stage::NotDisplayed,
        }
    }
}

/// The default is what a plain order reads as: no attributes.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Terms {
    pub(in crate::rules) traits: Traits,
    pub(crate) standing: Standing,
    pub(crate) side: Side,
    pub(crate) start: Start,
    pub(crate) self_match: Option<SelfMatch>,
    /// `UNBOUNDED` for none.
    pub(crate) limit: Key,
    pub(crate) offset: i64,
    pub(crate) minimum: u32,
    /// As entered.
    pub(crate) display_qty: u32,
    pub(crate) discretion: Option<Discretion>,
}

impl Default for Terms {
    fn default() -> Self {
        Terms {
            traits: Traits::DISPLAYED,
            standing: Standing::LIT,
            side: Side::Buy,
            start: Start::Now,
            self_match: None,
            limit: Key::UNBOUNDED,
            offset: 0,
            minimum: 0,
            display_qty: 0,
            discretion: None,
        }
    }
}

impl Terms {
    #[inline]
    pub(in crate::rules) fn is(&self, any: Traits) -> bool {
        self.traits.intersects(any)
    }

    #[inline]
    pub(crate) fn class(&self) -> Class {
        Class(self.traits & Traits::CLASS)
    }

    #[inline]
    pub(crate) fn follows(&self) -> bool {
        self.is(Traits::FOLLOWS)
    }

    #[inline]
    pub(crate) fn awaits_reference(&self) -> bool {
        self.is(Traits::AWAITS_REFERENCE)
    }

    #[inline]
    pub(crate) fn is_held_back(&self) -> bool {
        self.is(Traits::HELD_BACK)
    }
}
