//! The orders that a tape has added and not ended, but that are not in the book.
//!
//! A feed's book is crossed in a halt and before an auction. An order that would cross waits, so that
//! nothing trades, and enters when the way is clear. Where the feed lacks deletes, it is the orders in
//! its way that are set aside, and they return if the feed mentions them.

use midpeg_engine::{Hours, OrderId, Price, Side, SymbolId, Time};

use super::book::meet;
use super::waiting::Absent;
use super::{ALL, Resting, Tape};

/// How long after the open Nasdaq may publish the orders that it held for it.
const RELEASE_NS: u64 = 60 * Time::SECOND_NS;
/// Bounds on the work of putting one such order in its place.
const MAX_SEARCHED: usize = 1 << 14;
const MAX_OVERTAKEN: usize = 64;

impl Tape {
    /// Notes the order that replaced an unknown one.
    pub(crate) fn add_without_side(
        &mut self,
        symbol: SymbolId,
        id: OrderId,
        qty: u32,
        price: Price,
    ) {
        self.reduce(id, ALL);
        self.absent.insert(id, Absent { symbol, side: None, qty, price, turn: None });
    }

    /// Ends the day of a feed whose orders end with it. One that is mentioned the next day returns.
    pub(crate) fn retire_all(&mut self) {
        let ids: Vec<_> = (0..self.symbols()).flat_map(|symbol| self.ids_in(symbol)).collect();
        let orders: Vec<_> = ids
            .into_iter()
            .filter_map(|id| self.book.get(id).or_else(|| self.waiting_order(id)))
            .collect();
        self.clear_all();
        orders.into_iter().for_each(|order| self.set_aside(order, None));
    }

    /// For an order that is unfit, in a halt, or would lock or cross the book.
    #[cold]
    pub(super) fn add_with_care(&mut self, order: Resting) {
        if !self.book.can_hold(&order) {
            self.repairs.unfit += 1;
            self.set_aside(order, None);
            return self.emit_order(&order);
        }
        if !self.states.is_halted(order.symbol) {
            let best = self.book.first(order.symbol, order.side.opposite());
            let is_locking = best.is_some_and(|best| best.price == order.price);
            self.repairs.locking += u64::from(is_locking);
            self.repairs.crossing += u64::from(!is_locking);
            if self.lacks_deletes {
                return self.force_in(order);
            }
        }
        self.waits += 1;
        let turn = u64::MAX - self.waits;
        self.set_aside(order, Some(turn));
        self.listing(order.symbol).waiting.0[order.side as usize]
            .insert((order.level(), turn), order.id);
    }

    /// Enters the order, and takes for stale whatever it would meet.
    pub(super) fn force_in(&mut self, order: Resting) {
        self.evict_while(order.symbol, order.side.opposite(), |first| {
            meet(first.level(), order.level())
        });
        self.enter(&order);
    }

    pub(super) fn evict_while(
        &mut self,
        symbol: SymbolId,
        side: Side,
        is_stale: impl Fn(&Resting) -> bool,
    ) {
        while let Some(order) = self.book.first(symbol, side).filter(&is_stale) {
            self.shrink(order.id, ALL);
            self.set_aside(order, None);
            self.repairs.stale += 1;
        }
    }

    /// Nasdaq publishes just after the open the orders that it held until then, and they keep their
    /// time of entry. So those at its price with higher numbers go behind such an order.
    #[cold]
    pub(super) fn overtake(&mut self, id: OrderId) {
        let since_open = self.now.time_of_day().0.wrapping_sub(Hours::MARKET.open.0);
        let order = (since_open < RELEASE_NS).then(|| self.book.get(id)).flatten();
        let Some(order) =
            order.filter(|order| self.book.rough_len(order.symbol, order.side) <= MAX_SEARCHED)
        else {
            return;
        };
        let mut later = self.book.orders(order.symbol, order.side, Some(order.level()));
        later.retain(|other| other.id > order.id);
        if later.len() <= MAX_OVERTAKEN {
            self.repairs.overtaken += later.len() as u64;
            later.into_iter().for_each(|other| self.add(other));
        }
    }

    pub(super) fn waiting_order(&self, id: OrderId) -> Option<Resting> {
        self.absent.get(&id).filter(|order| order.turn.is_some())?.resting(id)
    }

    /// An order has left. Those it held up enter only when the instant has passed, since the rest of
    /// an auction may fill them first.
    #[inline(never)]
    pub(super) fn note_unblocked(&mut self, symbol: SymbolId) {
        if !self.listing(symbol).waiting.is_empty() && self.unblocked.last() != Some(&symbol) {
            self.unblocked.push(symbol);
        }
    }

    pub(crate) fn admit_unblocked(&mut self) {
        std::mem::take(&mut self.unblocked).into_iter().for_each(|symbol| self.admit(symbol));
    }

    /// Enters the waiting orders that meet no other.
    pub(super) fn admit(&mut self, symbol: SymbolId) {
        if self.states.is_halted(symbol) {
            return;
        }
        for side in 0..2 {
            while let Some((_, &id)) = self.listing(symbol).waiting.0[side].last_key_value()
                && let Some(order) = self.waiting_order(id)
                && !self.book.is_met(&order)
                && !self.listing(symbol).waiting.would_meet(&order)
            {
                self.shrink_absent(id, ALL);
                self.add(order);
            }
        }
    }

    fn set_aside(&mut self, Resting { symbol, id, side, qty, price }: Resting, turn: Option<u64>) {
        self.absent.insert(id, Absent { symbol, side: Some(side), qty, price, turn });
    }

    /// What is left of an order that was taken for stale is alive after all, and returns if it can rest.
    #[cold]
    pub(super) fn reduce_absent(&mut self, id: OrderId, qty: u32) -> bool {
        let is_known = self.shrink_absent(id, qty).is_some();
        let left = self.absent.get(&id).filter(|order| order.turn.is_none());
        if let Some(order) = left.and_then(|order| order.resting(id))
            && self.book.can_hold(&order)
            && !(self.lacks_deletes && self.book.is_met(&order))
        {
            self.add(order);
        }
        is_known
    }

    /// Returns the order as it was.
    pub(super) fn shrink_absent(&mut self, id: OrderId, qty: u32) -> Option<Absent> {
        let order = self.absent.get_mut(&id)?;
        let before = *order;
        order.qty = order.qty.saturating_sub(qty);
        if order.qty == 0 {
            self.absent.remove(&id);
            if let Some((order, turn)) = before.resting(id).zip(before.turn) {
                self.listing(order.symbol).waiting.0[order.side as usize]
                    .remove(&(order.level(), turn));
                self.note_unblocked(order.symbol);
            }
        }
        Some(before)
    }
}
