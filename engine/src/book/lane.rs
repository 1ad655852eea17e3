//! Orders that follow the market together, so that a quote need not visit them.
//!
//! A lane has one price and one epoch. Its *riders* rest at that price, in order of acceptance,
//! and are repriced and restamped by changing the lane. Each order that depends on the lane, riding
//! or not, has a *trigger*: the band of lane prices within which it needs no attention.

use crate::key::{ABSENT, Key, UNBOUNDED};
use crate::store::arena::{Handle, NIL};
use crate::store::record::Stamp;
use crate::store::tree::{Item, Tree};
use crate::{Discretion, Peg, Side, Tick};

/// Everything but the limit that decides how an order is priced and what it takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Class {
    /// With none, only the away quote bounds it.
    pub(crate) peg: Option<Peg>,
    pub(crate) displayed: bool,
    /// Midpoint post-only.
    pub(crate) mppo: bool,
    pub(crate) route: bool,
    pub(crate) offset: i64,
    pub(crate) discretion: Option<Discretion>,
}

/// What a lane follows. Each depends on those before it, so lanes move in this order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reference {
    Away,
    Unpegged,
    Nbbo,
}

impl Class {
    pub(crate) fn reference(&self) -> Reference {
        match self.peg {
            None => Reference::Away,
            Some(Peg::Primary) if self.displayed => Reference::Away,
            Some(Peg::Market) if self.displayed => Reference::Unpegged,
            Some(_) => Reference::Nbbo,
        }
    }

    /// Those that are displayed come first and those that follow the NBBO last, so that walks end
    /// early. Offsets run from the most aggressive, so that neighbours have similar prices.
    #[inline]
    pub(crate) fn order(&self) -> impl Ord + use<> {
        let Class { peg, displayed, mppo, route, offset, discretion } = *self;
        let bits = [!displayed, self.reference() == Reference::Nbbo, mppo, route];
        let kind = bits.into_iter().fold(0, |kind, bit| kind << 1 | u8::from(bit));
        (kind << 2 | peg.map_or(0, |peg| peg as u8 + 1), discretion, -offset)
    }
}

/// Where the riders of a lane, or of many, rest.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Extent {
    /// The best ranked price, or `ABSENT`.
    pub(crate) best: Key,
    /// The worst, or `UNBOUNDED`.
    pub(crate) worst: Key,
    /// The most that one might pay with its discretion, whatever the market does until it moves.
    pub(crate) reach: Key,
    /// Whether a lane, with riders or without, follows [`Reference::Unpegged`].
    pub(crate) follows_unpegged: bool,
}

impl Default for Extent {
    fn default() -> Self {
        Extent { best: ABSENT, worst: UNBOUNDED, reach: ABSENT, follows_unpegged: false }
    }
}

/// Where an order ranks, and what it shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Rank {
    pub(crate) key: Key,
    pub(crate) showing: Showing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Showing {
    Nothing,
    AtRank,
    TickBehind,
}

impl Default for Rank {
    fn default() -> Self {
        Rank::NONE
    }
}

impl Rank {
    /// Off the book.
    pub(crate) const NONE: Rank = Rank { key: ABSENT, showing: Showing::Nothing };

    /// The displayed price, or `ABSENT`.
    #[inline]
    pub(crate) fn shown(self, tick: Tick) -> Key {
        match self.showing {
            Showing::Nothing => ABSENT,
            Showing::AtRank => self.key,
            Showing::TickBehind => tick.behind(self.key),
        }
    }

    /// One number that rises with the ranked price and then with the shown price.
    #[inline]
    pub(crate) fn mark(self) -> i64 {
        mark_of(self.key) - i64::from(self.showing == Showing::TickBehind)
    }
}

/// The mark of an order that is not shown behind `key`.
pub(crate) const fn mark_of(key: Key) -> i64 {
    2 * key
}

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Lane {
    pub(crate) side: Side,
    pub(crate) class: Class,
    /// Where an order with no limit would rest; `Rank::NONE` while the riders are held.
    pub(crate) rank: Rank,
    /// The price at which the riders count towards the venue's own quote.
    pub(crate) quoted: Key,
    /// When it last moved.
    pub(crate) epoch: u64,
    pub(crate) riders: Tree,
    /// The open size of all riders.
    pub(crate) shares: u64,
    pub(crate) triggers: Tree,
    pub(crate) hold_timer: Handle,
}

impl Default for Lane {
    fn default() -> Self {
        Lane {
            side: Side::Buy,
            class: Class::default(),
            rank: Rank::NONE,
            quoted: ABSENT,
            epoch: 0,
            riders: Tree::default(),
            shares: 0,
            triggers: Tree::default(),
            hold_timer: NIL,
        }
    }
}

impl Item for Lane {
    type Summary = Extent;

    fn precedes(&self, other: &Self) -> bool {
        self.class.order() < other.class.order()
    }

    #[inline]
    fn summary(&self) -> Extent {
        let follows_unpegged = self.class.reference() == Reference::Unpegged;
        match self.resting_key() {
            ABSENT => Extent { follows_unpegged, ..Extent::default() },
            key => {
                let range = self.class.discretion.map_or(key, |range| range.bound(self.side, key));
                Extent { best: key, worst: key, reach: range.max(key), follows_unpegged }
            }
        }
    }

    fn merge(a: Extent, b: Extent) -> Extent {
        Extent {
            best: a.best.max(b.best),
            worst: a.worst.min(b.worst),
            reach: a.reach.max(b.reach),
            follows_unpegged: a.follows_unpegged | b.follows_unpegged,
        }
    }
}

impl Lane {
    /// The price of its riders, or `ABSENT` if none is on the book.
    #[inline]
    pub(crate) fn resting_key(&self) -> Key {
        if self.riders.is_empty() { ABSENT } else { self.rank.key }
    }

    /// A rider's timestamp is the later of its own and its lane's.
    #[inline]
    pub(crate) fn stamp_of(&self, own: Stamp) -> Stamp {
        Stamp { epoch: own.epoch.max(self.epoch), ..own }
    }
}
