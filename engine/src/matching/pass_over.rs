//! The resting orders that a taker may trade with, in priority order, and at what price.
//!
//! It passes over an order whose minimum it cannot meet, an order that is crossed at a price it may
//! not pay, and an order that is guarded from it.

use super::Turn;
use crate::book::items::{Extremes, Queued};
use crate::book::queue::{Cursor, Entry, Sieve};
use crate::key::{ABSENT, Key};
use crate::rank::key_at;
use crate::rules::standing::{self, Guards, Standing};
use crate::store::record::{Slot, Stamp};
use crate::store::tree::Item;
use crate::{PassOver, Side};

/// What pass-over needs to know of a taker. Its keys are the taker's.
#[derive(Clone, Copy)]
pub(super) struct Bid {
    /// `NIL` when it stands for any of many orders.
    pub(super) slot: Slot,
    pub(super) side: Side,
    pub(super) reach: Key,
    pub(super) wanted: Key,
    /// It takes only orders stamped earlier.
    pub(super) before: Stamp,
}

/// A taker's progress through the other side.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    bid: Bid,
    pub(super) cursor: Cursor,
    /// What the rest of the orders must be, not to be passed over.
    pub(super) standing: Standing,
    crossing: Option<Key>,
    /// A price, and the timestamp after which an order there may be guarded.
    guard: Option<(Key, Stamp)>,
    /// Every order still to come at this price that can be guarded is.
    guarded_at: Option<Key>,
}

impl Sweep {
    #[inline]
    pub(super) fn new(bid: Bid) -> Sweep {
        let cursor = Cursor::down_to(bid.side.opposite(), -bid.reach);
        Sweep {
            bid,
            cursor,
            standing: Standing::empty(),
            crossing: None,
            guard: None,
            guarded_at: None,
        }
    }
}

/// How many orders `might_take` reads before it turns to a bound.
const READS_BEFORE_BOUND: usize = 4;

impl Turn<'_> {
    /// The next order that a taker with `left` shares does not pass over, and the price of a trade.
    #[inline]
    pub(super) fn next_maker(&self, sweep: &mut Sweep, left: u32) -> Option<(Entry, Key)> {
        loop {
            let sieve = Sieve {
                qty: left,
                standing: sweep.standing,
                ..Sieve::all_before(sweep.bid.before)
            };
            let maker = match sweep.guarded_at {
                None => self.view().advance(&mut sweep.cursor, &sieve)?,
                Some(key) => match self.next_unguarded(sweep, key, sieve) {
                    Some(maker) => maker,
                    None => continue,
                },
            };
            match self.price_with(&maker, sweep) {
                Ok(price) => return Some((maker, price)),
                Err(PassOver::Crossed) => sweep.standing |= Standing::NEVER_CROSSED,
                Err(_) => sweep.guarded_at = Some(maker.key),
            }
        }
    }

    #[inline(never)]
    fn next_unguarded(&self, sweep: &mut Sweep, key: Key, mut sieve: Sieve) -> Option<Entry> {
        sieve.standing |= Standing::NEVER_GUARDED;
        let worst = std::mem::replace(&mut sweep.cursor.worst, key);
        let maker = self.view().advance(&mut sweep.cursor, &sieve);
        sweep.cursor.worst = worst;
        if maker.is_none() {
            sweep.cursor.pass(key);
            sweep.guarded_at = None;
        }
        maker
    }

    /// The price of a trade with `maker`, or why there is none, its minimum aside.
    #[inline(always)]
    pub(super) fn price_with(&self, maker: &Entry, sweep: &mut Sweep) -> Result<Key, PassOver> {
        let ranked = -maker.key;
        if maker.standing.contains(Standing::NEVER_CROSSED) {
            return Ok(ranked);
        }
        let price = ranked.max(self.crossing_price(sweep, ranked));
        if price > sweep.bid.reach {
            return Err(PassOver::Crossed);
        }
        if maker.standing.contains(Standing::GUARDED)
            && self.guard_against(sweep, ranked) < maker.stamp
        {
            return Err(PassOver::Guarded);
        }
        Ok(price)
    }

    /// Whether every order at `ranked` with no minimum trades there.
    pub(super) fn passes_over_none(&self, sweep: &mut Sweep, ranked: Key) -> bool {
        self.crossing_price(sweep, ranked) <= ranked
            && self.guard_against(sweep, ranked) == Stamp::LAST
    }

    /// The best price through `ranked` of the other orders on the taker's side that have no minimum.
    #[inline(always)]
    fn crossing_price(&self, sweep: &mut Sweep, ranked: Key) -> Key {
        let Bid { side, slot, .. } = sweep.bid;
        if self.book.halves[side].best() <= ranked {
            return ABSENT;
        }
        *sweep.crossing.get_or_insert_with(|| self.best_crossing(side, slot, ranked))
    }

    #[inline(never)]
    fn best_crossing(&self, side: Side, taker: Slot, ranked: Key) -> Key {
        let (sieve, mut cursor) = (
            Sieve { qty: 0, ..Sieve::all_before(self.horizon) },
            Cursor::down_to(side, ranked + 1),
        );
        let mut others = std::iter::from_fn(|| self.view().advance(&mut cursor, &sieve));
        others
            .find(|entry| self.store.order_of(entry.slot) != taker)
            .map_or(ABSENT, |entry| entry.key)
    }

    #[inline]
    fn guard_against(&self, sweep: &mut Sweep, ranked: Key) -> Stamp {
        if !standing::is_guarded_from(sweep.bid.wanted, ranked) {
            return Stamp::LAST;
        }
        let known = sweep.guard.filter(|&(key, _)| key == ranked);
        sweep.guard.insert(known.unwrap_or_else(|| (ranked, self.guard(sweep.bid.side, ranked)))).1
    }

    /// The earliest timestamp on `side` that an order at `key` locks. One stamped later may be guarded.
    #[inline(never)]
    pub(super) fn guard(&self, side: Side, key: Key) -> Stamp {
        let (view, tick) = (self.view(), self.book.market.tick());
        let visible = Sieve::all_before(self.horizon);
        let first_at = |sieve| view.advance(&mut Cursor::new(side, key, key), &sieve);
        let shows = Sieve { standing: Standing::SHOWS, ..visible };
        let stamp = |entry: Option<Entry>| entry.map_or(Stamp::LAST, |entry| entry.stamp);
        let mut earliest = stamp(first_at(shows).filter(|entry| entry.lit));
        match standing::guards(&self.book.market) {
            Guards::RankedThere => earliest.min(stamp(first_at(Sieve { unlit: true, ..visible }))),
            // Its displayed price may be behind its ranked price.
            Guards::ShownThere => {
                let mut cursor = Cursor::new(side, tick.ahead(key), key + 1);
                while tick.floor(key) == key
                    && let Some(entry) = view.advance(&mut cursor, &Sieve { unlit: true, ..shows })
                {
                    earliest = earliest.min(entry.stamp);
                    cursor.pass(entry.key);
                }
                earliest
            }
        }
    }

    /// Whether one of `takers` might trade. It may say yes wrongly, but never no.
    #[inline(never)]
    pub(super) fn might_take(&self, bid: Bid, takers: &Extremes) -> bool {
        let (mut sweep, mut short) = (Sweep::new(bid), takers.minimum);
        for _ in 0..READS_BEFORE_BOUND {
            let Some((maker, _)) = self.next_maker(&mut sweep, takers.qty) else { return false };
            if takers.minimum <= maker.qty {
                return true;
            }
            short = short.saturating_sub(maker.qty);
            if short == 0 {
                break;
            }
        }
        self.most_available(bid, takers.qty) >= u64::from(takers.minimum)
    }

    /// A bound on what a taker of up to `qty` could get, found without visiting the orders.
    pub(super) fn most_available(&self, bid: Bid, qty: u32) -> u64 {
        let (view, side, worst) = (self.view(), bid.side.opposite(), -bid.reach);
        let (half, queues) = (&self.book.halves[side], &self.store.queues);
        let indexed = if self.book.sizing.is_on { view.shares_from(side, worst) } else { u64::MAX };
        if half.ladder.best >= worst {
            return indexed;
        }
        let within_reach = |tree| {
            let mut orders = Extremes::default();
            queues.leading(
                tree,
                |queued| queued.key >= worst,
                |_, piece| orders = Queued::merge(&orders, piece),
            );
            orders
        };
        let mut makers = within_reach(half.dark);
        let mut shares = if makers.qty > 0 { u64::MAX } else { 0 };
        for group in view.groups(side) {
            for lane in view.lanes_from(group, worst).map(|lane| &self.store.lanes[lane]) {
                if key_at(group.mark(lane, self.book.market.tick())) >= worst {
                    makers = Queued::merge(&makers, &within_reach(lane.orders));
                    shares = shares.saturating_add(lane.shares);
                }
            }
        }
        let Some(spare) = qty.checked_sub(makers.minimum) else { return 0 };
        // Each fill but the last takes a whole order, and must leave enough for the next one's minimum.
        let fills = spare / makers.least_qty.max(1) + 1;
        indexed.min(shares).min(u64::from(fills) * u64::from(makers.qty))
    }
}
