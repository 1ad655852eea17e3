//! Where an order rests, and the same as one number.

use crate::Tick;
use crate::key::{ABSENT, Key};

/// A [`Rank`] as a number that rises with the ranked price and then with the shown price.
pub(crate) type Mark = i64;

/// The mark of an order that is not shown behind `key`.
#[inline]
pub(crate) const fn mark_of(key: Key) -> Mark {
    2 * key
}

/// The ranked price at `mark`.
#[inline]
pub(crate) const fn key_at(mark: Mark) -> Key {
    (mark + 1) >> 1
}

/// The price at which an order ranks, and what it shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    pub(crate) const NONE: Rank = Rank::unshown(ABSENT);

    #[inline]
    pub(crate) const fn unshown(key: Key) -> Rank {
        Rank { key, showing: Showing::Nothing }
    }

    #[inline]
    pub(crate) const fn lit(key: Key) -> Rank {
        Rank { key, showing: Showing::AtRank }
    }

    #[inline]
    pub(crate) const fn at(mark: Mark, displayed: bool) -> Rank {
        let showing = match (displayed, mark & 1) {
            (false, _) => Showing::Nothing,
            (true, 0) => Showing::AtRank,
            (true, _) => Showing::TickBehind,
        };
        Rank { key: key_at(mark), showing }
    }

    #[inline]
    pub(crate) fn shows(self) -> bool {
        self.showing != Showing::Nothing
    }

    /// The displayed price, or `ABSENT`.
    #[inline]
    pub(crate) fn shown(self, tick: Tick) -> Key {
        match self.showing {
            Showing::Nothing => ABSENT,
            Showing::AtRank => self.key,
            Showing::TickBehind => tick.behind(self.key),
        }
    }

    #[inline]
    pub(crate) fn mark(self) -> Mark {
        mark_of(self.key) - i64::from(self.showing == Showing::TickBehind)
    }
}
