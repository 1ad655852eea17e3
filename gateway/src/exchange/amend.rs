//! Requests about a live order. Each finds it by a token of the port's own, so no port can reach another's.

use midpeg_engine::{Action, Order, Reason};

use super::Exchange;
use super::events::Intent;
use crate::protocol::{
    CancelCause, Change, MAX_SHARES, Refusal, Report, SideCode, Size, Standing, Ticket, Token,
};

impl Exchange {
    fn live(&self, port: usize, token: &[u8]) -> Option<&Ticket> {
        self.state.tickets.get(&self.state.ports[port].tokens.live(token)?)
    }

    /// Answers a request that changes nothing.
    pub(super) fn refuse(&mut self, port: usize, token: &[u8], request: &[u8], refusal: Refusal) {
        self.settle();
        let live = self.live(port, token).cloned();
        let order = match &live {
            Some(ticket) => Standing::Live(ticket),
            None => self.state.ports[port].tokens.standing(token),
        };
        self.tell(port, &Report::Refused { request, order, refusal });
    }

    pub(super) fn reduce(&mut self, port: usize, token: &[u8], leave: u32) {
        if leave > 0 {
            self.settle();
        }
        match self.live(port, token) {
            Some(&Ticket { id, symbol, .. }) if leave == 0 => {
                self.submit(symbol, Action::Cancel { id });
            }
            Some(&Ticket { id, symbol, open, .. }) if leave < open => {
                self.carry_out(symbol, Action::Reduce { id, qty: open - leave }, &mut Intent::None);
            }
            _ => {}
        }
    }

    /// FLITE's cancels have no token of their own.
    pub(super) fn cancel(&mut self, port: usize, token: &[u8], own: &Token, request: &[u8]) {
        if !own.is_empty() {
            if !self.is_new(port, own) {
                return;
            }
            self.take_token(port, own, None);
        }
        self.settle();
        match self.live(port, token) {
            Some(&Ticket { id, symbol, .. }) => {
                self.carry_out(symbol, Action::Cancel { id }, &mut Intent::Cancel(own));
            }
            None => self.refuse(port, token, request, Refusal::Other),
        }
    }

    pub(super) fn modify(&mut self, port: usize, token: &[u8], side: SideCode, size: Size) {
        self.settle();
        let Some(ticket) = self.live(port, token) else { return };
        let Ticket { id, symbol, executed, prevented, .. } = *ticket;
        let open = match size {
            Size::Open(open) => open,
            Size::Chain(total) => total.saturating_sub(executed + prevented),
        };
        if side.side() != ticket.side.side() || open > MAX_SHARES - executed {
            return;
        }
        let action = match open {
            0 => Action::Cancel { id },
            _ => Action::Replace { id, qty: Some(open), price: None },
        };
        self.carry_out(symbol, action, &mut Intent::Modify(side));
    }

    pub(super) fn replace(&mut self, port: usize, token: &[u8], new_token: Token, request: &[u8]) {
        if !self.is_new(port, &new_token) {
            return;
        }
        self.settle();
        let manners = self.dialect(port).manners();
        let Some(old) = self.live(port, token) else {
            return self.refuse_replace(port, token, &new_token, request, Refusal::Other);
        };
        let (id, symbol) = (old.id, old.symbol);
        let refusal = match self.successor(old, &new_token, request) {
            // OUCH gives every replace a new place and a new reference.
            Ok(new) if manners.bad_replace_cancels => return self.reenter(new, request),
            Ok(new) if differs_only_in_price_and_size(&old.order, &new.order) => {
                let action = Action::Replace { id, qty: Some(new.open), price: new.order.price };
                let mut intent = Intent::Replace { new: Some(new), refusal: None };
                self.carry_out(symbol, action, &mut intent);
                let Intent::Replace { refusal: Some(refusal), .. } = intent else { return };
                refusal
            }
            Ok(new) if manners.replace_changes_terms => return self.reenter(new, request),
            Ok(_) => Refusal::Conflict,
            Err(_) if manners.bad_replace_cancels => {
                return self.submit(symbol, Action::Cancel { id });
            }
            Err(refusal) => refusal,
        };
        self.refuse_replace(port, token, &new_token, request, refusal);
    }

    /// Only FIX and FLITE answer a replace that fails, and so use up its token.
    fn refuse_replace(
        &mut self,
        port: usize,
        token: &[u8],
        new_token: &Token,
        request: &[u8],
        refusal: Refusal,
    ) {
        if !self.dialect(port).manners().bad_replace_cancels {
            self.take_token(port, new_token, None);
            self.refuse(port, token, request, refusal);
        }
    }

    /// The order as a replace would leave it. The size asked for is that of the whole chain.
    fn successor(&self, old: &Ticket, token: &Token, request: &[u8]) -> Result<Ticket, Refusal> {
        let entry = self.dialect(old.port).amended_entry(&old.entry, request);
        let new = self.ticket(old.port, token, &entry, old.id)?;
        let Ticket { executed, prevented, notional, .. } = *old;
        match new.order.qty.saturating_sub(executed + prevented) {
            _ if new.symbol != old.symbol => Err(Refusal::Symbol),
            _ if new.order.side != old.order.side => Err(Refusal::Side),
            0 => Err(Refusal::Qty),
            open => Ok(Ticket { open, executed, prevented, notional, ..new }),
        }
    }

    /// Replaces an order by cancelling it and entering `new`. If that is refused, it stays cancelled.
    fn reenter(&mut self, new: Ticket, request: &[u8]) {
        let Some(mut old) = self.state.tickets.remove(&new.id) else { return };
        self.carry_out(old.symbol, Action::Cancel { id: old.id }, &mut Intent::None);
        self.state.last_order += 1;
        let new = Ticket { id: self.state.last_order, ..new };
        let Ticket { id, port, open, order, .. } = new;
        let new_token = new.token.clone();
        let order = Order { qty: open, min_qty: order.min_qty.min(open), ..order };
        self.state.tickets.insert(id, new);
        let mut intent = Intent::Reenter { previous: &old.token, refusal: None };
        self.carry_out(old.symbol, Action::New { id, order }, &mut intent);
        if let Intent::Reenter { refusal: Some(refusal), .. } = intent {
            self.state.tickets.remove(&id);
            let (qty, cause) = (std::mem::take(&mut old.open), CancelCause::Engine(Reason::User));
            self.tell(port, &Report::Order(&old, Change::Cancelled { qty, cause, request: None }));
            let must_rise = self.dialect(port).manners().tokens_rise;
            self.state.ports[port].tokens.retire(&old.token, false, must_rise);
            self.refuse_replace(port, &old.token, &new_token, request, refusal);
        }
    }
}

fn differs_only_in_price_and_size(old: &Order, new: &Order) -> bool {
    // To the engine, no price means no change.
    Order { qty: new.qty, price: new.price.or(old.price), ..*old } == *new
}
