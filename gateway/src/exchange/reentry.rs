//! Changes that the engine cannot make to a live order, which is therefore cancelled and entered again.

use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Marking, Order, OrderId, Quote, Reason, Side,
    SymbolId,
};

use super::Exchange;
use super::events::{Intent, Notice};
use crate::protocol::{CancelCause, Change, Refusal, Ticket};

/// How far behind the best price a round lot is looked for.
const LEVELS: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reentry {
    UnderNewId,
    /// FIX keeps one OrderID for a chain, and a Modify has no field for another.
    UnderSameId,
}

impl Exchange {
    /// The command that enters what is open of an order.
    pub(super) fn entry_of(&self, ticket: &Ticket) -> Command {
        let Ticket { id, symbol, open, order, side, .. } = *ticket;
        let order = Order { qty: open, min_qty: order.min_qty.min(open), ..order };
        Command::new(self.state.now.time, symbol, Action::New { id, order })
            .with_marking(side.marking())
    }

    /// Replaces an order by cancelling it and entering `new`. If that is refused, it stays cancelled.
    pub(super) fn reenter(
        &mut self,
        new: Ticket,
        reentry: Reentry,
        notice: Notice,
    ) -> Result<(), Refusal> {
        let Some(old) = self.lift(new.id) else { return Err(Refusal::NotLive) };
        self.put_back(old, new, reentry, notice)
    }

    /// Takes an order out of the engine without a word to its owner.
    fn lift(&mut self, id: OrderId) -> Option<Ticket> {
        let old = self.state.tickets.remove(&id)?;
        self.carry_out(old.symbol, Action::Cancel { id }, &mut Intent::None);
        Some(old)
    }

    fn put_back(
        &mut self,
        old: Ticket,
        mut new: Ticket,
        reentry: Reentry,
        notice: Notice,
    ) -> Result<(), Refusal> {
        let old_id = old.id;
        if reentry == Reentry::UnderNewId {
            self.state.last_order += 1;
            new.id = self.state.last_order;
        }
        (new.marked, new.repriced) = (new.side, None);
        self.state.tickets.insert(old_id, old);
        self.matching.submit(self.entry_of(&new));
        self.await_amendment(old_id, new, notice).inspect_err(|_| {
            let reason = if reentry == Reentry::UnderNewId { Reason::User } else { Reason::None };
            self.change(old_id, |old| {
                let qty = std::mem::take(&mut old.open);
                Change::Cancelled { qty, cause: CancelCause::Engine(reason), request: None }
            });
        })
    }

    /// Asks a scratch engine, which has the market as it would be without this order, whether it
    /// would accept it.
    pub(super) fn try_entry(&mut self, new: &Ticket) -> Result<(), Refusal> {
        let (id, symbol, now) = (new.id, new.symbol, self.state.now.time);
        let listed = self.setup.symbols[symbol as usize].settings;
        let nbbo =
            self.matching.inspect(move |engine| nbbo_without(engine, id, symbol, listed.round_lot));
        let mut settings = self.setup.engine;
        (settings.initial_orders, settings.symbol_defaults) = (1, listed);
        let (mut engine, mut events) = (Engine::new(settings), Vec::<Event>::new());
        let market = self.state.listings[symbol as usize].actions().chain([Action::Quote(nbbo)]);
        for action in market.chain(self.early_close().map(|_| Action::CloseMarket)) {
            engine.apply(&Command::new(now, 0, action), &mut |_| {});
        }
        engine.apply(&self.entry_of(new).with_symbol(0), &mut events);
        match events.iter().find(|event| event.kind == EventKind::Rejected) {
            Some(event) => Err(Refusal::from_engine(event.reason, new)),
            None => Ok(()),
        }
    }

    /// Whether the short sale test is on, and the engine has the order on the wrong side of it.
    /// Until then a change among the sell codes is only noted, so that the order keeps its place.
    pub(super) fn is_mismarked(&self, ticket: &Ticket) -> bool {
        let [told, marked] =
            [ticket.side, ticket.marked].map(|side| side.marking() == Marking::Short);
        told != marked && self.state.listings[ticket.symbol as usize].is_restricted
    }

    /// Starts the test. The orders that it would mistake are off the book meanwhile.
    pub(super) fn restrict(&mut self, symbol: SymbolId) {
        let tickets = self.state.tickets.values().filter(|ticket| ticket.symbol == symbol);
        let mut ids: Vec<_> =
            tickets.filter(|ticket| self.is_mismarked(ticket)).map(|ticket| ticket.id).collect();
        ids.sort_unstable();
        let lifted: Vec<_> = ids.into_iter().filter_map(|id| self.lift(id)).collect();
        self.carry_out(symbol, Action::Restrict, &mut Intent::None);
        for old in lifted {
            let new = Ticket { order: Order { iso: false, ..old.order }, ..old.clone() };
            // If it is refused, its owner has been told that it is cancelled.
            let _ = self.put_back(old, new, Reentry::UnderSameId, Notice::None);
        }
    }
}

fn nbbo_without(engine: &Engine, id: OrderId, symbol: SymbolId, round_lot: u32) -> Quote {
    let (mut nbbo, away) = (engine.nbbo(symbol), engine.away(symbol));
    let Some(order) = engine.order(id).filter(|order| order.shown.is_some()) else { return nbbo };
    let mut shares = 0;
    let own = engine.depth(symbol, order.side, LEVELS).into_iter().find(|level| {
        let its = if Some(level.price) == order.shown { order.shown_qty.into() } else { 0 };
        shares += level.qty.saturating_sub(its);
        shares >= round_lot.into()
    });
    let prices = |away| [own.map(|level| level.price), away].into_iter().flatten();
    match order.side {
        Side::Buy => nbbo.bid = prices(away.bid).max(),
        Side::Sell => nbbo.ask = prices(away.ask).min(),
    }
    nbbo
}
