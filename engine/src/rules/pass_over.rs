//! The resting orders that a taker may trade with, in priority order, and at what price.
//!
//! It passes over an order whose minimum it cannot meet (Rule 3301B(e)), an order that is crossed at
//! a price it may not pay, and a guarded midpoint post-only order (Rule 3301A(b)(6)(A)).

use std::cell::OnceCell;

use super::Matcher;
use crate::book::View;
use crate::book::queue::{Cursor, Entry, Sieve};
use crate::key::{ABSENT, Key};
use crate::store::arena::NIL;
use crate::store::items::{NEVER_CROSSED, NEVER_GUARDED, Queued, SHOWS, Terms};
use crate::store::record::{Slot, Stamp};
use crate::store::tree::Item;
use crate::{Edition, PassOver, Side};

/// What pass-over needs to know of a taker. Its keys are the taker's.
#[derive(Clone, Copy)]
pub(super) struct Bid {
    /// `NIL` when it stands for any of a lane's riders.
    pub(super) slot: Slot,
    pub(super) side: Side,
    pub(super) reach: Key,
    pub(super) wanted: Key,
    /// It takes only orders stamped earlier.
    pub(super) before: Stamp,
}

pub(super) struct Sweep<'a> {
    view: View<'a>,
    edition: Edition,
    horizon: Stamp,
    bid: Bid,
    crossing: OnceCell<Key>,
}

/// A sweep's progress at one price.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    cursor: Cursor,
    /// What the rest of the orders here must be, not to be passed over.
    traits: u8,
    guard: Option<Stamp>,
}

impl Stop {
    /// The ranked price here, as the taker sees it.
    pub(super) fn price(&self) -> Key {
        -self.cursor.key
    }
}

impl Matcher<'_> {
    pub(super) fn sweep(&self, bid: Bid) -> Sweep<'_> {
        let (edition, horizon) = (self.settings.edition, self.horizon);
        Sweep { view: self.view(), edition, horizon, bid, crossing: OnceCell::new() }
    }

    /// Whether a taker with `terms` might trade. It may say yes wrongly, but never no.
    pub(super) fn might_take(&self, bid: Bid, terms: Terms) -> bool {
        let sweep = self.sweep(bid);
        if terms.minimum > 0 && sweep.most_available(terms.qty) < u64::from(terms.minimum) {
            return false;
        }
        let mut short = terms.minimum;
        for mut stop in sweep.stops(terms.qty) {
            while let Some((maker, _)) = sweep.next(&mut stop, terms.qty) {
                short = short.saturating_sub(maker.terms.qty);
                if short == 0 {
                    return true;
                }
            }
        }
        false
    }
}

impl Sweep<'_> {
    /// A bound on what a taker of up to `qty` could get, found without visiting the orders.
    fn most_available(&self, qty: u32) -> u64 {
        let (side, worst) = (self.bid.side.opposite(), -self.bid.reach);
        let (half, queues) = (&self.view.book.halves[side], &self.view.store.queues);
        if half.ladder.best >= worst {
            return u64::MAX;
        }
        let mut makers = queues.summary_before(half.dark, |queued| queued.key < worst);
        let mut shares = makers.map_or(0, |_| u64::MAX);
        self.view.for_lanes(
            side,
            |riders| riders.best >= worst,
            |lane| {
                makers =
                    makers.into_iter().chain(queues.summary(lane.riders)).reduce(Queued::merge);
                shares = shares.saturating_add(lane.shares);
            },
        );
        let Some(makers) = makers.filter(|makers| makers.minimum <= qty) else { return 0 };
        // Each fill but the last takes a whole order, and must leave enough for the next one's minimum.
        let fills = (qty - makers.minimum) / makers.least_qty.max(1) + 1;
        shares.min(u64::from(fills) * u64::from(makers.qty))
    }

    /// The other side's prices within reach, best first, less some with nothing for a taker of `qty`.
    pub(super) fn stops(&self, qty: u32) -> impl Iterator<Item = Stop> {
        let side = self.bid.side.opposite();
        self.view.prices(side, -self.bid.reach, Sieve { qty, ..Sieve::ALL }).map(move |key| Stop {
            cursor: self.view.cursor(side, key),
            traits: 0,
            guard: None,
        })
    }

    /// The next order here that a taker with `left` shares does not pass over, and the price of a trade.
    pub(super) fn next(&self, stop: &mut Stop, left: u32) -> Option<(Entry, Key)> {
        loop {
            let sieve =
                Sieve { qty: left, traits: stop.traits, ..Sieve::all_before(self.bid.before) };
            let maker = self.view.advance(&mut stop.cursor, sieve)?;
            // Either reason holds for every later order of the same kind here.
            match self.terms_with(&maker, stop) {
                Ok(price) => return Some((maker, price)),
                Err(PassOver::Crossed) => stop.traits |= NEVER_CROSSED,
                Err(_) => stop.traits |= NEVER_GUARDED,
            }
        }
    }

    /// Every order here, with the price of a trade or the reason for none. Slow.
    pub(super) fn next_with_reason(
        &self,
        stop: &mut Stop,
        left: u32,
    ) -> Option<(Entry, Result<Key, PassOver>)> {
        let maker = self.view.advance(&mut stop.cursor, Sieve::all_before(self.bid.before))?;
        let terms = if maker.terms.minimum > left {
            Err(PassOver::Minimum)
        } else {
            self.terms_with(&maker, stop)
        };
        Some((maker, terms))
    }

    fn terms_with(&self, maker: &Entry, stop: &mut Stop) -> Result<Key, PassOver> {
        let ranked = stop.price();
        if maker.terms.traits & NEVER_CROSSED != 0 {
            return Ok(ranked);
        }
        let price = ranked.max(*self.crossing.get_or_init(|| self.crossing_price(ranked)));
        if price > self.bid.reach {
            return Err(PassOver::Crossed);
        }
        if maker.terms.traits & NEVER_GUARDED == 0
            && self.bid.wanted <= ranked
            && *stop.guard.get_or_insert_with(|| self.guard(ranked)) < maker.stamp
        {
            return Err(PassOver::Guarded);
        }
        Ok(price)
    }

    /// The best price through `ranked` of the other orders on the taker's side that have no minimum.
    fn crossing_price(&self, ranked: Key) -> Key {
        let Bid { side, slot, .. } = self.bid;
        let sieve = Sieve { qty: 0, ..Sieve::all_before(self.horizon) };
        let crosses =
            |&key: &Key| self.view.entries(side, key, sieve).any(|entry| entry.slot != slot);
        self.view.prices(side, ranked + 1, sieve).find(crosses).unwrap_or(ABSENT)
    }

    /// The earliest timestamp on the taker's side that a midpoint post-only order at `key` locks.
    /// One stamped later is guarded.
    pub(super) fn guard(&self, key: Key) -> Stamp {
        let (view, side) = (self.view, self.bid.side);
        let first = |key: Key, traits: u8, lit: bool| {
            let mut cursor = view.cursor(side, key);
            if !lit {
                cursor.skip_displayed();
            }
            let entry =
                view.advance(&mut cursor, Sieve { traits, ..Sieve::all_before(self.horizon) });
            entry.filter(|entry| entry.lit == lit).map_or(Stamp::LAST, |entry| entry.stamp)
        };
        let displayed = first(key, SHOWS, true);
        if self.edition == Edition::Y2015 {
            return displayed.min(first(key, 0, false));
        }
        // From 2021, only an order at its displayed price guards, which may be behind its ranked price.
        let tick = view.book.settings.tick;
        let ahead = tick.ahead(key);
        let ranks =
            std::iter::successors(Some(view.best_behind(side, ahead + 1, Sieve::ALL)), |&rank| {
                Some(view.best_behind(side, rank, Sieve::ALL))
            });
        let shown_here = ranks.take_while(|&rank| rank > key && tick.behind(rank) == key);
        shown_here.map(|rank| first(rank, SHOWS, false)).fold(displayed, Stamp::min)
    }
}

impl Bid {
    /// A bid for any of a lane's riders.
    pub(super) fn of_riders(side: Side, reach: Key, wanted: Key) -> Bid {
        Bid { slot: NIL, side, reach, wanted, before: Stamp::LAST }
    }
}
