//! A venue's order-by-order feed as commands: either its orders and takers, or its best bid and offer.
//!
//! The tape is the truth about its own orders. Wherever matching leaves one of them otherwise than the
//! tape says, the commands that follow put it right, so that no error outlives the message that caused it.

mod agreement;
mod mirror;
mod repair;
mod source;

use foldhash::HashMap;
use midpeg_engine::{
    Action, Command, Event, EventKind, Hours, Order, OrderId, Price, Protocol, Quote, Reason, Side,
    SymbolId, Time, TimeInForce,
};

use crate::ids::taker_of;
pub use agreement::Agreement;
use mirror::Mirror;
pub(crate) use source::{Messages, NASDAQ_HOURS, Reading, buffer, hours_opening_at, warn_cut};

/// A size that deletes any order.
pub(crate) const ALL: u32 = u32::MAX;

const HINTS_FROM_ORDERS: usize = 1 << 15;

/// What a tape becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Orders,
    AwayQuote,
}

/// An order as a tape adds it.
#[derive(Clone, Copy)]
pub(crate) struct Resting {
    pub(crate) symbol: SymbolId,
    pub(crate) id: OrderId,
    pub(crate) side: Side,
    pub(crate) qty: u32,
    pub(crate) price: Price,
}

/// A fill of a resting order.
#[derive(Clone, Copy)]
pub(crate) struct Execution {
    pub(crate) id: OrderId,
    pub(crate) qty: u32,
    /// If the tape gives one.
    pub(crate) price: Option<Price>,
}

/// Why a symbol is halted. It trades when neither holds.
#[derive(Clone, Copy)]
pub(crate) enum Halt {
    Regulatory,
    Operational,
}

/// How often the tape and the book had to be reconciled.
#[derive(Clone, Copy, Default)]
pub(crate) struct Repairs {
    /// Adds at the best price of the other side, and through it.
    pub(crate) locking: u64,
    pub(crate) crossing: u64,
    /// Orders removed because the tape added or executed through them.
    pub(crate) stale: u64,
    /// Orders put back after a taker that was meant for another took them.
    pub(crate) restored: u64,
    /// Executions in a halt, or of an order whose side is not known.
    pub(crate) without_taker: u64,
    /// Messages about an order that the tape never added.
    pub(crate) unknown: u64,
}

/// An order that the tape has added and not ended, but that is not in the book: it waits out a halt, was
/// refused, was removed as stale, or replaced an order from before the capture and so has no known side.
#[derive(Clone, Copy)]
struct Absent {
    symbol: SymbolId,
    side: Option<Side>,
    qty: u32,
    price: Price,
}

impl Absent {
    fn resting(self, id: OrderId) -> Option<Resting> {
        let Absent { symbol, side, qty, price } = self;
        Some(Resting { symbol, id, side: side?, qty, price })
    }
}

#[derive(Clone, Default)]
struct Listing {
    halts: [bool; 2],
    /// The orders added during a halt. They may cross the book until the venue's auction has filled them.
    waiting: Vec<OrderId>,
    quoted: Quote,
}

impl Listing {
    fn is_halted(&self) -> bool {
        self.halts != [false; 2]
    }
}

pub(crate) struct Tape {
    /// What the messages so far have become. The reader takes them away.
    pub(crate) commands: Vec<Command>,
    pub(crate) repairs: Repairs,
    role: Role,
    window: Option<Hours>,
    in_window: bool,
    now: Time,
    mirror: Mirror,
    absent: HashMap<OrderId, Absent>,
    listings: Vec<Listing>,
}

/// A tape's order was displayed at its price, whatever the away quote of this replay says.
#[inline(always)]
fn as_displayed(side: Side, qty: u32, price: Price) -> Order {
    Order { protocol: Protocol::Ouch, iso: true, ..Order::limit(side, qty, price) }
}

impl Tape {
    /// Outside `window` the book is kept but nothing is emitted; it is emitted whole as the window opens.
    pub(crate) fn new(role: Role, window: Option<Hours>) -> Tape {
        Tape {
            commands: Vec::new(),
            repairs: Repairs::default(),
            role,
            window,
            in_window: window.is_none(),
            now: Time(0),
            mirror: Mirror::new(),
            absent: HashMap::default(),
            listings: Vec::new(),
        }
    }

    /// Sets the time of the messages that follow. An earlier time counts as the last.
    #[inline]
    pub(crate) fn advance(&mut self, time: Time) {
        let time = time.max(self.now);
        if let Some(window) = self.window {
            let opens = Time(time.0 - time.time_of_day().0).0.saturating_add(window.open.0);
            if self.now.0 < opens && opens <= time.0 {
                (self.now, self.in_window) = (Time(opens), true);
                self.emit_everything();
            }
            self.in_window = window.contains(time);
        }
        self.now = time;
    }

    /// The tape has ended. If that is before the window, its last book is the one to start from.
    pub(crate) fn finish(&mut self) {
        if let Some(window) = self.window {
            let midnight = self.now.0 - self.now.time_of_day().0;
            self.advance(Time(midnight.saturating_add(window.open.0)));
        }
    }

    /// Whether the book has outgrown the cache, so that it pays to read ahead and say what is coming.
    pub(crate) fn wants_hints(&self) -> bool {
        self.mirror.live_orders() >= HINTS_FROM_ORDERS
    }

    #[inline]
    pub(crate) fn expect_add(&mut self, order: Resting) {
        self.mirror.prefetch(&self.arrival(order));
    }

    #[inline]
    pub(crate) fn expect_change(&mut self, id: OrderId) {
        self.mirror.prefetch(&Command::new(self.now, 0, Action::Cancel { id }));
    }

    #[inline]
    pub(crate) fn add(&mut self, order: Resting) {
        if !self.absent.is_empty() {
            self.absent.remove(&order.id);
        }
        self.enter(order);
        self.requote(order.symbol);
    }

    /// Takes `qty` off an order. Like the others that name an order, returns whether the tape added it.
    #[inline]
    pub(crate) fn reduce(&mut self, id: OrderId, qty: u32) -> bool {
        match self.shrink(id, qty) {
            Some(event) => self.requote(event.symbol),
            None => return self.reduce_absent(id, qty) || self.mirror.order(id).is_some(),
        }
        true
    }

    /// Deletes an order, and adds one on its side that is last in line.
    #[inline]
    pub(crate) fn replace(&mut self, old: OrderId, id: OrderId, qty: u32, price: Price) -> bool {
        let old = match self.shrink(old, ALL) {
            Some(event) => Some((event.symbol, Some(event.side))),
            None => self.shrink_absent(old, ALL).map(|order| (order.symbol, order.side)),
        };
        match old {
            Some((symbol, Some(side))) => self.add(Resting { symbol, id, side, qty, price }),
            Some((symbol, None)) => self.add_without_side(symbol, id, qty, price),
            None => {}
        }
        old.is_some()
    }

    /// Notes the order that replaced an unknown one.
    pub(crate) fn add_without_side(
        &mut self,
        symbol: SymbolId,
        id: OrderId,
        qty: u32,
        price: Price,
    ) {
        self.absent.insert(id, Absent { symbol, side: None, qty, price });
    }

    /// Gives an order a new size and price, or adds it. It keeps its place only if it merely shrinks.
    pub(crate) fn modify(&mut self, order: Resting) {
        match self.mirror.order(order.id) {
            Some(old) if old.shown == Some(order.price) && order.qty <= old.qty => {
                self.reduce(order.id, old.qty - order.qty);
            }
            _ => self.add(order),
        }
    }

    /// Sends a taker for the execution's size at the resting order's price.
    pub(crate) fn execute(&mut self, execution: Execution) -> bool {
        let Execution { id, qty, .. } = execution;
        let (symbol, side, open, price) = match (self.mirror.order(id), self.absent.get(&id)) {
            (Some(order), _) => (order.symbol, Some(order.side), order.qty, order.shown),
            (_, Some(order)) => (order.symbol, order.side, order.qty, Some(order.price)),
            _ => return false,
        };
        let (qty, is_trading) = (qty.min(open), !self.listing(symbol).is_halted());
        let Some((side, price)) = side.zip(price).filter(|_| is_trading && qty > 0) else {
            self.repairs.without_taker += 1;
            return self.reduce(id, qty);
        };
        let taker = Order { tif: TimeInForce::Ioc, ..as_displayed(side.opposite(), qty, price) };
        self.emit(symbol, Action::New { id: taker_of(id), order: taker });
        self.mirror.take(symbol, side, qty, price);
        if self.mirror.trades().any(|trade| trade.contra != id) {
            self.undo_disagreement(execution, Resting { symbol, id, side, qty, price });
        }
        // Needed even if all agreed: an order from another input may have taken the fill instead.
        self.emit(symbol, Action::Trim { id, qty: open - qty });
        self.reduce_absent(id, qty);
        self.requote(symbol);
        true
    }

    /// Passes on a message about an order that is not in the book, for the engine to reject.
    /// The size, which no order has, tells it from any other cancel that comes too late.
    pub(crate) fn unknown(&mut self, symbol: SymbolId, id: OrderId) {
        self.repairs.unknown += 1;
        self.emit(symbol, Action::Reduce { id, qty: ALL });
    }

    /// Empties a symbol's book.
    pub(crate) fn clear(&mut self, symbol: SymbolId) {
        let all = Action::MassCancel { firm: None, all_symbols: false };
        for event in self.mirror.apply(symbol, all).to_vec() {
            self.emit(symbol, Action::Trim { id: event.id, qty: 0 });
        }
        self.requote(symbol);
    }

    /// Empties every book.
    pub(crate) fn clear_all(&mut self) {
        self.absent.clear();
        (0..self.listings.len()).for_each(|symbol| self.clear(symbol as SymbolId));
    }

    pub(crate) fn set_halt(&mut self, symbol: SymbolId, halt: Halt, halted: bool) {
        let listing = self.listing(symbol);
        let was_halted = listing.is_halted();
        listing.halts[halt as usize] = halted;
        if listing.is_halted() == was_halted {
            return;
        }
        let waiting = std::mem::take(&mut listing.waiting);
        if self.in_window {
            let action = if halted { Action::Halt } else { Action::Resume };
            self.commands.push(Command::new(self.now, symbol, action));
        }
        for id in waiting {
            if let Some(order) = self.absent.get(&id).and_then(|order| order.resting(id)) {
                self.add(order);
            }
        }
    }

    #[inline]
    fn listing(&mut self, symbol: SymbolId) -> &mut Listing {
        if symbol as usize >= self.listings.len() {
            self.listings.resize(symbol as usize + 1, Listing::default());
        }
        &mut self.listings[symbol as usize]
    }

    #[inline(always)]
    fn emit(&mut self, symbol: SymbolId, action: Action) {
        self.emit_command(Command::new(self.now, symbol, action));
    }

    #[inline(always)]
    fn emit_command(&mut self, command: Command) {
        if self.in_window && self.role == Role::Orders {
            self.commands.push(command);
        }
    }

    #[inline]
    fn requote(&mut self, symbol: SymbolId) {
        if self.role == Role::AwayQuote && self.in_window {
            let top = self.mirror.top(symbol);
            if std::mem::replace(&mut self.listing(symbol).quoted, top) != top {
                self.commands.push(Command::new(self.now, symbol, Action::Quote(top)));
            }
        }
    }

    #[inline(always)]
    fn arrival(&self, Resting { symbol, id, side, qty, price }: Resting) -> Command {
        Command::new(self.now, symbol, Action::New { id, order: as_displayed(side, qty, price) })
    }

    #[inline]
    fn enter(&mut self, order: Resting) {
        let listing = self.listing(order.symbol);
        if listing.is_halted() {
            listing.waiting.push(order.id);
            self.shrink(order.id, ALL);
            return self.set_aside(order);
        }
        let command = self.arrival(order);
        let events = self.mirror.apply_command(&command);
        if !matches!(events, [Event { kind: EventKind::Accepted, .. }]) {
            let refusal = events.first().map_or(Reason::None, |event| event.reason);
            self.make_room(order, refusal, &command);
        }
        self.emit_command(command);
    }

    #[inline]
    fn shrink(&mut self, id: OrderId, qty: u32) -> Option<Event> {
        let event = self.mirror.reduce(id, qty)?;
        self.emit(event.symbol, Action::Trim { id, qty: event.leaves });
        Some(event)
    }

    /// Emits each symbol as it stands.
    #[cold]
    fn emit_everything(&mut self) {
        for symbol in 0..self.listings.len() as SymbolId {
            self.requote(symbol);
            for row in self.mirror.apply(symbol, Action::Book).to_vec() {
                let Event { id, side, qty, price, .. } = row;
                self.emit_command(self.arrival(Resting { symbol, id, side, qty, price }));
            }
            if self.listing(symbol).is_halted() {
                self.commands.push(Command::new(self.now, symbol, Action::Halt));
            }
        }
    }
}
