//! What the venue displays, and the NBBO that follows from it.

use std::cell::Cell;

use super::View;
use super::group::{Group, Lane, Span};
use super::items::{Extremes, Queued};
use crate::Side;
use crate::key::{ABSENT, Key, SIDES, Sides, Touch, UNBOUNDED};
use crate::rank::Rank;
use crate::rules::pricing::Position;
use crate::rules::standing::Standing;
use crate::rules::{Class, own_quote};
use crate::store::arena::NIL;
use crate::store::record::Slot;

/// A displayed order that is off the book while it is repriced, and still counts towards the NBBO.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ghost {
    pub(crate) key: Key,
    pub(crate) qty: u32,
    pub(crate) class: Class,
}

/// Which displayed orders count, and where.
#[derive(Clone, Copy)]
pub(crate) struct Quoting<'a> {
    /// Groups that moved in this round count at the less aggressive of their two positions.
    pub(crate) epoch: u64,
    pub(crate) ghosts: Sides<&'a [Ghost]>,
    /// Leaves out those that displayed market pegs would chase.
    pub(crate) unchased: bool,
}

impl Quoting<'_> {
    pub(crate) const AS_IT_STANDS: Quoting<'static> =
        Quoting { epoch: u64::MAX, ghosts: Sides([&[], &[]]), unchased: false };

    #[inline(always)]
    fn is_special(&self) -> bool {
        self.unchased | self.ghosts.0.iter().any(|ghosts| !ghosts.is_empty())
    }
}

fn shows(orders: &Extremes) -> bool {
    orders.standing.contains(Standing::SHOWS)
}

impl<'a> View<'a> {
    /// The better of the away quote and the venue's own.
    #[inline(always)]
    pub(crate) fn nbbo(self, quoting: &Quoting) -> Touch {
        Sides([self.national_best(SIDES[0], quoting), self.national_best(SIDES[1], quoting)])
    }

    #[inline(always)]
    pub(crate) fn national_best(self, side: Side, quoting: &Quoting) -> Key {
        let (half, market) = (&self.book.halves[side], &self.book.market);
        let away = market.away[side];
        if (half.best_shown_in_lanes > away) | (half.shown_behind > 0) | quoting.is_special() {
            return self.best_over(away, side, quoting);
        }
        let (mut key, mut slot) = (half.ladder.best, self.store.ladders.front(&half.ladder));
        let mut short = market.settings.round_lot;
        while key > away {
            let record = &self.store.orders[slot];
            if record.qty >= short {
                return key;
            }
            (short, slot) = (short - record.qty, record.next);
            if slot == NIL {
                short = own_quote::needed_next(short, market);
                (key, slot) =
                    self.store.ladders.at_or_behind(&half.ladder, key - 1).unwrap_or((ABSENT, NIL));
            }
        }
        away
    }

    pub(crate) fn venue_quote(self) -> Touch {
        Sides(SIDES.map(|side| self.best_over(ABSENT, side, &Quoting::AS_IT_STANDS)))
    }

    /// The better of `away` and the venue's own quote, wherever its orders are kept.
    #[inline(never)]
    fn best_over(self, away: Key, side: Side, quoting: &Quoting) -> Key {
        let market = &self.book.market;
        let counts = |class: Class| !(quoting.unchased && class.is_chased(market));
        let ghosts = quoting.ghosts[side].iter().filter(|ghost| counts(ghost.class));
        let (mut key, mut short) = (UNBOUNDED, market.settings.round_lot);
        loop {
            let ghost = ghosts.clone().map(|ghost| ghost.key).filter(|&ghost| ghost < key);
            key = ghost.fold(self.best_shown_behind(side, key, quoting), Key::max);
            if key <= away {
                return away;
            }
            let shown = self.shown_at(side, key, quoting);
            let shown = shown.filter(|&slot| counts(self.store.terms(slot).class()));
            let ghosts = ghosts.clone().filter(|ghost| ghost.key == key).map(|ghost| ghost.qty);
            for qty in shown.map(|slot| self.store.orders[slot].qty).chain(ghosts) {
                short = short.saturating_sub(qty);
                if short == 0 {
                    return key;
                }
            }
            short = own_quote::needed_next(short, market);
        }
    }

    #[inline(always)]
    fn displayed_groups(self, side: Side) -> impl Iterator<Item = &'a Group> {
        self.groups(side).take_while(|group| group.class.is_displayed())
    }

    fn quoted_groups(
        self,
        side: Side,
        quoting: &Quoting,
    ) -> impl Iterator<Item = (&'a Group, Position)> {
        self.displayed_groups(side)
            .filter(move |group| !(quoting.unchased && group.class.is_chased(&self.book.market)))
            .map(|group| (group, group.quoted(quoting.epoch)))
            .filter(|(_, at)| at.reference != ABSENT)
    }

    /// What a lane's riders show. Each of its orders shows the lesser of this and its limit.
    fn shown_by(self, group: &Group, at: Position, lane: &Lane) -> Key {
        let tick = self.book.market.tick();
        Rank::at(group.class.mark(at, lane.offset, tick), true).shown(tick)
    }

    /// No order in `span` shows more than this.
    fn shown_bound(self, span: &Span, at: Position) -> Key {
        let tick = self.book.market.tick();
        tick.floor(span.bound(at)).min(Rank::at(at.cap, true).shown(tick))
    }

    /// The best shown price behind `key`, odd lots included, or `ABSENT`.
    pub(crate) fn best_shown_behind(self, side: Side, key: Key, quoting: &Quoting) -> Key {
        let (queues, lanes, tick) =
            (&self.store.queues, &self.store.lanes, self.book.market.tick());
        let lit = self.store.ladders.at_or_behind(&self.book.halves[side].ladder, key - 1);
        let behind = self.shown_behind_rank(side, key - 1).next().map(|it| tick.behind(it.key));
        let best = Cell::new(lit.map(|(key, _)| key).max(behind).unwrap_or(ABSENT));
        for (group, at) in self.quoted_groups(side, quoting) {
            for lane in lanes.matching(group.lanes, |span| self.shown_bound(span, at) > best.get())
            {
                let (lane, shown) = (&lanes[lane], self.shown_by(group, at, &lanes[lane]));
                let first = queues.first_reached(lane.orders, |queued| queued.key.min(shown) < key);
                best.set(first.map_or(ABSENT, |node| queues[node].key.min(shown)).max(best.get()));
            }
        }
        best.get()
    }

    /// The records shown at `key`, in no particular order.
    pub(crate) fn shown_at(
        self,
        side: Side,
        key: Key,
        quoting: &Quoting,
    ) -> impl Iterator<Item = Slot> {
        let (queues, lanes, tick) =
            (&self.store.queues, &self.store.lanes, self.book.market.tick());
        let behind =
            self.shown_behind_rank(side, key).take_while(move |it| tick.behind(it.key) == key);
        let in_lane = move |group, at, lane: &'a Lane| {
            let shown = self.shown_by(group, at, lane);
            let first = queues.first_reached(lane.orders, |queued| queued.key.min(shown) <= key);
            let orders = queues.iter_from(first).map(|node| &queues[node]);
            orders.take_while(move |queued| queued.key.min(shown) == key)
        };
        let in_groups = self.quoted_groups(side, quoting).flat_map(move |(group, at)| {
            let reaching =
                lanes.matching(group.lanes, move |span| self.shown_bound(span, at) >= key);
            reaching.flat_map(move |lane| in_lane(group, at, &lanes[lane]))
        });
        self.level(self.level_at(side, key))
            .chain(behind.chain(in_groups).map(|queued| queued.slot))
    }

    /// The orders in the dark queue that are shown at or behind `key`.
    fn shown_behind_rank(self, side: Side, key: Key) -> impl Iterator<Item = &'a Queued> {
        let (queues, dark, tick) =
            (&self.store.queues, self.book.halves[side].dark, self.book.market.tick());
        let first = (self.book.halves[side].shown_behind > 0)
            .then(|| queues.first_reached(dark, |queued| tick.behind(queued.key) <= key));
        let scan = move |from| queues.scan(from, |_| true, shows);
        std::iter::successors(scan(first.flatten()), move |&node| scan(queues.next(node)))
            .map(move |node| &queues[node])
    }
}
