//! The reference model: the rules as plainly as they can be written, with no regard for speed.
//!
//! A book is one vector of orders. Every question scans or sorts it, and every order is priced
//! again after every input. It shares only the public command and event types with the engine.

mod checks;
mod clock;
mod matching;
mod order;
mod pricing;
mod pro_rata;
mod row;
mod settle;

use std::collections::BTreeMap;

use midpeg_engine::{
    Action, Command, Edition, EventKind, MAX_SYMBOLS, Order, OrderId, Price, Quote, Reason,
    Settings, Side, SymbolId, SymbolSettings, Time,
};
pub(crate) use order::{Live, Place, key, price};
pub(crate) use row::{Row, in_order};

pub(crate) struct Model {
    rules: Settings,
    now: Time,
    pub(crate) books: BTreeMap<SymbolId, Book>,
}

#[derive(Clone)]
pub(crate) struct Book {
    rules: Settings,
    symbol: SymbolId,
    settings: SymbolSettings,
    now: Time,
    pub(crate) away: Quote,
    pub(crate) halted: bool,
    /// Finished orders stay until the command ends, so that indices hold.
    pub(crate) orders: Vec<Live>,
    /// The source of timestamps and of the order of acceptance.
    counter: u64,
    rows: Vec<Row>,
}

impl Model {
    pub(crate) fn new(rules: Settings) -> Model {
        Model { rules, now: Time(0), books: BTreeMap::new() }
    }

    /// The rows of one command, a symbol at a time.
    pub(crate) fn apply(&mut self, command: &Command) -> Vec<Row> {
        self.now = self.now.max(command.time());
        let mut rows = Vec::new();
        for book in self.books.values_mut() {
            book.advance(self.now);
            book.finish(&mut rows);
        }
        let action = command.action().expect("the model takes well-formed commands");
        self.act(command.symbol(), action);
        for book in self.books.values_mut() {
            book.finish(&mut rows);
        }
        rows
    }

    pub(crate) fn live_orders(&self) -> usize {
        self.books.values().map(|book| book.orders.len()).sum()
    }

    fn act(&mut self, named: SymbolId, action: Action) {
        assert!(named < MAX_SYMBOLS, "the model takes symbols in range");
        match action {
            Action::New { id, order } => {
                let is_taken = self.find(id).is_some();
                let is_full = self.live_orders() >= self.rules.max_orders as usize;
                let book = self.book(named);
                match book.check(&order) {
                    _ if is_taken => book.reject(id, Reason::DuplicateId),
                    Err(reason) => book.reject(id, reason),
                    Ok(()) if is_full => book.reject(id, Reason::Full),
                    Ok(()) => book.accept(id, order),
                }
            }
            Action::Cancel { id } => self.amend(named, id, |book, i| book.cancel(i, Reason::User)),
            Action::Reduce { id, qty } => self.amend(named, id, |book, i| book.reduce(i, qty)),
            Action::Trim { id, qty } => {
                let open =
                    self.find(id).map_or(0, |(symbol, i)| self.books[&symbol].orders[i].open);
                if open > qty {
                    self.amend(named, id, |book, i| book.reduce(i, open - qty));
                }
            }
            Action::Replace { id, qty, price } => {
                self.amend(named, id, |book, i| book.replace(i, qty, price));
            }
            Action::MassCancel { firm, all_symbols } => {
                for book in self.books.values_mut().filter(|b| all_symbols || b.symbol == named) {
                    for i in book.select(|o| firm.is_none_or(|firm| o.terms.firm == firm)) {
                        book.cancel(i, Reason::MassCancel);
                    }
                    book.settle();
                }
            }
            Action::Quote(quote) => {
                let book = self.book(named);
                book.away = quote;
                book.settle();
            }
            Action::Halt => self.book(named).halt(),
            Action::Resume => self.book(named).resume(),
            Action::Clock => {}
            Action::Book => self.book(named).list(),
            Action::Configure(settings) => self.book(named).configure(settings),
            other => panic!("the model lacks {other:?}"),
        }
    }

    fn book(&mut self, symbol: SymbolId) -> &mut Book {
        self.books.entry(symbol).or_insert_with(|| Book {
            rules: self.rules,
            symbol,
            settings: self.rules.symbol_defaults,
            now: self.now,
            away: Quote::default(),
            halted: false,
            orders: Vec::new(),
            counter: 0,
            rows: Vec::new(),
        })
    }

    fn find(&self, id: OrderId) -> Option<(SymbolId, usize)> {
        let in_book = |book: &Book| book.orders.iter().position(|o| o.id == id);
        self.books.values().find_map(|book| Some((book.symbol, in_book(book)?)))
    }

    fn amend(&mut self, named: SymbolId, id: OrderId, change: impl FnOnce(&mut Book, usize)) {
        match self.find(id) {
            Some((symbol, i)) => {
                let book = self.book(symbol);
                change(book, i);
                book.settle();
            }
            None => self.book(named).reject(id, Reason::UnknownId),
        }
    }
}

impl Book {
    fn accept(&mut self, id: OrderId, terms: Order) {
        self.orders.push(Live::new(id, terms, self.expiry(&terms)));
        let i = self.orders.len() - 1;
        self.report(i, EventKind::Accepted, terms.qty, Reason::None);
        self.admit(i);
        self.settle();
    }

    /// An order arrives, last in order of acceptance, unless it must wait or has lost its price.
    fn admit(&mut self, i: usize) {
        self.orders[i].accepted = self.next();
        if self.must_wait(&self.orders[i]) {
            self.orders[i].place = Place::Waiting;
        } else if let Err(reason) = self.check_price(self.orders[i]) {
            self.cancel(i, reason);
        } else {
            self.arrive(i);
        }
    }

    fn reduce(&mut self, i: usize, by: u32) {
        match self.orders[i].open.saturating_sub(by) {
            _ if by == 0 => self.reject(self.orders[i].id, Reason::Qty),
            0 => self.cancel(i, Reason::User),
            open => self.shrink(i, open),
        }
    }

    fn shrink(&mut self, i: usize, open: u32) {
        self.orders[i].set_open(open);
        self.report(i, EventKind::Replaced, open, Reason::None);
    }

    fn replace(&mut self, i: usize, qty: Option<u32>, limit: Option<Price>) {
        let old = self.orders[i];
        let (qty, limit) = (qty.unwrap_or(old.open), limit.or(old.terms.price));
        if limit == old.terms.price && (1..=old.open).contains(&qty) {
            return self.shrink(i, qty);
        }
        let terms = Order { qty, price: limit, min_qty: old.terms.min_qty.min(qty), ..old.terms };
        if let Err(reason) = self.check(&terms) {
            return self.reject(old.id, reason);
        }
        self.orders[i] = Live::new(old.id, terms, old.expires);
        self.report(i, EventKind::Replaced, qty, Reason::None);
        self.settle();
        self.admit(i);
    }

    fn halt(&mut self) {
        self.halted = true;
        if self.rules.edition == Edition::Y2023 {
            for i in self.select(Live::is_midpoint) {
                self.cancel(i, Reason::Halt);
            }
        }
    }

    fn resume(&mut self) {
        self.halted = false;
        self.settle();
        self.wake();
    }

    fn configure(&mut self, settings: SymbolSettings) {
        if !self.orders.is_empty() {
            self.reject(0, Reason::Symbol);
        } else if settings.round_lot == 0 {
            self.reject(0, Reason::Qty);
        } else {
            self.settings = settings;
        }
    }

    fn list(&mut self) {
        for side in [Side::Buy, Side::Sell] {
            for part in self.orders_in_priority(side) {
                let row = self.row(part.order, EventKind::Resting);
                self.rows.push(Row { qty: row.leaves, price: price(part.ranked), ..row });
            }
        }
    }

    fn cancel(&mut self, i: usize, reason: Reason) {
        self.cancel_shares(i, self.orders[i].open, reason);
    }

    fn cancel_shares(&mut self, i: usize, qty: u32, reason: Reason) {
        let open = self.orders[i].open - qty;
        self.orders[i].set_open(open);
        self.report(i, EventKind::Cancelled, qty, reason);
    }

    /// The live orders that pass a test, in order of acceptance.
    fn select(&self, test: impl Fn(&Live) -> bool) -> Vec<usize> {
        let passes = |&i: &usize| self.orders[i].open > 0 && test(&self.orders[i]);
        let mut chosen: Vec<usize> = (0..self.orders.len()).filter(passes).collect();
        chosen.sort_by_key(|&i| self.orders[i].accepted);
        chosen
    }

    fn resting(&self, side: Side) -> impl Iterator<Item = &Live> {
        self.orders.iter().filter(move |o| o.place == Place::Resting && o.terms.side == side)
    }

    fn next(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }

    fn row(&self, i: usize, kind: EventKind) -> Row {
        let order = &self.orders[i];
        Row {
            side: order.terms.side,
            price: order.terms.price.unwrap_or_default(),
            leaves: order.open,
            ..Row::new(self.now, kind, self.symbol, order.id)
        }
    }

    fn report(&mut self, i: usize, kind: EventKind, qty: u32, reason: Reason) {
        self.rows.push(Row { qty, reason, ..self.row(i, kind) });
    }

    fn reject(&mut self, id: OrderId, reason: Reason) {
        self.rows.push(Row { reason, ..Row::new(self.now, EventKind::Rejected, self.symbol, id) });
    }

    fn finish(&mut self, rows: &mut Vec<Row>) {
        self.orders.retain(|o| o.open > 0);
        rows.append(&mut self.rows);
    }
}
