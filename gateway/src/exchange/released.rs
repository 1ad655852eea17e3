//! What versions 0.1 and 0.2 did where this version differs. Their journals record inputs whose answers
//! clients have already had, so those must get the same ones again. Nothing here may change.

use midpeg_engine::{Action, Engine, Order, OrderId, Quote, Revision, Side, SymbolId, Time};

use super::Exchange;
use super::events::{Intent, Notice};
use super::reentry::Reentry;
use crate::protocol::{MAX_SHARES, PortProtocol, Refusal, SideCode, Ticket, Token};

/// How far behind the best price version 0.2 looked for a round lot.
const LEVELS: usize = 128;

/// Version 0.1.
impl Exchange {
    /// One session ran on over midnight.
    pub(super) fn turn_day_as_released(&mut self) {
        let now = self.state.now.time;
        match self.state.day {
            Some(day) if day.date >= now.day() => return,
            Some(_) => _ = self.pass_marks(Time(Time::DAY_NS)),
            None => {
                // The journal does not name its `clock`, but began at that time.
                self.state.clock = Some(now.time_of_day());
                self.open_books();
            }
        }
        self.open_feed();
        for port in 0..self.state.ports.len() {
            self.state.ports[port].tokens.start_day();
            self.state.ports[port].is_greeted = false;
            self.greet(port);
        }
    }

    /// OUCH 5.0's size was the open size, and a sweep that grew was a sweep again.
    pub(super) fn modify_as_released(&mut self, mut ticket: Ticket, side: SideCode, size: u32) {
        let Ticket { id, symbol, port, executed, prevented, .. } = ticket;
        let open = match self.setup.accounts[port].protocol {
            PortProtocol::Ouch50 => size,
            _ => size.saturating_sub(executed + prevented),
        };
        if side.side() != ticket.side.side() || open > MAX_SHARES - executed {
            return;
        }
        if open == 0 {
            return self.carry_out(symbol, Action::Cancel { id }, &mut Intent::None);
        }
        (ticket.side, ticket.open) = (side, open);
        let _ = self.amend_in_engine(ticket, Notice::Modified);
    }

    /// A replace down to the filled size was refused, a sweep was inherited, most tags were ignored,
    /// and a FLITE order whose new terms were refused was cancelled.
    pub(super) fn replace_as_released(
        &mut self,
        old: Ticket,
        token: &Token,
        request: &[u8],
    ) -> Result<(), Refusal> {
        let dialect = self.dialect(old.port);
        let entry = dialect.amended_entry(&old.entry, request, Revision::V1);
        let new = self.successor(&old, token, &entry, self.state.now, old.prevented)?;
        let (qty, price) = (new.order.qty, new.order.price.or(old.order.price));
        let manners = dialect.manners();
        if new.open == 0 {
            Err(Refusal::Qty)
        } else if !manners.bad_replace_cancels && (Order { qty, price, ..old.order }) == new.order {
            self.amend_in_engine(Ticket { marked: old.marked, ..new }, Notice::Replaced)
        } else if manners.replace_changes_terms {
            self.reenter(new, Reentry::UnderNewId, Notice::Replaced)
        } else {
            Err(Refusal::Unchangeable)
        }
    }
}

/// Version 0.2.
impl Exchange {
    /// New terms were checked against a guess at the market without the order. It was then cancelled
    /// and entered again, and stayed cancelled if the guess had been wrong.
    pub(super) fn change_terms_as_released(
        &mut self,
        new: Ticket,
        notice: Notice,
    ) -> Result<(), Refusal> {
        let (id, symbol, entry) = (new.id, new.symbol, self.entry_of(&new));
        let round_lot = self.setup.symbols[symbol as usize].settings.round_lot;
        let verdict = self.matching.inspect(move |engine| {
            engine.check_against(&entry, nbbo_without(engine, id, symbol, round_lot))
        });
        verdict.map_err(|reason| Refusal::from_engine(reason, &new))?;
        self.reenter(new, Reentry::UnderSameId, notice)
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
