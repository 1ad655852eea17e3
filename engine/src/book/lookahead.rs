//! Loading what a command will need before its turn comes. It never changes what the command does.
//!
//! In a large book an order's place is several dependent cache misses away. So each hint takes the
//! first step for its own command, and a further step for each of a few hints before it.

use super::ladder::LevelNumber;
use super::record::Place;
use super::stamp::Slot;
use super::state::Books;
use crate::command::{KIND, NEW};
use crate::containers::table::prefetch;
use crate::key::Key;
use crate::{Command, OrderId, Price, Side, SymbolId};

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
    level: LevelNumber,
}

impl Default for Arrival {
    fn default() -> Self {
        Arrival { symbol: 0, side: Side::Buy, level: LevelNumber::default() }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Lookahead {
    arrivals: Recent<Arrival>,
    amended_ids: Recent<OrderId>,
    amended_slots: Recent<Slot>,
}

impl Lookahead {
    #[inline(always)]
    pub(crate) fn hint(&mut self, books: &Books, command: &Command) {
        if books.live_orders() >= LARGE {
            self.hint_in_large_book(books, command);
        }
    }

    #[inline(never)]
    fn hint_in_large_book(&mut self, books: &Books, command: &Command) {
        if command.quote().is_some() {
            return prefetch_book(books, command.symbol());
        }
        books.arenas.ids.prefetch(command.id);
        if KIND.get(command.style) == NEW {
            let (symbol, side) = (command.symbol(), command.side());
            let level = LevelNumber::of(Key::new(side, Price(command.limit_units() as i64)));
            self.hint_arrival(books, Arrival { symbol, side, level });
        } else {
            self.hint_amendment(books, command.id);
        }
    }

    fn hint_arrival(&mut self, books: &Books, arrival: Arrival) {
        prefetch_book(books, arrival.symbol);
        self.arrivals.push(arrival);
        for depth in 0..3 {
            let Arrival { symbol, side, level } = *self.arrivals.due_for(depth + 1);
            if let Some(state) = books.symbols.get(symbol as usize) {
                books.arenas.ladders.prefetch_towards(&state.halves[side].ladder, level, depth);
            }
        }
    }

    fn hint_amendment(&mut self, books: &Books, id: OrderId) {
        let records = &books.arenas.records;
        self.amended_ids.push(id);
        let slot = books.arenas.ids.likely_slot(*self.amended_ids.due_for(1));
        prefetch(&records[slot]);
        self.amended_slots.push(slot);
        let record = &records[*self.amended_slots.due_for(1)];
        if record.place == Place::Lit {
            books.arenas.ladders.prefetch_around(record, records);
        }
        prefetch_book(books, record.symbol);
    }
}

#[inline(always)]
fn prefetch_book(books: &Books, symbol: SymbolId) {
    if let Some(state) = books.symbols.get(symbol as usize) {
        prefetch(&state.firms);
        prefetch(&state.market.settings);
        state.halves.0.iter().for_each(|half| prefetch(half));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Action, Engine, Event, Order, Peg, Quote, Settings, Time};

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
