//! A venue's order-by-order feed as commands: either its orders and takers, or its best bid and offer.
//!
//! The tape is the truth about its own orders. The engine is sent only what cannot make one of them
//! trade with another wrongly, so that each keeps its size and its place.

mod absent;
mod agreement;
mod book;
mod executions;
mod source;
mod table;
mod waiting;

use foldhash::HashMap;
use midpeg_engine::{
    Action, Command, FirmId, Hours, Order, OrderId, Price, Protocol, Quote, Side, SymbolId, Time,
};

use crate::Options;
use crate::input::prints::Sides;
use crate::input::states::{State, States};
pub use agreement::Agreement;
use book::Book;
pub(crate) use book::Resting;
pub(crate) use executions::Execution;
pub(crate) use source::{Messages, NASDAQ_HOURS, Reading, hours_opening_at};
pub(crate) use table::prefetch;
use waiting::{Absent, Waiting};

/// A size that deletes any order.
pub(crate) const ALL: u32 = u32::MAX;

/// The firm of every order of a feed. A taker of this firm can be told to stop at the first of them.
const FEED_FIRM: FirmId = FirmId::MAX;
const HINTS_FROM_ORDERS: usize = 1 << 13;

/// What a tape becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Orders,
    AwayQuote,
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
    locking: u64,
    crossing: u64,
    /// Orders removed because the tape added or executed through them, and such executions.
    stale: u64,
    through_stale: u64,
    /// Executions of an order that was not first in line.
    out_of_turn: u64,
    /// Orders put behind one that was entered before the open and published after it.
    overtaken: u64,
    /// Executions in an auction or a halt, or of an order whose side is not known.
    without_taker: u64,
    /// Messages about an order that the tape never added.
    unknown: u64,
    /// Adds with a size or a price that no book holds.
    unfit: u64,
}

#[derive(Clone, Default)]
struct Listing {
    halts: [bool; 2],
    /// Whether the engine was last told of a halt.
    is_known_halted: bool,
    waiting: Waiting,
    quoted: Quote,
}

pub(crate) struct Tape {
    /// What the messages so far have become. The reader takes them away.
    pub(crate) commands: Vec<Command>,
    /// Whether the feed leaves out deletes, so that an order in the way of another has probably gone.
    pub(crate) lacks_deletes: bool,
    /// Whether order numbers rise with the time of entry, as Nasdaq's do.
    pub(crate) is_numbered_on_entry: bool,
    repairs: Repairs,
    role: Role,
    window: Option<Hours>,
    in_window: bool,
    now: Time,
    book: Book,
    states: States,
    listings: Vec<Listing>,
    absent: HashMap<OrderId, Absent>,
    /// How many orders have had to wait.
    waits: u64,
    /// The symbols whose waiting orders may be free to enter.
    unblocked: Vec<SymbolId>,
    /// The sides of hidden executions and how many there have been, if those are wanted.
    prints: Option<(Sides, u64)>,
}

/// A tape's order was displayed at its price, whatever the away quote of this replay says.
#[inline(always)]
fn as_displayed(side: Side, qty: u32, price: Price) -> Order {
    Order { protocol: Protocol::Ouch, iso: true, firm: FEED_FIRM, ..Order::limit(side, qty, price) }
}

impl Tape {
    /// Outside the window the book is kept but nothing is emitted; it is emitted whole as the window opens.
    pub(crate) fn new(options: &Options) -> Tape {
        let whole_mornings = |window| Hours { open: Time(0), ..window };
        let window =
            if options.leads_in { options.window.map(whole_mornings) } else { options.window };
        Tape {
            commands: Vec::new(),
            lacks_deletes: false,
            is_numbered_on_entry: false,
            repairs: Repairs::default(),
            role: if options.book_as_quote { Role::AwayQuote } else { Role::Orders },
            window,
            in_window: window.is_none(),
            now: Time(0),
            book: Book::new(options.book_as_quote || options.hidden_trades),
            states: States::default(),
            listings: Vec::new(),
            absent: HashMap::default(),
            waits: 0,
            unblocked: Vec::new(),
            prints: options.hidden_trades.then(Default::default),
        }
    }

    /// Sets the time of the messages that follow. An earlier time counts as the last.
    #[inline(always)]
    pub(crate) fn advance(&mut self, time: Time) {
        if self.window.is_some() || !self.unblocked.is_empty() {
            self.leave_instant(time);
        }
        self.now = time.max(self.now);
    }

    #[inline(never)]
    fn leave_instant(&mut self, time: Time) {
        if time > self.now {
            self.admit_unblocked();
        }
        if let Some(window) = self.window {
            let time = time.max(self.now);
            let opens = (time.0 - time.time_of_day().0).saturating_add(window.open.0);
            if self.now.0 < opens && opens <= time.0 {
                (self.now, self.in_window) = (Time(opens), true);
                self.emit_everything();
            }
            self.in_window = window.contains(time);
        }
    }

    /// The tape has ended. If that is before the window, its last book is the one to start from.
    fn finish(&mut self) {
        self.admit_unblocked();
        if let Some(window) = self.window {
            let midnight = self.now.0 - self.now.time_of_day().0;
            self.advance(Time(midnight.saturating_add(window.open.0)));
        }
    }

    /// Whether the book has outgrown the cache, so that it pays to read ahead and say what is coming.
    pub(crate) fn wants_hints(&self) -> bool {
        self.book.len() >= HINTS_FROM_ORDERS
    }

    /// Only the low bits of the id matter, which are those of the feed's own number.
    #[inline(always)]
    pub(crate) fn expect(&self, symbol: SymbolId, id: OrderId) {
        self.book.prefetch_order(id);
        self.book.prefetch_symbol(symbol);
    }

    /// The symbol of an order that the tape has added and not ended.
    pub(crate) fn symbol_of(&mut self, id: OrderId) -> Option<SymbolId> {
        let absent = self.absent.get(&id).map(|order| order.symbol);
        self.book.get(id).map(|order| order.symbol).or(absent)
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, order: Resting) {
        if !self.absent.is_empty() || !self.book.is_new(order.id) {
            self.make_way(order.id, order.symbol);
        }
        if self.book.can_hold(&order)
            && !self.states.is_halted(order.symbol)
            && !self.book.is_met(&order)
        {
            self.enter(&order);
        } else {
            // A copy made here lets the usual path keep the order in registers.
            self.add_with_care(Resting { ..order });
        }
        self.requote(order.symbol);
    }

    /// Ends whatever had the order's id.
    #[inline(never)]
    fn make_way(&mut self, id: OrderId, symbol: SymbolId) {
        self.shrink_absent(id, ALL);
        if !self.book.is_new(id)
            && let Some(old) = self.shrink(id, ALL).filter(|old| old.symbol != symbol)
        {
            self.requote(old.symbol);
        }
    }

    /// As [`add`](Tape::add), for an order that may be older than some that are resting.
    #[inline(always)]
    pub(crate) fn add_as_numbered(&mut self, order: Resting) {
        let is_late = !self.book.is_new(order.id);
        self.add(order);
        if is_late && self.is_numbered_on_entry {
            self.overtake(order.id);
        }
    }

    /// Takes `qty` off an order. Like the others that name an order, returns whether the tape added it.
    #[inline(always)]
    pub(crate) fn reduce(&mut self, id: OrderId, qty: u32) -> bool {
        match self.shrink(id, qty) {
            Some(order) => self.requote(order.symbol),
            None => return self.reduce_absent(id, qty),
        }
        true
    }

    /// Deletes an order, and adds one on its side that is last in line.
    #[inline]
    pub(crate) fn replace(&mut self, old: OrderId, id: OrderId, qty: u32, price: Price) -> bool {
        let old = match self.shrink(old, ALL) {
            Some(order) => Some((order.symbol, Some(order.side))),
            None => self.shrink_absent(old, ALL).map(|order| (order.symbol, order.side)),
        };
        match old {
            Some((symbol, Some(side))) => self.add(Resting { symbol, id, side, qty, price }),
            Some((symbol, None)) => self.add_without_side(symbol, id, qty, price),
            None => {}
        }
        old.is_some()
    }

    /// Gives an order a new size and price, or adds it. It keeps its place only if it merely shrinks.
    pub(crate) fn modify(&mut self, order: Resting) {
        match self.book.get(order.id).or_else(|| self.waiting_order(order.id)) {
            Some(old) if old == order => {}
            Some(old) if old == (Resting { qty: old.qty, ..order }) && order.qty < old.qty => {
                self.reduce(order.id, old.qty - order.qty);
            }
            _ => self.add(order),
        }
    }

    /// Passes on a message about an order that is not in the book, for the engine to reject.
    /// The size, which no order has, tells it from any other cancel that comes too late.
    pub(crate) fn unknown(&mut self, symbol: SymbolId, id: OrderId) {
        self.repairs.unknown += 1;
        self.emit(symbol, Action::Reduce { id, qty: ALL });
    }

    /// The ids of a symbol's orders, resting and waiting.
    pub(crate) fn ids_in(&mut self, symbol: SymbolId) -> Vec<OrderId> {
        let resting = self.orders_in(symbol).into_iter().map(|order| order.id);
        resting.chain(self.listing(symbol).waiting.ids()).collect()
    }

    /// Empties a symbol's book.
    pub(crate) fn clear(&mut self, symbol: SymbolId) {
        for id in self.ids_in(symbol) {
            self.shrink(id, ALL);
            self.shrink_absent(id, ALL);
        }
        self.requote(symbol);
    }

    /// Empties every book.
    pub(crate) fn clear_all(&mut self) {
        (0..self.symbols()).for_each(|symbol| self.clear(symbol));
        self.absent.clear();
        self.book.forget_ids();
    }

    /// Enters again, at midnight, the orders that outlive their day: the engine has let them expire.
    pub(crate) fn carry_over(&mut self, midnight: Time) {
        self.advance(midnight);
        if self.in_window && self.window.is_none_or(|window| window.open.0 > 0) {
            self.emit_everything();
        }
    }

    pub(crate) fn set_halt(&mut self, symbol: SymbolId, halt: Halt, halted: bool) {
        let halts = &mut self.listing(symbol).halts;
        halts[halt as usize] = halted;
        let is_halted = halts.contains(&true);
        if self.states.set(symbol, State::Halted(is_halted)).is_some() {
            self.tell_halt(symbol, is_halted);
            self.admit(symbol);
        }
    }

    /// Passes on a change of a symbol's state. The merge holds back those from before a window.
    pub(crate) fn set_state(&mut self, symbol: SymbolId, state: State) {
        if let State::Halted(halted) = state {
            return self.set_halt(symbol, Halt::Regulatory, halted);
        }
        let action = self.states.set(symbol, state);
        self.commands.extend(action.map(|action| Command::new(self.now, symbol, action)));
        self.requote(symbol);
    }

    /// Follows a state that another input gives the engine. A halt is told again, so that it and
    /// the orders that wait for its end come in the right order.
    pub(crate) fn follow_state(&mut self, symbol: SymbolId, state: State) {
        if let State::Halted(halted) = state {
            return self.set_halt(symbol, Halt::Regulatory, halted);
        }
        self.states.set(symbol, state);
        self.requote(symbol);
    }

    /// Market hours have ended, which is news only before their usual end.
    pub(crate) fn close_market(&mut self) {
        if Hours::MARKET.contains(self.now) {
            self.commands.push(Command::new(self.now, 0, Action::CloseMarket));
        }
    }

    fn tell_halt(&mut self, symbol: SymbolId, halted: bool) {
        if self.in_window
            && std::mem::replace(&mut self.listing(symbol).is_known_halted, halted) != halted
        {
            let action = if halted { Action::Halt } else { Action::Resume };
            self.commands.push(Command::new(self.now, symbol, action));
        }
    }

    fn symbols(&self) -> SymbolId {
        self.book.symbols().max(self.listings.len() as SymbolId)
    }

    fn orders_in(&mut self, symbol: SymbolId) -> Vec<Resting> {
        [Side::Buy, Side::Sell].map(|side| self.book.orders(symbol, side, None)).concat()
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
        if self.in_window && self.role == Role::Orders {
            self.commands.push(Command::new(self.now, symbol, action));
        }
    }

    #[inline(always)]
    fn emit_order(&mut self, &Resting { symbol, id, side, qty, price }: &Resting) {
        self.emit(symbol, Action::New { id, order: as_displayed(side, qty, price) });
    }

    #[inline(always)]
    fn requote(&mut self, symbol: SymbolId) {
        if self.role == Role::AwayQuote && self.in_window {
            self.emit_quote(symbol);
        }
    }

    #[inline(never)]
    fn emit_quote(&mut self, symbol: SymbolId) {
        let quote = self.book.quote(symbol, self.states.round_lot(symbol));
        if std::mem::replace(&mut self.listing(symbol).quoted, quote) != quote {
            self.commands.push(Command::new(self.now, symbol, Action::Quote(quote)));
        }
    }

    #[inline(always)]
    fn enter(&mut self, order: &Resting) {
        self.book.insert(order);
        self.emit_order(order);
    }

    /// Returns the order as it was.
    #[inline(always)]
    fn shrink(&mut self, id: OrderId, qty: u32) -> Option<Resting> {
        let order = self.book.reduce(id, qty)?;
        self.emit(order.symbol, Action::Trim { id, qty: order.qty.saturating_sub(qty) });
        if !self.absent.is_empty() {
            self.note_unblocked(order.symbol);
        }
        Some(order)
    }

    /// Emits each symbol as it stands.
    #[cold]
    fn emit_everything(&mut self) {
        for symbol in 0..self.symbols() {
            // Midnight may have withdrawn it.
            if self.book.quote(symbol, self.states.round_lot(symbol)) != Quote::default() {
                self.listing(symbol).quoted = Quote::default();
            }
            self.requote(symbol);
            self.tell_halt(symbol, false);
            self.orders_in(symbol).iter().for_each(|order| self.emit_order(order));
            self.tell_halt(symbol, self.states.is_halted(symbol));
        }
    }
}
