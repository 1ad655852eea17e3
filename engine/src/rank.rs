//! Where an order rests, and the same as one number.

use crate::Tick;
use crate::key::Key;

/// The price at which an order ranks, and what it shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rank {
    pub(crate) key: Key,
    pub(crate) showing: Showing,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Showing {
    #[default]
    Nothing,
    AtRank,
    TickBehind,
}

impl Rank {
    /// Off the book.
    pub(crate) const NONE: Rank = Rank { key: Key::ABSENT, showing: Showing::Nothing };

    #[inline]
    pub(crate) const fn lit(key: Key) -> Rank {
        Rank { key, showing: Showing::AtRank }
    }

    #[inline]
    pub(crate) fn shows(self) -> bool {
        self.showing != Showing::Nothing
    }

    /// The displayed price, or `ABSENT`.
    #[inline]
    pub(crate) fn shown(self, tick: Tick) -> Key {
        match self.showing {
            Showing::Nothing => Key::ABSENT,
            Showing::AtRank => self.key,
            Showing::TickBehind => tick.behind(self.key),
        }
    }

    #[inline]
    pub(crate) fn number(self) -> RankKey {
        RankKey::new(self.key, self.showing == Showing::TickBehind)
    }
}

/// A rank as a number that rises with the ranked price and then with the shown price, so that
/// holding an order to the away offer is taking the lesser of two.
///
/// Ranked and shown at $10.00 comes before ranked at $10.01 and shown at $10.00, and that before
/// ranked and shown at $10.01.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct RankKey(i64);

impl RankKey {
    pub(crate) const MIN: RankKey = RankKey(i64::MIN);
    pub(crate) const MAX: RankKey = RankKey(i64::MAX);

    #[inline(always)]
    pub(crate) const fn new(key: Key, is_shown_behind: bool) -> RankKey {
        RankKey(2 * key.units() - is_shown_behind as i64)
    }

    /// Of an order that is not shown behind `key`.
    #[inline(always)]
    pub(crate) const fn at(key: Key) -> RankKey {
        RankKey::new(key, false)
    }

    /// The ranked price.
    #[inline(always)]
    pub(crate) const fn key(self) -> Key {
        Key::from_units((self.0 + 1) >> 1)
    }

    /// The highest limit that this does not hold back.
    #[inline(always)]
    pub(crate) const fn highest_unheld(self) -> Key {
        Key::from_units(self.0 >> 1)
    }

    #[inline(always)]
    pub(crate) const fn is_shown_behind(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub(crate) const fn units(self) -> i64 {
        self.0
    }

    #[inline]
    pub(crate) const fn rank(self, is_displayed: bool) -> Rank {
        let showing = match (is_displayed, self.is_shown_behind()) {
            (false, _) => Showing::Nothing,
            (true, false) => Showing::AtRank,
            (true, true) => Showing::TickBehind,
        };
        Rank { key: self.key(), showing }
    }
}
