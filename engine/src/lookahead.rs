//! Loading what a command will need before its turn comes. It never changes what the command does.
//!
//! In a large book an order's place is several dependent cache misses away. So each hint takes the
//! first step for its own command, and a further step for each of a few hints before it.

use crate::command::{KIND, NEW};
use crate::key::signed;
use crate::store::memory::prefetch;
use crate::store::record::{Place, Slot};
use crate::store::rung::{Rung, rung_of};
use crate::{Command, Engine, OrderId, Side, SymbolId};

/// With fewer live orders than this, they are mostly in the cache already.
const LARGE: usize = 1 << 15;
/// The hints between one step and the next: long enough for a line to arrive.
const GAP: usize = 2;
const KEPT: usize = 4 * GAP;

/// The last few values.
#[derive(Clone, Default)]
struct Recent<T> {
    values: [T; KEPT],
    count: usize,
}

impl<T> Recent<T> {
    fn push(&mut self, value: T) {
        self.count = self.count.wrapping_add(1);
        self.values[self.count % KEPT] = value;
    }

    fn due_for(&self, step: usize) -> &T {
        &self.values[self.count.wrapping_sub(step * GAP) % KEPT]
    }
}

#[derive(Clone, Copy)]
struct Arrival {
    symbol: SymbolId,
    side: Side,
    rung: Rung,
}

impl Default for Arrival {
    fn default() -> Self {
        Arrival { symbol: 0, side: Side::Buy, rung: 0 }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Lookahead {
    arrivals: Recent<Arrival>,
    amended_ids: Recent<OrderId>,
    amended_slots: Recent<Slot>,
}

impl Engine {
    /// How many commands ahead of [`apply`](Engine::apply) to call [`prefetch`](Engine::prefetch).
    pub const PREFETCH_DISTANCE: usize = 20;

    /// Starts loading the memory that `command` will need, for callers that can see what comes next.
    #[inline]
    pub fn prefetch(&mut self, command: &Command) {
        self.store.ids.prefetch(command.id);
        if self.store.ids.len() >= LARGE {
            self.prefetch_further(command);
        }
    }

    #[inline(never)]
    fn prefetch_further(&mut self, command: &Command) {
        if KIND.get(command.style) == NEW {
            let (symbol, side) = (command.symbol(), command.side());
            let rung = rung_of(signed(side, command.limit_units() as i64));
            self.prefetch_arrival(Arrival { symbol, side, rung });
        } else if command.quote().is_some() {
            self.prefetch_book(command.symbol());
        } else {
            self.prefetch_amendment(command.id);
        }
    }

    fn prefetch_arrival(&mut self, arrival: Arrival) {
        self.prefetch_book(arrival.symbol);
        self.lookahead.arrivals.push(arrival);
        for depth in 0..3 {
            let Arrival { symbol, side, rung } = *self.lookahead.arrivals.due_for(depth + 1);
            if let Some(book) = self.books.get(symbol as usize) {
                self.store.ladders.prefetch_towards(&book.halves[side].ladder, rung, depth);
            }
        }
    }

    fn prefetch_amendment(&mut self, id: OrderId) {
        let Lookahead { amended_ids, amended_slots, .. } = &mut self.lookahead;
        let orders = &self.store.orders;
        amended_ids.push(id);
        let slot = self.store.ids.likely_slot(*amended_ids.due_for(1));
        prefetch(&orders[slot]);
        amended_slots.push(slot);
        let record = &orders[*amended_slots.due_for(1)];
        if record.place == Place::Lit {
            self.store.ladders.prefetch_around(record, orders);
        }
        self.prefetch_book(record.symbol);
    }

    #[inline(always)]
    fn prefetch_book(&self, symbol: SymbolId) {
        if let Some(book) = self.books.get(symbol as usize) {
            prefetch(&book.market.settings);
            for half in &book.halves.0 {
                prefetch(half);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Action, Event, Order, Peg, Price, Quote, Settings, Time};

    #[test]
    fn hints_change_no_event_in_a_large_book() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut command = |number: u64| {
            let (side, away) = if rng.bool() { (Side::Buy, -1) } else { (Side::Sell, 1) };
            let cents =
                [rng.i64(-2..200), rng.i64(0..200_000)][usize::from(number.is_multiple_of(9))];
            let price = Price::cents(200_001 + away * cents);
            let action = match rng.u8(..20) {
                0 => Action::Quote(Quote::new(Price::cents(199_990), Price::cents(200_010))),
                1 => Action::New { id: number, order: Order::pegged(side, 100, Peg::Primary) },
                2 => Action::Replace { id: rng.u64(..=number), qty: None, price: Some(price) },
                3..7 => Action::Cancel { id: rng.u64(..=number) },
                _ => Action::New { id: number, order: Order::limit(side, 100, price) },
            };
            Command::new(Time::hms(10, 0, 0), rng.u32(..50), action)
        };
        let commands: Vec<Command> = (0..3 * LARGE as u64).map(&mut command).collect();
        let run = |hinted: bool| {
            let (mut engine, mut events) = (Engine::new(Settings::default()), Vec::<Event>::new());
            let mut rng = fastrand::Rng::with_seed(2);
            for (index, command) in commands.iter().enumerate() {
                if let Some(coming) = commands.get(index + Engine::PREFETCH_DISTANCE)
                    && hinted
                {
                    engine.prefetch(coming);
                    engine.prefetch(&bytemuck::cast([(); 7].map(|()| rng.u64(..))));
                }
                engine.apply(command, &mut events);
            }
            assert!(engine.live_orders() > LARGE);
            events
        };
        assert!(run(true) == run(false));
    }
}
