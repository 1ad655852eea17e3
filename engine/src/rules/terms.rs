//! An accepted order, as the clauses have read it.

use super::{Clauses, cmo, collar, hidden, limit, minimum, mppo, pegging, post_only};
use super::{routing, short_sale, time_in_force};
use crate::key::{Key, limit_key};
use crate::{Discretion, Marking, Order, OrderType, Protocol, SelfMatch, Side, Start};

bitflags::bitflags! {
    /// What follows from an order's type and attributes, and from the clauses that it was accepted under.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub(super) struct Traits: u32 {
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
    #[inline(always)]
    pub(super) fn when(self, condition: bool) -> Traits {
        if condition { self } else { Traits::empty() }
    }
}

/// Everything but the side, offset and limit that decides an order's price.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Class(pub(super) Traits);

/// When in step 1 of settling a class moves. Each stage's prices depend on those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Stage {
    Away,
    Unchased,
    Nbbo,
}

impl Class {
    #[inline(always)]
    pub(super) fn is(self, any: Traits) -> bool {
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
    pub(crate) fn stage(self) -> Stage {
        match (self.is_displayed(), self.is(Traits::MARKET)) {
            (true, false) => Stage::Away,
            (true, true) => Stage::Unchased,
            (false, _) => Stage::Nbbo,
        }
    }
}

/// The default is what a plain order reads as: no attributes.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Terms {
    pub(super) traits: Traits,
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
            side: Side::Buy,
            start: Start::Now,
            self_match: None,
            limit: 0,
            offset: 0,
            minimum: 0,
            display_qty: 0,
            discretion: None,
        }
    }
}

impl Terms {
    #[inline(always)]
    pub(crate) fn of(order: &Order, marking: Marking, clauses: Clauses) -> Terms {
        let mut traits = match order.order_type {
            OrderType::Limit => limit::TRAITS,
            OrderType::Hidden => Traits::empty(),
            OrderType::PostOnly => post_only::TRAITS,
            OrderType::Mppo => mppo::TRAITS,
            OrderType::Cmo => cmo::TRAITS,
            OrderType::CmoPo => cmo::TRAITS | mppo::TRAITS,
        };
        traits |= Traits::MANAGED.when(matches!(order.protocol, Protocol::Fix | Protocol::Rash))
            | Traits::ATTRIBUTABLE.when(order.attributable)
            | Traits::SWEEP.when(order.iso)
            | Traits::TRADE_NOW.when(order.trade_now)
            | time_in_force::traits(order.tif)
            | short_sale::traits(marking);
        traits = pegging::with_peg(traits, order, clauses);
        traits |= hidden::traits(traits, order)
            | minimum::traits(traits, order)
            | routing::traits(traits, order)
            | collar::traits(traits, order, clauses);
        // An order that cannot rest counts as non-displayed.
        traits -= Traits::DISPLAYED.when(traits.contains(Traits::IMMEDIATE));
        Terms {
            traits,
            side: order.side,
            start: order.start,
            self_match: order.self_match,
            limit: limit_key(order.side, order.price),
            offset: order.offset.0,
            minimum: order.min_qty,
            display_qty: order.display_qty,
            discretion: order.discretion,
        }
    }

    #[inline(always)]
    pub(super) fn is(&self, any: Traits) -> bool {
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

    /// It has a reference, and follows it from now on.
    #[inline]
    pub(crate) fn anchor(&mut self) {
        self.traits -= Traits::AWAITS_REFERENCE;
    }

    /// The order in which those that one move of the market cancels are reported, before acceptance.
    pub(crate) fn review_order(&self) -> impl Ord + use<> {
        let pegged = self.is(Traits::PEGGED);
        let kind = [Traits::MPPO, Traits::ROUTABLE, Traits::MIDPOINT, Traits::MARKET];
        let kind = kind.map(|any| (pegged || self.follows()) && self.is(any));
        (pegged && !self.is(Traits::DISPLAYED), self.side as u8, !pegged, kind, -self.offset)
    }
}
