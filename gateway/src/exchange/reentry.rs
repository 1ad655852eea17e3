//! Changes for which an order is cancelled and entered again: OUCH's replace, and the start of the
//! short sale test.

use midpeg_engine::{Action, Command, Marking, Order, OrderId, Reason, SymbolId};

use super::Exchange;
use super::events::{Intent, Notice};
use crate::protocol::{CancelCause, Change, Refusal, Ticket};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reentry {
    UnderNewId,
    /// FIX keeps one OrderID for a chain, and a Modify has no field for another.
    UnderSameId,
}

impl Exchange {
    /// The command that enters what is open of an order.
    pub(super) fn entry_of(&self, ticket: &Ticket) -> Command {
        self.command_for(ticket, Action::New { id: ticket.id, order: ticket.open_part() })
    }

    pub(super) fn command_for(&self, ticket: &Ticket, action: Action) -> Command {
        Command::new(self.state.now.time, ticket.symbol, action).with_marking(ticket.side.marking())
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
    fn lift(&mut self, id: OrderId) -> Option<Box<Ticket>> {
        let old = self.state.tickets.remove(&id)?;
        self.carry_out(old.symbol, Action::Cancel { id }, &mut Intent::None);
        Some(old)
    }

    fn put_back(
        &mut self,
        old: Box<Ticket>,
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
        new.was_reentered = reentry == Reentry::UnderSameId;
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
        let ids: Vec<_> =
            tickets.filter(|ticket| self.is_mismarked(ticket)).map(|ticket| ticket.id).collect();
        let lifted: Vec<_> = ids.into_iter().filter_map(|id| self.lift(id)).collect();
        self.carry_out(symbol, Action::Restrict, &mut Intent::None);
        for old in lifted {
            let new = Ticket { order: Order { iso: false, ..old.order }, ..(*old).clone() };
            // If it is refused, its owner has been told that it is cancelled.
            let _ = self.put_back(old, new, Reentry::UnderSameId, Notice::None);
        }
    }
}
