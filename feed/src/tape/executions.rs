//! A tape's executions as takers.

use midpeg_engine::{
    Action, Command, Order, OrderId, Price, SelfMatch, Side, SymbolId, TimeInForce,
};

use super::{ALL, FEED_FIRM, Resting, Tape, as_displayed};
use crate::ids::{self, taker_of};
use crate::input::prints::Print;

/// A fill of a resting order.
#[derive(Clone, Copy)]
pub(crate) struct Execution {
    pub(crate) id: OrderId,
    pub(crate) qty: u32,
    /// If the tape gives one.
    pub(crate) price: Option<Price>,
}

/// Makes a taker of the feed's firm stop at the first of the feed's orders, so that it fills only
/// other inputs' orders that are ahead of them all.
const STOP_AT_THE_FEED: Option<SelfMatch> = Some(SelfMatch::CancelNewest);

impl Tape {
    /// Sends a taker for the execution's size at the resting order's price.
    pub(crate) fn execute(&mut self, execution: Execution) -> bool {
        let Execution { id, qty, .. } = execution;
        let order = self.book.get(id).or_else(|| self.absent.get(&id)?.resting(id));
        let Some(order) = order.filter(|order| qty > 0 && !self.states.is_halted(order.symbol))
        else {
            return self.execute_without_taker(id, qty);
        };
        let Resting { symbol, side, price, .. } = order;
        let is_in_turn = self.book.is_first(id) || self.bring_forward(order, execution.price);
        let qty = qty.min(order.qty);
        let taker = Order {
            tif: TimeInForce::Ioc,
            self_match: STOP_AT_THE_FEED.filter(|_| !is_in_turn),
            ..as_displayed(side.opposite(), qty, price)
        };
        self.emit(symbol, Action::New { id: taker_of(id), order: taker });
        // Needed even in turn: an order from another input may have taken the fill instead.
        self.reduce(id, qty)
    }

    /// In an auction both sides rested.
    pub(crate) fn execute_without_taker(&mut self, id: OrderId, qty: u32) -> bool {
        let is_known = self.reduce(id, qty);
        self.repairs.without_taker += u64::from(is_known);
        is_known
    }

    /// Removes what the execution of an order that is not first shows to be stale. Returns whether it
    /// is then first.
    #[cold]
    fn bring_forward(&mut self, order: Resting, filled_at: Option<Price>) -> bool {
        // An order filled at another price than it showed was ranked elsewhere, and proves nothing.
        let at_shown_price = filled_at.is_none_or(|price| price == order.price);
        // A book that trades continuously is not crossed, so some of its deletes were lost.
        let is_suspect = self.lacks_deletes || !self.listing(order.symbol).waiting.is_empty();
        if at_shown_price && is_suspect {
            let stale_before = self.repairs.stale;
            self.evict_while(order.symbol, order.side, |first| first.level() < order.level());
            if self.waiting_order(order.id).is_some() {
                self.shrink_absent(order.id, ALL);
                self.force_in(order);
            }
            self.repairs.through_stale += u64::from(self.repairs.stale > stale_before);
        }
        let is_first = self.book.is_first(order.id);
        self.repairs.out_of_turn += u64::from(!is_first);
        is_first
    }

    /// Offers a non-displayed execution to the orders of other inputs, if that was asked for. `side`
    /// is the taker's, if the tape gives it.
    pub(crate) fn execute_hidden(
        &mut self,
        symbol: SymbolId,
        side: Option<Side>,
        qty: u32,
        price: Price,
    ) {
        let Some((sides, count)) = &mut self.prints else { return };
        if self.states.is_halted(symbol) || qty == 0 || !(1..=Price::MAX.0).contains(&price.0) {
            return;
        }
        *count += 1;
        let quote = self.book.quote(symbol, self.states.round_lot(symbol));
        let taker = sides.taker(self.now, symbol, quote, Print { side, qty, price });
        let order = Order { firm: FEED_FIRM, self_match: STOP_AT_THE_FEED, ..taker };
        if self.in_window {
            let action = Action::New { id: ids::print(*count), order };
            self.commands.push(Command::new(self.now, symbol, action));
        }
    }
}
