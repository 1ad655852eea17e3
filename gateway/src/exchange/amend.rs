//! Requests about a live order. Each finds it by a token of the port's own, so no port can reach another's.

use midpeg_engine::{Action, Order, OrderId, Reason, Revision};

use super::Exchange;
use super::events::{Intent, Notice};
use super::reentry::Reentry;
use crate::protocol::{
    CancelCause, Ending, MAX_SHARES, Moment, Refusal, Report, SideCode, Standing, Ticket, Token,
};

impl Exchange {
    fn live(&self, port: usize, token: &[u8]) -> Option<&Ticket> {
        self.state.tickets.get(&self.state.ports[port].tokens.live(token)?).map(Box::as_ref)
    }

    /// Answers with how the order stands that has, or once had, `token`.
    pub(super) fn tell_standing(
        &mut self,
        port: usize,
        token: &[u8],
        request: &[u8],
        refusal: Option<Refusal>,
    ) {
        self.settle();
        let tokens = &self.state.ports[port].tokens;
        let fate = tokens.fate(token).filter(|fate| fate.ending != Ending::NoOrder);
        let successor = fate.filter(|fate| fate.ending == Ending::Replaced).map(|fate| fate.id);
        let live = tokens.live(token).or(successor).and_then(|id| self.state.tickets.get(&id));
        let live = live.cloned();
        let order = match (&live, successor.and_then(|id| tokens.fate_of_chain(id)).or(fate)) {
            (Some(ticket), _) => Standing::Live(ticket),
            (None, Some(fate)) => Standing::Done(fate),
            (None, None) => Standing::Unknown,
        };
        match refusal {
            Some(refusal) => self.tell(port, &Report::Refused { request, order, refusal }),
            None => self.tell(port, &Report::Status { request, order }),
        }
    }

    /// Why a token has no live order.
    fn absence(&self, port: usize, token: &[u8]) -> Refusal {
        match self.state.ports[port].tokens.fate(token) {
            Some(fate) if fate.ending == Ending::Replaced => Refusal::Superseded,
            _ => Refusal::NotLive,
        }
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
            Some(_) => {}
            None => self.note(port, "cancel of", token, self.absence(port, token)),
        }
    }

    /// FLITE's cancels have no token of their own.
    pub(super) fn cancel(&mut self, port: usize, token: &[u8], own: &Token, request: &[u8]) {
        if !own.is_empty() {
            if !self.is_new(port, "cancel", own) {
                return;
            }
            self.spend_token(port, own, Ending::NoOrder);
        }
        self.settle();
        if let Some(&Ticket { id, symbol, .. }) = self.live(port, token) {
            let mut intent = Intent::Cancel(CancelCause::Engine(Reason::User), Some(own));
            return self.carry_out(symbol, Action::Cancel { id }, &mut intent);
        }
        let refusal = self.absence(port, token);
        self.note(port, "cancel of", token, refusal);
        self.tell_standing(port, token, request, Some(refusal));
    }

    /// OUCH has no answer to a Modify that fails.
    pub(super) fn modify(&mut self, port: usize, token: &[u8], side: SideCode, total: u32) {
        self.settle();
        let outcome = match self.live(port, token).cloned() {
            None => Err(self.absence(port, token)),
            Some(old) if self.is_as_released() => return self.modify_as_released(old, side, total),
            Some(old) if side.side() != old.side.side() => Err(Refusal::Side),
            Some(_) if total > MAX_SHARES => Err(Refusal::Qty),
            Some(Ticket { id, symbol, executed, prevented, .. })
                if total <= executed + prevented =>
            {
                return self.submit(symbol, Action::Cancel { id });
            }
            Some(old) => {
                let open = total - old.executed - old.prevented;
                let order = Order { iso: false, ..old.order };
                let mut new = Ticket { side, open, order, ..old.clone() };
                self.dialect(port).set_side(&mut new.entry, side);
                self.amend(&old, new, Notice::Modified)
            }
        };
        outcome.unwrap_or_else(|refusal| self.note(port, "modify of", token, refusal));
    }

    pub(super) fn replace(&mut self, port: usize, token: &[u8], new_token: Token, request: &[u8]) {
        if !self.is_new(port, "replace", &new_token) {
            return;
        }
        self.settle();
        let outcome = match self.live(port, token).cloned() {
            None => Err(self.absence(port, token)),
            Some(old) if self.is_as_released() => {
                self.replace_as_released(old, &new_token, request)
            }
            Some(old) => self.replace_live(&old, &new_token, request),
        };
        let Err(refusal) = outcome else { return };
        self.note(port, "replace of", token, refusal);
        if !self.dialect(port).manners().bad_replace_cancels {
            self.spend_token(port, &new_token, Ending::NoOrder);
            self.tell_standing(port, token, request, Some(refusal));
        } else if let Some(&Ticket { id, symbol, .. }) = self.live(port, token) {
            self.submit(symbol, Action::Cancel { id });
        }
    }

    fn replace_live(&mut self, old: &Ticket, token: &Token, request: &[u8]) -> Result<(), Refusal> {
        let dialect = self.dialect(old.port);
        let entry = dialect.amended_entry(&old.entry, request, self.state.revision);
        let (manners, then) =
            (dialect.manners(), Moment { utc_offset_ns: old.utc_offset_ns, ..self.state.now });
        // FIX has already taken the prevented shares off its OrderQty.
        let prevented = if manners.bad_replace_cancels { old.prevented } else { 0 };
        let new = self.successor(old, token, &entry, then, prevented)?;
        match new.open {
            0 if manners.bad_replace_cancels => Err(Refusal::Qty),
            // OUCH gives every replace a new place and a new reference.
            _ if manners.bad_replace_cancels => {
                self.reenter(new, Reentry::UnderNewId, Notice::Replaced)
            }
            0 => self.amend_in_engine(new, Notice::Replaced),
            _ if manners.replace_changes_terms || have_same_terms(&old.order, &new.order) => {
                self.amend(old, new, Notice::Replaced)
            }
            _ => Err(Refusal::Unchangeable),
        }
    }

    /// The order as a replace would leave it. The size asked for is that of the whole chain.
    pub(super) fn successor(
        &self,
        old: &Ticket,
        token: &Token,
        entry: &[u8],
        now: Moment,
        prevented: u32,
    ) -> Result<Ticket, Refusal> {
        let new = self.ticket(old.port, token, entry, old.id, now)?;
        let Ticket { executed, notional, shown, was_reentered, .. } = *old;
        let open = new.order.qty.saturating_sub(executed + prevented);
        if new.symbol != old.symbol {
            Err(Refusal::Symbol)
        } else if new.order.side != old.order.side {
            Err(Refusal::Side)
        } else {
            Ok(Ticket {
                open,
                executed,
                prevented,
                notional,
                shown,
                was_replaced: true,
                was_reentered,
                ..new
            })
        }
    }

    /// Makes `old` into `new`, or changes nothing. Only a change of size or limit may keep its place.
    fn amend(&mut self, old: &Ticket, mut new: Ticket, notice: Notice) -> Result<(), Refusal> {
        let (was, now) = (&old.order, &new.order);
        let is_reduction = now.price == was.price && new.open <= old.open && (was.iso || !now.iso);
        let is_plain_change = !was.iso && !now.iso && (now.price.is_some() || was.price.is_none());
        new.marked = old.marked;
        if have_same_terms(was, now)
            && (is_reduction || is_plain_change)
            && !self.is_mismarked(&new)
        {
            new.order.iso = was.iso;
            new.repriced = old.repriced.filter(|_| is_reduction);
            return self.amend_in_engine(new, notice);
        }
        if self.state.revision == Revision::V2 {
            return self.change_terms_as_released(new, notice);
        }
        (new.marked, new.repriced) = (new.side, None);
        let (id, order) = (new.id, new.open_part());
        self.matching.submit(self.command_for(&new, Action::Amend { id, order }));
        self.await_amendment(id, new, notice)
    }

    /// Gives the engine's order the open size and limit of `new`.
    pub(super) fn amend_in_engine(&mut self, new: Ticket, notice: Notice) -> Result<(), Refusal> {
        let action = match new.open {
            0 => Action::Cancel { id: new.id },
            open => Action::Replace { id: new.id, qty: Some(open), price: new.order.price },
        };
        self.submit(new.symbol, action);
        self.await_amendment(new.id, new, notice)
    }

    /// Reports the amendment that has just been submitted, and all that follows from it.
    pub(super) fn await_amendment(
        &mut self,
        old: OrderId,
        mut new: Ticket,
        notice: Notice,
    ) -> Result<(), Refusal> {
        new.repriced = self.price_taken(&new).or(new.repriced);
        let mut intent = Intent::Amend { old, new: Some(Box::new(new)), notice, refusal: None };
        self.settle_for(&mut intent);
        match intent {
            Intent::Amend { refusal: Some(refusal), .. } => Err(refusal),
            _ => Ok(()),
        }
    }
}

/// Apart from the size, the limit and the sweep.
fn have_same_terms(old: &Order, new: &Order) -> bool {
    let Order { qty, price, iso, .. } = *new;
    Order { qty, price, iso, min_qty: old.min_qty.min(qty), ..*old } == *new
}
