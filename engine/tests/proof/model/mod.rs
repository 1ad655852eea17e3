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
mod protections;
mod reserve;
mod row;
mod settle;

use std::collections::BTreeMap;

use midpeg_engine::{
    Action, Command, Edition, EventKind, MAX_SYMBOLS, Marking, Order, OrderId, Price, Quote,
    Reason, Revision, Settings, Side, SymbolId, SymbolSettings, Time,
};
pub(crate) use order::{Live, Place, key, price};
pub(crate) use row::{Row, in_order};

pub(crate) struct Model {
    rules: Settings,
    revision: Revision,
    now: Time,
    closed_early: Option<Time>,
    pub(crate) books: BTreeMap<SymbolId, Book>,
}

#[derive(Clone)]
pub(crate) struct Book {
    rules: Settings,
    revision: Revision,
    closed_early: Option<Time>,
    symbol: SymbolId,
    settings: SymbolSettings,
    now: Time,
    pub(crate) away: Quote,
    pub(crate) halted: bool,
    /// The lower band and the upper.
    bands: Quote,
    restriction: Option<protections::Restriction>,
    /// The older shown parts of orders with a reserve, oldest first.
    remainders: Vec<reserve::Remainder>,
    /// Finished orders stay until the command ends, so that indices hold.
    pub(crate) orders: Vec<Live>,
    /// The source of timestamps and of the order of acceptance.
    counter: u64,
    rows: Vec<Row>,
}

impl Model {
    pub(crate) fn new(rules: Settings) -> Model {
        Model {
            rules,
            revision: Revision::default(),
            now: Time(0),
            closed_early: None,
            books: BTreeMap::new(),
        }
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
        self.act(command, action);
        for book in self.books.values_mut() {
            book.finish(&mut rows);
        }
        rows
    }

    pub(crate) fn live_orders(&self) -> usize {
        self.books.values().map(|book| book.orders.len()).sum()
    }

    fn act(&mut self, command: &Command, action: Action) {
        let (named, is_short) = (command.symbol(), command.marking() == Marking::Short);
        assert!(named < MAX_SYMBOLS, "the model takes symbols in range");
        match action {
            Action::New { id, order } => {
                let is_taken = self.find(id).is_some();
                let is_full = self.live_orders() >= self.rules.max_orders as usize;
                let book = self.book(named);
                let order = book.live(id, order, is_short, book.expiry(&order));
                match book.check(&order) {
                    _ if is_taken => book.reject(id, Reason::DuplicateId),
                    Err(reason) => book.reject(id, reason),
                    Ok(()) if is_full => book.reject(id, Reason::Full),
                    Ok(()) => book.accept(order),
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
                self.amend(named, id, |book, i| book.replace(i, qty, price, command.has_sweep()));
            }
            Action::Amend { id, order } => self.amend(named, id, |book, i| {
                if order.side != book.orders[i].terms.side {
                    return book.reject(id, Reason::Attribute);
                }
                book.arrive_anew(i, book.live(id, order, is_short, book.expiry(&order)));
            }),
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
            Action::RoundLot(0) => self.book(named).reject(0, Reason::Qty),
            Action::RoundLot(shares) => self.change(named, |book| book.settings.round_lot = shares),
            Action::Restrict => {
                self.change(named, |book| _ = book.restriction.get_or_insert_default())
            }
            Action::Unrestrict => self.change(named, |book| book.restriction = None),
            Action::Bands { lower, upper } => {
                self.change(named, |book| book.bands = Quote { bid: lower, ask: upper })
            }
            Action::Revise(revision) => {
                self.revision = revision;
                for book in self.books.values_mut() {
                    book.revision = revision;
                    book.settle();
                }
            }
            Action::CloseMarket => {
                if self.closed_early.is_none_or(|time| time.day() < self.now.day()) {
                    self.closed_early = Some(self.now);
                }
                for book in self.books.values_mut() {
                    book.closed_early = self.closed_early;
                    book.close_market();
                }
            }
            other => panic!("the model lacks {other:?}"),
        }
    }

    fn change(&mut self, symbol: SymbolId, change: impl FnOnce(&mut Book)) {
        let book = self.book(symbol);
        change(book);
        book.settle();
    }

    fn book(&mut self, symbol: SymbolId) -> &mut Book {
        self.books.entry(symbol).or_insert_with(|| Book {
            rules: self.rules,
            revision: self.revision,
            closed_early: self.closed_early,
            symbol,
            settings: self.rules.symbol_defaults,
            now: self.now,
            away: Quote::default(),
            halted: false,
            bands: Quote::default(),
            restriction: None,
            remainders: Vec::new(),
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
    /// Whether the corrections to version 0.1 apply.
    fn is_corrected(&self) -> bool {
        self.revision != Revision::V1
    }

    fn sweeps_lapse(&self) -> bool {
        self.revision == Revision::V3
    }

    /// Whether the four behaviours that came after 2015 are absent.
    fn is_strictly_2015(&self) -> bool {
        self.rules.edition == Edition::Y2015 && self.is_corrected()
    }

    /// A peg keeps the treatment of an unsound NBBO that it was accepted under.
    fn live(&self, id: OrderId, terms: Order, is_short: bool, expires: Time) -> Live {
        let mut order = Live::new(id, terms, expires);
        order.is_short = is_short;
        order.as_in_2015 =
            self.is_strictly_2015() || self.rules.edition == Edition::Y2015 && order.is_mppo();
        order
    }

    fn accept(&mut self, order: Live) {
        self.orders.push(order);
        let i = self.orders.len() - 1;
        self.report(i, EventKind::Accepted, order.open, Reason::None);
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
        self.set_open(i, open);
        self.report(i, EventKind::Replaced, open, Reason::None);
    }

    fn replace(&mut self, i: usize, qty: Option<u32>, limit: Option<Price>, is_sweep: bool) {
        let old = self.orders[i];
        let (qty, limit) = (qty.unwrap_or(old.open), limit.or(old.terms.price));
        if limit == old.terms.price && (1..=old.open).contains(&qty) {
            return self.shrink(i, qty);
        }
        let iso = is_sweep || old.terms.iso && !self.sweeps_lapse();
        let min_qty = old.terms.min_qty.min(qty);
        let terms = Order { qty, price: limit, min_qty, iso, ..old.terms };
        self.arrive_anew(i, self.live(old.id, terms, old.is_short, old.expires));
    }

    fn arrive_anew(&mut self, i: usize, new: Live) {
        if let Err(reason) = self.check(&new) {
            return self.reject(new.id, reason);
        }
        self.show_afresh(i, 0);
        self.orders[i] = new;
        self.report(i, EventKind::Replaced, new.open, Reason::None);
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
            self.settle();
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
        self.set_open(i, open);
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
