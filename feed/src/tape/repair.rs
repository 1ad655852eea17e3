//! Putting the book right when matching and the tape differ.

use midpeg_engine::{Action, Command, Event, MAX_QTY, OrderId, Price, Reason, Side, SymbolId};

use super::{ALL, Absent, Execution, Resting, Tape};

fn is_better(side: Side, price: Price, than: Price) -> bool {
    if side == Side::Buy { price > than } else { price < than }
}

impl Tape {
    /// The tape says that the order rested, so whatever had its id or would trade with it is gone.
    #[cold]
    pub(super) fn make_room(&mut self, order: Resting, mut refusal: Reason, arrival: &Command) {
        if refusal == Reason::DuplicateId {
            if let Some(old) = self.shrink(order.id, ALL).filter(|old| old.symbol != order.symbol) {
                self.requote(old.symbol);
            }
            refusal =
                self.mirror.apply_command(arrival).first().map_or(refusal, |event| event.reason);
        }
        if refusal != Reason::None {
            self.set_aside(order);
        }
        let first_met = self.mirror.trades().next().map(|trade| trade.price);
        if let Some(best) = first_met {
            self.repairs.locking += u64::from(best == order.price);
            self.repairs.crossing += u64::from(best != order.price);
            self.evict_taken();
            self.mirror.reduce(order.id, ALL);
            let contra = order.side.opposite();
            self.evict_while(order.symbol, contra, |best| !is_better(contra, order.price, best));
            self.mirror.apply_command(arrival);
        }
    }

    /// The mirror's taker met other orders than `meant`, whose size is the execution's.
    #[cold]
    pub(super) fn undo_disagreement(&mut self, execution: Execution, meant: Resting) {
        let Resting { symbol, side, price, .. } = meant;
        // An order filled at another price than it showed was ranked elsewhere, and proves nothing.
        let at_shown_price = execution.price.is_none_or(|filled_at| filled_at == price);
        let wrong: Vec<Event> =
            self.mirror.trades().filter(|trade| trade.contra != meant.id).copied().collect();
        self.mirror.reduce(meant.id, wrong.iter().map(|trade| trade.qty).sum());
        for trade in wrong {
            let maker = self.withdraw_maker(&trade);
            if at_shown_price && maker.price != price {
                self.repairs.stale += 1;
                self.set_aside(maker);
            } else {
                self.repairs.restored += 1;
                self.enter(maker);
            }
        }
        if at_shown_price {
            self.evict_while(symbol, side, |best| is_better(side, best, price));
        }
    }

    fn evict_while(&mut self, symbol: SymbolId, side: Side, is_stale: impl Fn(Price) -> bool) {
        while let Some(best) = self.mirror.best(symbol, side).filter(|&best| is_stale(best)) {
            self.mirror.take(symbol, side, MAX_QTY, best);
            if self.evict_taken() == 0 {
                return;
            }
        }
    }

    /// Removes the orders that the mirror's last taker met, and returns how many.
    fn evict_taken(&mut self) -> usize {
        let trades: Vec<Event> = self.mirror.trades().copied().collect();
        for trade in &trades {
            let maker = self.withdraw_maker(trade);
            self.set_aside(maker);
        }
        self.repairs.stale += trades.len() as u64;
        trades.len()
    }

    /// Takes the resting order of a trade in the mirror off the book, and returns it as it was before.
    fn withdraw_maker(&mut self, trade: &Event) -> Resting {
        let Event { symbol, contra: id, side, qty, price, .. } = *trade;
        let untaken = self.mirror.reduce(id, ALL).map_or(0, |event| event.qty);
        self.emit(symbol, Action::Trim { id, qty: 0 });
        Resting { symbol, id, side: side.opposite(), qty: qty + untaken, price }
    }

    pub(super) fn set_aside(&mut self, Resting { symbol, id, side, qty, price }: Resting) {
        self.absent.insert(id, Absent { symbol, side: Some(side), qty, price });
    }

    /// What is left of an order that was taken for stale is alive after all, and returns if it can rest.
    pub(super) fn reduce_absent(&mut self, id: OrderId, qty: u32) -> bool {
        let is_known = self.shrink_absent(id, qty).is_some();
        if let Some(order) = self.absent.get(&id).and_then(|order| order.resting(id)) {
            let contra = order.side.opposite();
            let best = self.mirror.best(order.symbol, contra);
            let is_clear = best.is_none_or(|best| is_better(contra, order.price, best));
            if is_clear && !self.listing(order.symbol).is_halted() {
                self.add(order);
            }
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
        }
        Some(before)
    }
}
