//! From the engine's events to reports for the orders' owners, and to market data.

use midpeg_engine::{Allocation, Event, EventKind, OrderId, Reason};
use midpeg_feed::itch::Body;

use super::Exchange;
use crate::protocol::{CancelCause, Change, Liquidity, Refusal, Report, SideCode, Ticket};

/// The request behind the commands in hand, where their events alone do not tell it.
pub(super) enum Intent<'a> {
    None,
    Disconnect,
    /// A cancel with this name.
    Cancel(&'a [u8]),
    Modify(SideCode),
    /// A replace within the engine. Its event takes `new` or sets `refusal`.
    Replace {
        new: Option<Ticket>,
        refusal: Option<Refusal>,
    },
    /// A new order in place of the one that had the token `previous`.
    Reenter {
        previous: &'a [u8],
        refusal: Option<Refusal>,
    },
}

impl Exchange {
    pub(super) fn settle_for(&mut self, intent: &mut Intent<'_>) {
        self.matching.catch_up();
        while let Some(event) = self.matching.next_event() {
            self.on_event(&event, intent);
        }
    }

    fn on_event(&mut self, event: &Event, intent: &mut Intent<'_>) {
        if event.refuses_amendment() {
            // A cancel that comes too late gets this far only if the matcher was behind, so it must
            // leave no trace.
            if let (Intent::Replace { refusal, .. }, Some(ticket)) =
                (intent, self.state.tickets.get(&event.id))
            {
                *refusal = Some(Refusal::from_engine(event.reason, ticket));
            }
            return;
        }
        self.state.digest = digest(self.state.digest, event);
        let reference = self.publish_event(event);
        match (event.kind, intent) {
            (EventKind::Accepted, Intent::Reenter { previous, .. }) => {
                self.on_replaced(event.id, previous);
            }
            (EventKind::Accepted, _) => self.change(event.id, |_| Change::Accepted),
            (EventKind::Rejected, intent) => self.on_rejected(event, intent),
            (EventKind::Cancelled, intent) => self.on_cancelled(event, intent),
            (EventKind::Replaced, intent) => self.on_resized(event, intent),
            (EventKind::Trade, _) => self.on_trade(event),
            (EventKind::Shown, _) => self.on_shown(event, reference),
            // No port can ask for routing or a listing.
            (EventKind::Unshown | EventKind::Routed | EventKind::Resting, _) => {}
        }
    }

    /// Returns the reference of the order that the event adds to the feed, if it adds one.
    fn publish_event(&mut self, event: &Event) -> Option<u64> {
        let state = &mut self.state;
        let shown =
            (event.kind == EventKind::Shown).then(|| state.tickets.get(&event.id)).flatten();
        let mpid = shown.filter(|ticket| ticket.order.attributable).map(|ticket| ticket.firm);
        let message = state.publisher.event(event, mpid);
        state.publish(message);
        match message?.body {
            Body::Add { order, .. } => Some(order),
            _ => None,
        }
    }

    /// Applies a change to an order, reports it, and forgets the order if nothing is left open.
    fn change<'a>(&mut self, id: OrderId, apply: impl FnOnce(&mut Ticket) -> Change<'a>) {
        let Some(ticket) = self.state.tickets.get_mut(&id) else { return };
        let change = apply(ticket);
        let dialect = self.setup.accounts[ticket.port].protocol.dialect();
        let port = &mut self.state.ports[ticket.port];
        port.tell(dialect, self.state.now, &Report::Order(ticket, change));
        if ticket.open == 0 {
            let was_filled = matches!(change, Change::Executed { .. });
            port.tokens.retire(&ticket.token, was_filled, dialect.manners().tokens_rise);
            self.state.tickets.remove(&id);
        }
    }

    fn on_rejected(&mut self, event: &Event, intent: &mut Intent<'_>) {
        let Some(ticket) = self.state.tickets.remove(&event.id) else { return };
        let refusal = Refusal::from_engine(event.reason, &ticket);
        if let Intent::Reenter { refusal: outcome, .. } = intent {
            *outcome = Some(refusal);
            return;
        }
        let Ticket { port, token, entry, .. } = &ticket;
        self.tell(*port, &Report::Rejected { entry, token, refusal });
        let must_rise = self.dialect(*port).manners().tokens_rise;
        self.state.ports[*port].tokens.retire(token, false, must_rise);
    }

    fn on_cancelled(&mut self, event: &Event, intent: &Intent<'_>) {
        let (cause, request) = match (event.reason, intent) {
            (Reason::User, Intent::Disconnect) => (CancelCause::Disconnect, None),
            (Reason::User, Intent::Cancel(name)) => {
                (CancelCause::Engine(Reason::User), Some(*name))
            }
            (reason, _) => (CancelCause::Engine(reason), None),
        };
        self.change(event.id, |ticket| {
            ticket.open -= event.qty;
            ticket.prevented += if event.reason == Reason::SelfMatch { event.qty } else { 0 };
            Change::Cancelled { qty: event.qty, cause, request }
        });
    }

    fn on_resized(&mut self, event: &Event, intent: &mut Intent<'_>) {
        match intent {
            Intent::Replace { new, .. } => {
                if let Some(old) = new.take().and_then(|new| self.state.tickets.insert(new.id, new))
                {
                    self.on_replaced(event.id, &old.token);
                }
            }
            Intent::Modify(side) => self.change(event.id, |ticket| {
                (ticket.side, ticket.open) = (*side, event.qty);
                Change::Modified
            }),
            _ => self.change(event.id, |ticket| {
                let qty = std::mem::replace(&mut ticket.open, event.qty) - event.qty;
                Change::Cancelled { qty, cause: CancelCause::Engine(Reason::User), request: None }
            }),
        }
    }

    fn on_replaced(&mut self, id: OrderId, previous: &[u8]) {
        let Some(Ticket { port, token, .. }) = self.state.tickets.get(&id) else { return };
        let must_rise = self.dialect(*port).manners().tokens_rise;
        let tokens = &mut self.state.ports[*port].tokens;
        tokens.retire(previous, false, must_rise);
        tokens.take(token, Some(id), must_rise);
        self.change(id, |_| Change::Replaced { previous });
    }

    fn on_trade(&mut self, event: &Event) {
        let Event { qty, price, .. } = *event;
        self.state.last_match += 1;
        let match_number = self.state.last_match;
        let fill = |ticket: &mut Ticket, liquidity| {
            (ticket.open, ticket.executed) = (ticket.open - qty, ticket.executed + qty);
            ticket.notional += u64::from(qty) * price.0 as u64;
            Change::Executed { qty, price, liquidity, match_number }
        };
        let allocation = self.setup.symbols[event.symbol as usize].settings.allocation;
        let is_pro_rata = allocation != Allocation::PriceTime;
        self.change(event.contra, |ticket| {
            fill(ticket, Liquidity::added_by(ticket, event.maker_was_shown(), is_pro_rata))
        });
        let removed =
            if event.is_at_midpoint() { Liquidity::RemovedAtMidpoint } else { Liquidity::Removed };
        self.change(event.id, |ticket| fill(ticket, removed));
    }

    fn on_shown(&mut self, event: &Event, reference: Option<u64>) {
        let Event { id, qty, price, .. } = *event;
        let Some(ticket) = self.state.tickets.get_mut(&id) else { return };
        let before = std::mem::replace(&mut ticket.shown, price);
        // The feed knows it by its id at first, and by a new reference after each move or refill.
        if let Some(reference) = reference.filter(|&reference| reference != id) {
            let is_refill = before == price;
            self.change(id, |_| Change::Reshown { qty, price, reference, is_refill });
        }
    }
}

/// Journals hold this digest, so it must never change.
fn digest(digest: u32, event: &Event) -> u32 {
    let kind_and_qty = (event.kind as u64) << 32 | u64::from(event.qty);
    let words = [kind_and_qty, event.id, event.contra, event.price.0 as u64];
    let mix =
        |sum: u64, word: u64| (sum.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (words.into_iter().fold(digest.into(), mix) >> 32) as u32
}
