//! What the venue displays, and the NBBO that follows from it.

use super::View;
use crate::Side;
use crate::key::{ABSENT, Key, SIDES, Sides, Touch, UNBOUNDED};
use crate::store::arena::Handle;
use crate::store::items::SHOWS;
use crate::store::record::Slot;

/// A displayed order that is off the book while it is repriced, and still counts towards the NBBO.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ghost {
    pub(crate) key: Key,
    pub(crate) qty: u32,
    pub(crate) pegged: bool,
}

/// Whether the venue's displayed pegs count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pegs {
    Counted,
    LeftOut,
}

impl View<'_> {
    /// The better of the away quote and the venue's own.
    pub(crate) fn nbbo(self, pegs: Pegs, ghosts: Sides<&[Ghost]>) -> Touch {
        Sides(SIDES.map(|side| self.best_over(self.book.away[side], side, pegs, ghosts[side])))
    }

    pub(crate) fn venue_quote(self) -> Touch {
        Sides(SIDES.map(|side| self.best_over(ABSENT, side, Pegs::Counted, &[])))
    }

    /// The venue's own quote is the best price at which the shares shown there or better make a round lot.
    #[inline]
    fn best_over(self, away: Key, side: Side, pegs: Pegs, ghosts: &[Ghost]) -> Key {
        let ghosts = ghosts.iter().filter(|ghost| pegs == Pegs::Counted || !ghost.pegged);
        let mut short = self.book.settings.round_lot;
        let mut key = UNBOUNDED;
        loop {
            let ghost = ghosts.clone().map(|ghost| ghost.key).filter(|&ghost| ghost < key);
            key = ghost.fold(self.best_shown_behind(side, key), Key::max);
            if key <= away {
                return away;
            }
            let counts =
                |&slot: &Slot| pegs == Pegs::Counted || self.store.detail(slot).order.peg.is_none();
            let shown = self
                .shown_at(side, key, pegs)
                .filter(counts)
                .map(|slot| self.store.orders[slot].qty);
            for qty in
                shown.chain(ghosts.clone().filter(|ghost| ghost.key == key).map(|ghost| ghost.qty))
            {
                short = short.saturating_sub(qty);
                if short == 0 {
                    return key;
                }
            }
        }
    }

    /// The best shown price behind `key`, odd lots included, or `ABSENT`.
    #[inline]
    pub(crate) fn best_shown_behind(self, side: Side, key: Key) -> Key {
        let lit = self.store.ladders.at_or_behind(&self.book.halves[side].ladder, key - 1);
        let mut best = lit.map_or(ABSENT, |(key, _)| key);
        if let Some(node) = self.first_shown_behind_rank(side, key - 1) {
            best = best.max(self.shown_key(node));
        }
        let lanes =
            self.displayed_lanes(side).filter(|lane| lane.quoted < key && !lane.riders.is_empty());
        lanes.map(|lane| lane.quoted).fold(best, Key::max)
    }

    /// The orders shown at `key`, in no particular order. `pegs` leaves out only those that ride.
    pub(crate) fn shown_at(self, side: Side, key: Key, pegs: Pegs) -> impl Iterator<Item = Slot> {
        let queues = &self.store.queues;
        let dark = self.book.halves[side].dark;
        let next = move |&node: &Handle| {
            let after = |queued: &_| crate::store::tree::Item::precedes(&queues[node], queued);
            queues.find(dark, after, |terms| terms.traits & SHOWS != 0)
        };
        let behind = std::iter::successors(self.first_shown_behind_rank(side, key), next)
            .take_while(move |&node| self.shown_key(node) == key);
        let lanes = self
            .displayed_lanes(side)
            .filter(move |lane| lane.quoted == key && pegs == Pegs::Counted);
        let riders = lanes.flat_map(move |lane| queues.iter(lane.riders));
        self.level(self.level_at(side, key))
            .chain(behind.chain(riders).map(|node| queues[node].slot))
    }

    /// The first order in the dark queue that is shown at or behind `key`.
    #[inline]
    fn first_shown_behind_rank(self, side: Side, key: Key) -> Option<Handle> {
        let (dark, tick) = (self.book.halves[side].dark, self.book.settings.tick);
        let shows = |terms: crate::store::items::Terms| terms.traits & SHOWS != 0;
        self.store.queues.summary(dark).filter(|&terms| shows(terms))?;
        self.store.queues.find(dark, |queued| tick.behind(queued.key) <= key, shows)
    }

    fn shown_key(self, node: Handle) -> Key {
        self.book.settings.tick.behind(self.store.queues[node].key)
    }
}
