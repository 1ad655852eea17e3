//! A client's messages, and among them new orders and purges.

use midpeg_engine::{Action, Marking, OrderId, OrderType, Peg, Price, Protocol};
use smallvec::SmallVec;

use super::Exchange;
use super::events::Intent;
use crate::protocol::{
    Ending, Fate, Malformed, Moment, Purge, Refusal, Report, Request, Ticket, Token, is_midpoint,
};
use crate::wire::padded;

impl Exchange {
    pub(super) fn on_message(&mut self, port: usize, message: &[u8]) -> Result<(), Malformed> {
        match self.dialect(port).request(message)? {
            Request::Enter { token } => self.enter(port, token, message),
            Request::Replace { token, new_token } => self.replace(port, &token, new_token, message),
            Request::Reduce { token, leave } => self.reduce(port, &token, leave),
            Request::Cancel { token, new_token } => self.cancel(port, &token, &new_token, message),
            Request::Modify { token, side, total } => self.modify(port, &token, side, total),
            Request::Status { token } => self.tell_standing(port, &token, message, None),
            Request::TradeNow { token } => {
                self.note(port, "Trade Now request for", &token, Refusal::Unsupported);
                self.tell_standing(port, &token, message, Some(Refusal::Unsupported));
            }
            Request::Purge { token, firm, purge } => self.purge(port, &token, firm, purge, message),
            Request::LastToken { channel } => {
                let token = self.state.ports[port].tokens.highest(channel).cloned();
                self.answer(port, &Report::LastToken { channel, token: token.as_deref() });
            }
        }
        Ok(())
    }

    /// A repeated token is taken for a resend, and gets no answer.
    pub(super) fn is_new(&mut self, port: usize, request: &'static str, token: &Token) -> bool {
        let must_rise = self.dialect(port).manners().tokens_rise;
        let is_new = self.state.ports[port].tokens.is_new(token, must_rise);
        if !is_new {
            self.note(port, request, token, Refusal::Repeated);
        }
        is_new
    }

    /// Uses up a token that has no live order.
    pub(super) fn spend_token(&mut self, port: usize, token: &Token, ending: Ending) {
        let must_rise = self.dialect(port).manners().tokens_rise;
        self.state.ports[port].tokens.spend(token, Fate::bare(ending), must_rise);
    }

    fn enter(&mut self, port: usize, token: Token, entry: &[u8]) {
        self.state.ports[port].tokens.prefetch(&token);
        let ticket = self.ticket(port, &token, entry, self.state.last_order + 1, self.state.now);
        if !self.is_new(port, "order", &token) {
            return;
        }
        match ticket {
            Ok(mut ticket) => {
                self.state.last_order = ticket.id;
                let must_rise = self.dialect(port).manners().tokens_rise;
                self.state.ports[port].tokens.take(&token, ticket.id, must_rise);
                self.matching.submit(self.entry_of(&ticket));
                ticket.repriced = self.price_taken(&ticket);
                self.state.tickets.insert(ticket.id, Box::new(ticket));
            }
            Err(refusal) => {
                self.spend_token(port, &token, Ending::Rejected);
                self.note(port, "order", &token, refusal);
                self.answer(port, &Report::Rejected { entry, token: &token, refusal });
            }
        }
    }

    /// The price at which an order that has just been submitted rests, if it is priced once, on
    /// entry, and that is not its limit. The matcher is waited for only if that may be so.
    pub(super) fn price_taken(&mut self, ticket: &Ticket) -> Option<Price> {
        let Ticket { id, order, .. } = *ticket;
        let listing = &self.state.listings[ticket.symbol as usize];
        let is_priced_once = matches!(order.protocol, Protocol::Ouch | Protocol::Flite)
            && !matches!(order.peg, Some(Peg::Primary | Peg::Market));
        let may_differ = is_midpoint(&order)
            || order.order_type == OrderType::PostOnly
            || order.price.is_some_and(|limit| listing.may_hold(order.side, limit))
            || listing.is_restricted && ticket.side.marking() == Marking::Short;
        if !(is_priced_once && may_differ) || self.is_as_released() {
            return None;
        }
        let ranked = self.matching.inspect(move |engine| engine.order(id)?.ranked);
        ranked.filter(|_| ranked != order.price)
    }

    /// The order that `entry` asks for, with the port's defaults, if the port may enter it.
    pub(super) fn ticket(
        &self,
        port: usize,
        token: &Token,
        entry: &[u8],
        id: OrderId,
        now: Moment,
    ) -> Result<Ticket, Refusal> {
        let account = &self.setup.accounts[port];
        let terms = self.dialect(port).terms(entry, now)?;
        let symbol = self.symbol_id(terms.symbol, terms.suffix).ok_or(Refusal::Symbol)?;
        if self.state.ports[port].is_blocked {
            return Err(Refusal::Blocked);
        }
        if terms.firm.is_some_and(|firm| firm != account.firm) {
            return Err(Refusal::Firm);
        }
        let mut order = terms.order;
        // Rule 3301B(l): OUCH and FLITE may ask for Trade Now on a non-displayed order only.
        let is_fixed = matches!(order.protocol, Protocol::Ouch | Protocol::Flite);
        if is_fixed && terms.trade_now == Some(true) && order.order_type != OrderType::Hidden {
            return Err(Refusal::Conflict);
        }
        order.trade_now = terms.trade_now.unwrap_or(account.trade_now);
        (order.firm, order.self_match) = (account.firm_id, account.self_match);
        let listing = &self.state.listings[symbol as usize];
        Ok(Ticket {
            id,
            port,
            token: Token::from_slice(token),
            entry: SmallVec::from_slice(entry),
            symbol,
            side: terms.side,
            firm: account.firm,
            group: terms.group,
            order,
            marked: terms.side,
            repriced: None,
            utc_offset_ns: now.utc_offset_ns,
            was_replaced: false,
            was_reentered: false,
            shown: Price::ZERO,
            open: order.qty,
            executed: 0,
            prevented: 0,
            notional: 0,
            had_two_sides: listing.bid.and(listing.ask).is_some(),
        })
    }

    fn purge(&mut self, port: usize, token: &Token, firm: &[u8], purge: Purge<'_>, request: &[u8]) {
        if !self.is_new(port, "purge", token) {
            return;
        }
        self.spend_token(port, token, Ending::NoOrder);
        let own = self.setup.accounts[port].firm;
        // Version 0.1 read only four letters.
        let fits = firm.len() <= own.len() || self.is_as_released();
        let is_done = firm.trim_ascii().is_empty() || fits && padded(firm) == own;
        self.answer(port, &Report::Purged { request, firm: own, is_done });
        match purge {
            _ if !is_done => self.note(port, "purge", token, Refusal::Firm),
            Purge::Block | Purge::Unblock => {
                self.state.ports[port].is_blocked = purge == Purge::Block;
            }
            Purge::Cancel { symbol, suffix, side, group } => {
                let symbol = symbol.map(|name| self.symbol_id(name, suffix));
                let fits = |ticket: &Ticket| {
                    symbol.is_none_or(|symbol| symbol == Some(ticket.symbol))
                        && side.is_none_or(|side| side == ticket.side)
                        && group.is_none_or(|group| group == ticket.group)
                };
                self.cancel_all(port, fits, &mut Intent::None);
            }
        }
    }

    /// Cancels the orders of `port` that fit, oldest first. Other ports of its firm keep theirs.
    pub(super) fn cancel_all(
        &mut self,
        port: usize,
        fits: impl Fn(&Ticket) -> bool,
        intent: &mut Intent<'_>,
    ) {
        self.settle();
        let live = self.state.ports[port].tokens.live_orders().map(|id| &self.state.tickets[&id]);
        let mut orders: Vec<_> =
            live.filter(|ticket| fits(ticket)).map(|ticket| (ticket.id, ticket.symbol)).collect();
        orders.sort_unstable();
        for (id, symbol) in orders {
            self.submit(symbol, Action::Cancel { id });
        }
        self.settle_for(intent);
    }
}
