//! What the venue displays, and the NBBO that follows from it.

use std::cell::Cell;

use super::group::{Group, PegQueue, Span};
use super::items::{Extremes, Queued};
use super::stamp::Slot;
use super::state::View;
use crate::Side;
use crate::key::{Key, SIDES, Sides, Touch};
use crate::paths::Path;
use crate::rules::pricing::{self, Anchor};
use crate::rules::{Class, Standing};

/// A displayed order that is off the book while it is repriced, and still counts towards the NBBO.
#[derive(Clone, Copy)]
pub(crate) struct LiftedQuote {
    pub(crate) side: Side,
    pub(crate) key: Key,
    pub(crate) qty: u32,
    pub(crate) class: Class,
}

/// Which displayed orders count, and where.
#[derive(Clone, Copy)]
pub(crate) struct Quoting<'a> {
    /// Groups that moved in this round count at the less aggressive of their two anchors.
    pub(crate) epoch: u64,
    /// Best first.
    pub(crate) lifted: &'a [LiftedQuote],
    /// Leaves out those that displayed market pegs ignore.
    pub(crate) for_market_pegs: bool,
}

impl Quoting<'_> {
    pub(crate) const AS_IT_STANDS: Quoting<'static> =
        Quoting { epoch: u64::MAX, lifted: &[], for_market_pegs: false };
}

impl<'a> View<'a> {
    /// The better of the away quote and the venue's own.
    #[inline(always)]
    pub(crate) fn nbbo(self, quoting: &Quoting) -> Touch {
        Sides([self.national_best(Side::Buy, quoting), self.national_best(Side::Sell, quoting)])
    }

    #[inline(always)]
    pub(super) fn national_best(self, side: Side, quoting: &Quoting) -> Key {
        let (half, market) = (&self.state.halves[side], self.market());
        let away = market.away[side];
        if half.best_shown_pegged > away
            || half.shown_behind > 0
            || quoting.for_market_pegs
            || !quoting.lifted.is_empty()
        {
            return self.best_over(away, side, quoting);
        }
        // Only the ladder can better the away quote.
        Path::QuickNbbo.count();
        let (mut key, mut slot) = (half.ladder.best, self.arenas.ladders.front(&half.ladder));
        let mut short = market.settings.round_lot;
        while key > away {
            let record = self.record(slot);
            if record.qty >= short {
                return key;
            }
            (short, slot) = (short - record.qty, record.next);
            if slot.is_nil() {
                short = market.quote_needs(short);
                let level = self.arenas.ladders.at_or_behind(&half.ladder, key - 1);
                (key, slot) = level.unwrap_or((Key::ABSENT, Slot::NIL));
            }
        }
        away
    }

    pub(crate) fn venue_quote(self) -> Touch {
        Sides(SIDES.map(|side| self.best_over(Key::ABSENT, side, &Quoting::AS_IT_STANDS)))
    }

    /// The better of `away` and the venue's own quote, wherever its orders are kept.
    #[inline(never)]
    fn best_over(self, away: Key, side: Side, quoting: &Quoting) -> Key {
        Path::FullNbbo.count();
        let market = self.market();
        let counts =
            |class| !(quoting.for_market_pegs && pricing::is_ignored_by_market_pegs(class, market));
        let mut lifted =
            quoting.lifted.iter().filter(|it| it.side == side && counts(it.class)).peekable();
        let (mut key, mut short) = (Key::UNBOUNDED, market.settings.round_lot);
        loop {
            key = self
                .best_shown_behind(side, key, quoting)
                .max(lifted.peek().map_or(away, |it| it.key));
            if key <= away {
                return away;
            }
            let shown =
                self.shown_at(side, key, quoting).filter(|&slot| counts(self.terms(slot).class()));
            let lifted = std::iter::from_fn(|| lifted.next_if(|it| it.key == key).map(|it| it.qty));
            for qty in shown.map(|slot| self.record(slot).qty).chain(lifted) {
                short = short.saturating_sub(qty);
                if short == 0 {
                    return key;
                }
            }
            short = market.quote_needs(short);
        }
    }

    fn quoted_groups(
        self,
        side: Side,
        quoting: &Quoting,
    ) -> impl Iterator<Item = (&'a Group, Anchor)> {
        let is_ignored = move |class| {
            quoting.for_market_pegs && pricing::is_ignored_by_market_pegs(class, self.market())
        };
        self.groups(side)
            .take_while(|group| group.class.is_displayed())
            .filter(move |group| !is_ignored(group.class))
            .map(|group| (group, group.quoted(quoting.epoch)))
            .filter(|(_, at)| at.reference != Key::ABSENT)
    }

    /// What a queue's floating orders show. Each of its orders shows the lesser of this and its limit.
    fn shown_by(self, group: &Group, at: Anchor, queue: &PegQueue) -> Key {
        group.class.rank_at(at, queue.offset, self.tick()).rank(true).shown(self.tick())
    }

    /// No order in `span` shows more than this.
    fn shown_bound(self, span: &Span, at: Anchor) -> Key {
        self.tick().floor(span.bound(at)).min(at.cap.rank(true).shown(self.tick()))
    }

    /// The best shown price behind `key`, odd lots included, or `ABSENT`.
    pub(crate) fn best_shown_behind(self, side: Side, key: Key, quoting: &Quoting) -> Key {
        let (nodes, queues) = (&self.arenas.queued, &self.arenas.peg_queues);
        let lit = self.arenas.ladders.at_or_behind(&self.state.halves[side].ladder, key - 1);
        let behind =
            self.shown_behind_rank(side, key - 1).next().map(|it| self.tick().behind(it.key));
        let best = Cell::new(lit.map(|(key, _)| key).max(behind).unwrap_or(Key::ABSENT));
        for (group, at) in self.quoted_groups(side, quoting) {
            for queue in
                queues.matching(group.queues, |span| self.shown_bound(span, at) > best.get())
            {
                let shown = self.shown_by(group, at, &queues[queue]);
                let first = nodes.first_reached(queues[queue].orders, |it| it.key.min(shown) < key);
                best.set(
                    first.map_or(Key::ABSENT, |node| nodes[node].key.min(shown)).max(best.get()),
                );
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
        let (nodes, queues, tick) = (&self.arenas.queued, &self.arenas.peg_queues, self.tick());
        let behind =
            self.shown_behind_rank(side, key).take_while(move |it| tick.behind(it.key) == key);
        let in_queue = move |group, at, queue: &'a PegQueue| {
            let shown = self.shown_by(group, at, queue);
            let first = nodes.first_reached(queue.orders, |queued| queued.key.min(shown) <= key);
            let orders = nodes.iter_from(first).map(|node| &nodes[node]);
            orders.take_while(move |queued| queued.key.min(shown) == key)
        };
        let in_groups = self.quoted_groups(side, quoting).flat_map(move |(group, at)| {
            let reaching =
                queues.matching(group.queues, move |span| self.shown_bound(span, at) >= key);
            reaching.flat_map(move |queue| in_queue(group, at, &queues[queue]))
        });
        let [first, _] = self.arenas.ladders.ends_at(&self.state.halves[side].ladder, key);
        self.level(first).chain(behind.chain(in_groups).map(|queued| queued.slot))
    }

    /// The orders in the dark queue that are shown at or behind `key`.
    fn shown_behind_rank(self, side: Side, key: Key) -> impl Iterator<Item = &'a Queued> {
        let (nodes, half, tick) = (&self.arenas.queued, &self.state.halves[side], self.tick());
        let first = (half.shown_behind > 0)
            .then(|| nodes.first_reached(half.dark, |it| tick.behind(it.key) <= key));
        let shows = |orders: &Extremes| orders.standing.contains(Standing::SHOWS);
        let scan = move |from| nodes.scan(from, |_| true, shows);
        std::iter::successors(scan(first.flatten()), move |&node| scan(nodes.next(node)))
            .map(move |node| &nodes[node])
    }
}
