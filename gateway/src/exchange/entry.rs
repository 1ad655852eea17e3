//! A client's messages, and among them new orders and purges.

use midpeg_engine::{Action, OrderId, OrderType, Price, Protocol};

use super::Exchange;
use super::events::Intent;
use crate::protocol::{Malformed, Mpid, Purge, Refusal, Report, Request, Ticket, Token};

impl Exchange {
    pub(super) fn on_message(&mut self, port: usize, message: &[u8]) -> Result<(), Malformed> {
        match self.dialect(port).request(message)? {
            Request::Enter { token } => self.enter(port, token, message),
            Request::Replace { token, new_token } => self.replace(port, &token, new_token, message),
            Request::Reduce { token, leave } => self.reduce(port, &token, leave),
            Request::Cancel { token, new_token } => self.cancel(port, &token, &new_token, message),
            Request::Modify { token, side, size } => self.modify(port, &token, side, size),
            Request::TradeNow { token } => self.refuse(port, &token, message, Refusal::Other),
            Request::Purge { token, firm, purge } => self.purge(port, &token, firm, purge, message),
            Request::LastToken { channel } => {
                let token = self.state.ports[port].tokens.highest(channel).cloned();
                self.answer(port, &Report::LastToken { channel, token: token.as_deref() });
            }
        }
        Ok(())
    }

    /// A repeated token is taken for a resend, and gets no answer.
    pub(super) fn is_new(&self, port: usize, token: &Token) -> bool {
        self.state.ports[port].tokens.is_new(token, self.dialect(port).manners().tokens_rise)
    }

    pub(super) fn take_token(&mut self, port: usize, token: &Token, id: Option<OrderId>) {
        let must_rise = self.dialect(port).manners().tokens_rise;
        self.state.ports[port].tokens.take(token, id, must_rise);
    }

    fn enter(&mut self, port: usize, token: Token, entry: &[u8]) {
        if !self.is_new(port, &token) {
            return;
        }
        match self.ticket(port, &token, entry, self.state.last_order + 1) {
            Ok(ticket) => {
                self.state.last_order = ticket.id;
                self.take_token(port, &token, Some(ticket.id));
                self.submit(ticket.symbol, Action::New { id: ticket.id, order: ticket.order });
                self.state.tickets.insert(ticket.id, ticket);
            }
            Err(refusal) => {
                self.take_token(port, &token, None);
                self.answer(port, &Report::Rejected { entry, token: &token, refusal });
            }
        }
    }

    /// The order that `entry` asks for, with the port's defaults, if the port may enter it.
    pub(super) fn ticket(
        &self,
        port: usize,
        token: &Token,
        entry: &[u8],
        id: OrderId,
    ) -> Result<Ticket, Refusal> {
        let account = &self.setup.accounts[port];
        let terms = self.dialect(port).terms(entry, self.state.now)?;
        let symbol = self.setup.symbol_id(terms.symbol).ok_or(Refusal::Symbol)?;
        if self.state.ports[port].is_blocked || terms.firm.is_some_and(|firm| firm != account.firm)
        {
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
        Ok(Ticket {
            id,
            port,
            token: token.clone(),
            entry: entry.to_vec(),
            symbol,
            side: terms.side,
            firm: account.firm,
            group: terms.group,
            order,
            shown: Price::ZERO,
            open: order.qty,
            executed: 0,
            prevented: 0,
            notional: 0,
            had_two_sides: self.state.listings[symbol as usize].has_two_sides,
        })
    }

    fn purge(
        &mut self,
        port: usize,
        token: &Token,
        firm: Option<Mpid>,
        purge: Purge<'_>,
        request: &[u8],
    ) {
        if !self.is_new(port, token) {
            return;
        }
        self.take_token(port, token, None);
        let own = self.setup.accounts[port].firm;
        let is_done = firm.is_none_or(|firm| firm == own);
        self.answer(port, &Report::Purged { request, firm: own, is_done });
        match purge {
            _ if !is_done => {}
            Purge::Block | Purge::Unblock => {
                self.state.ports[port].is_blocked = purge == Purge::Block;
            }
            Purge::Cancel { symbol, side, group } => {
                let symbol = symbol.map(|name| self.setup.symbol_id(name));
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
