//! Orders that follow the market together, so that a quote need not visit them.
//!
//! A lane has one price and one epoch. Its *riders* rest at that price, in order of acceptance,
//! and are repriced and restamped by changing the lane. Each order that depends on the lane, riding
//! or not, has a *trigger*: the band of lane prices within which it needs no attention.

use crate::key::{ABSENT, Key};
use crate::store::arena::Handle;
use crate::store::record::Stamp;
use crate::store::tree::Tree;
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

    /// A side lists its lanes in this order, so that most searches end early.
    pub(crate) fn list_order(&self) -> (bool, bool) {
        (!self.displayed, self.reference() == Reference::Nbbo)
    }
}

/// How far the riders of all of a side's lanes go, which saves asking each lane.
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Extent {
    /// The best ranked price, or `ABSENT`.
    pub(crate) best: Key,
    /// The same with discretion added.
    pub(crate) reach: Key,
}

impl Extent {
    pub(crate) const NONE: Extent = Extent { best: ABSENT, reach: ABSENT };

    #[inline]
    pub(crate) fn including(self, lane: &Lane, side: Side) -> Extent {
        Extent { best: self.best.max(lane.resting_key()), reach: self.reach.max(lane.reach(side)) }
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

#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Lane {
    pub(crate) next: Handle,
    pub(crate) class: Class,
    /// Where an order with no limit would rest; `Rank::NONE` while the riders are held.
    pub(crate) rank: Rank,
    /// The price at which the riders count towards the venue's own quote.
    pub(crate) quoted: Key,
    /// When it last moved.
    pub(crate) epoch: u64,
    pub(crate) riders: Tree,
    pub(crate) triggers: Tree,
    pub(crate) hold_timer: Handle,
}

impl Lane {
    /// The price of its riders, or `ABSENT` if none is on the book.
    #[inline]
    pub(crate) fn resting_key(&self) -> Key {
        if self.riders.is_empty() { ABSENT } else { self.rank.key }
    }

    /// The most that a rider might pay, whatever the market does until the lane moves.
    #[inline]
    pub(crate) fn reach(&self, side: Side) -> Key {
        match (self.resting_key(), self.class.discretion) {
            (key, Some(discretion)) if key != ABSENT => discretion.bound(side, key).max(key),
            (key, _) => key,
        }
    }

    /// A rider's timestamp is the later of its own and its lane's.
    #[inline]
    pub(crate) fn stamp_of(&self, own: Stamp) -> Stamp {
        Stamp { epoch: own.epoch.max(self.epoch), ..own }
    }
}
