//! An order's arrival, or its re-entry at a new price: price it, take, then post, route or cancel the rest.

use super::Matcher;
use super::pricing::{Priced, is_dollar_or_less, limit_key, shows_no_price};
use super::take::Taker;
use crate::book::lane::{Rank, Showing};
use crate::key::{UNBOUNDED, price_of};
use crate::store::arena::NIL;
use crate::store::record::{Detail, Place, Record, Slot, Stamp};
use crate::{Command, Event, EventKind, Order, OrderId, OrderType, Price, Reason, TimeInForce};

impl Matcher<'_> {
    /// Accepts a new order and lets it arrive, or says why not.
    pub(crate) fn submit(&mut self, id: OrderId, order: Order, style: u32) -> Result<(), Reason> {
        if self.store.slot_of(id).is_some() {
            return Err(Reason::DuplicateId);
        }
        let order = self.check(order).inspect_err(|_| self.note_rejection(id))?;
        if self.store.ids.len() >= self.settings.max_orders as usize {
            return Err(Reason::Full);
        }
        let Order { side, qty, firm, .. } = order;
        let (symbol, place) = (self.symbol, Place::Lifted);
        let record = Record { id, qty, symbol, style, firm, side, place, ..Record::default() };
        let slot = self.store.orders.insert(record);
        self.store.ids.insert(id, slot, &self.store.orders);
        self.store.orders[slot].stamp.accepted = self.store.next_number();
        self.attach_detail(slot, order);
        self.emit(EventKind::Accepted, slot);
        self.start_or_wait(slot);
        Ok(())
    }

    /// Gives an order that has none a detail, and a place among the detailed orders.
    pub(super) fn attach_detail(&mut self, slot: Slot, order: Order) {
        let (limit, ends) = (limit_key(order.side, order.price), self.end_of(&order));
        let detail = self.store.details.insert(Detail { order, limit, ends, ..Detail::default() });
        self.store.orders[slot].detail = detail;
        self.list(slot);
        self.start_end_timer(slot);
    }

    /// The first entry of an order that is last in order of acceptance and has passed the checks.
    /// The market must have been measured.
    pub(super) fn arrive(&mut self, slot: Slot) {
        self.set_collar(slot);
        let epoch = self.store.next_number();
        let sweeping = self.store.detail(slot).order.iso;
        self.enter(slot, epoch, sweeping);
        if self.is_plain(slot) {
            self.drop_detail(slot);
        }
        self.settle();
    }

    /// Whether a newly posted order could have come by the plain path, and so needs no detail.
    fn is_plain(&self, slot: Slot) -> bool {
        let (record, detail) = (&self.store.orders[slot], self.store.detail(slot));
        record.place == Place::Lit
            && Command::rests_plainly(record.style)
            && record.key == detail.limit
            && detail.taker == NIL
            && !detail.price_setter
    }

    pub(super) fn enter(&mut self, slot: Slot, epoch: u64, sweeping: bool) {
        let Some(priced) = self.price(slot, sweeping) else { return self.hold_or_cancel(slot) };
        let order = self.store.detail(slot).order;
        if order.is_mppo() && is_dollar_or_less(priced.wanted) {
            return self.cancel(slot, Reason::DollarOrLess);
        }
        if order.route && self.peg_wanted(&order.class(), order.side).is_some() {
            self.store.detail_mut(slot).anchored = true;
        }
        self.note_priced(slot, priced);
        self.take(&self.arriving_taker(slot, &order, priced));
        if self.store.orders[slot].place != Place::Free {
            self.dispose_of_rest(slot, &order, priced.rank, epoch);
        }
    }

    fn arriving_taker(&self, slot: Slot, order: &Order, priced: Priced) -> Taker {
        let Priced { wanted, rank, far } = priced;
        let reach = match order.order_type {
            // Rule 3301A(b)(4): only what is at least a tick better.
            OrderType::PostOnly => self.book.settings.tick.behind(rank.key),
            _ => self.reach(&order.class(), order.side, rank.key, wanted, far),
        };
        let taker = self.taker(slot, reach, wanted);
        // Rule 3301A(b)(7)(A). An IOC order counts as non-displayed.
        let displayed = order.class().displayed;
        Taker {
            minimum: if order.tif == TimeInForce::FillOrKill { taker.qty } else { taker.minimum },
            moves_cmos: displayed || wanted >= self.market.nbbo.far(order.side),
            ..taker
        }
    }

    fn dispose_of_rest(&mut self, slot: Slot, order: &Order, mut rank: Rank, epoch: u64) {
        let tick = self.book.settings.tick;
        if rank.key > self.store.detail(slot).collar {
            return self.cancel(slot, Reason::Collar);
        }
        // Rule 3301B(f).
        if order.is_routable() && rank.key == self.market.away.far(order.side) {
            return self.route(slot, rank);
        }
        if order.is_immediate() {
            return self.cancel(slot, Reason::Ioc);
        }
        if order.order_type == OrderType::PostOnly {
            // Rule 3301A(b)(4): it may lock what is not displayed, but nothing that is.
            let offer = -self.view().best_shown_behind(order.side.opposite(), UNBOUNDED);
            if rank.key >= offer {
                rank = Rank { key: tick.behind(offer), showing: Showing::AtRank };
            }
        }
        if shows_no_price(order.side, rank, tick) {
            return self.cancel(slot, Reason::NoPrice);
        }
        let stamp = Stamp { epoch, ..self.store.orders[slot].stamp };
        self.post(slot, rank, stamp);
        self.note_posted(slot, rank);
        if rank.showing != Showing::Nothing || order.is_mppo() {
            self.trade_now(slot, rank.key);
        }
    }

    fn route(&mut self, slot: Slot, rank: Rank) {
        let event = self.event(EventKind::Routed, slot, self.store.open_qty(slot));
        self.sink.event(Event {
            price: price_of(rank.key).unwrap_or(Price::ZERO),
            leaves: 0,
            ..event
        });
        self.retire(slot);
    }
}
