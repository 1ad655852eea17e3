//! From the engine's events to reports for the orders' owners, and to market data.

use midpeg_engine::{Allocation, Event, EventKind, OrderId, Reason};
use midpeg_feed::itch::Body;

use super::Exchange;
use crate::protocol::{CancelCause, Change, Ending, Liquidity, Refusal, Report, Ticket};

/// The request behind the commands in hand, where their events alone do not tell it.
pub(super) enum Intent<'a> {
    None,
    /// A cancel for this cause, perhaps with a name of its own.
    Cancel(CancelCause, Option<&'a [u8]>),
    /// The order `old` is to become `new`. The first event about that takes `new` or sets `refusal`.
    Amend {
        old: OrderId,
        new: Option<Box<Ticket>>,
        notice: Notice,
        refusal: Option<Refusal>,
    },
}

/// What the owner of an amended order is told.
#[derive(Clone, Copy)]
pub(super) enum Notice {
    Replaced,
    Modified,
    None,
}

impl Exchange {
    pub(super) fn settle_for(&mut self, intent: &mut Intent<'_>) {
        self.matching.catch_up();
        while let Some(event) = self.matching.next_event() {
            self.on_event(&event, intent);
        }
    }

    fn on_event(&mut self, event: &Event, intent: &mut Intent<'_>) {
        // A cancel that comes too late gets this far only if the matcher was behind, so it must
        // leave no trace.
        if !event.refuses_amendment() {
            self.state.digest = digest(self.state.digest, event);
            self.state.others.follow(event);
        }
        if let Intent::Amend { old, new, notice, refusal } = intent
            && let Some(new) = new.take_if(|new| new.id == event.id && settles_amendment(event))
        {
            if event.kind == EventKind::Rejected {
                *refusal = Some(Refusal::from_engine(event.reason, &new));
                return;
            }
            self.publish_event(event);
            return self.on_amended(*old, new, *notice);
        }
        let reference = self.publish_event(event);
        match event.kind {
            EventKind::Accepted => self.change(event.id, |_| Change::Accepted),
            EventKind::Rejected if event.refuses_amendment() => {}
            EventKind::Rejected => self.on_rejected(event),
            EventKind::Cancelled => self.on_cancelled(event, intent),
            EventKind::Replaced => self.on_reduced(event),
            EventKind::Trade => self.on_trade(event),
            EventKind::Shown => self.on_shown(event, reference),
            // No port can ask for routing or a listing.
            EventKind::Unshown | EventKind::Routed | EventKind::Resting => {}
        }
    }

    /// Returns the reference of the order that the event adds to the feed, if it adds one.
    fn publish_event(&mut self, event: &Event) -> Option<u64> {
        let state = &mut self.state;
        let shown =
            (event.kind == EventKind::Shown).then(|| state.tickets.get(&event.id)).flatten();
        let mpid = shown.filter(|ticket| ticket.order.attributable).map(|ticket| ticket.firm);
        let is_back = shown.is_some_and(|ticket| ticket.was_reentered);
        let mut event = if is_back { event.as_later_showing() } else { *event };
        // What ends at 24:00 is published in the day's last instant.
        event.time = event.time.min(state.now.time);
        let message = state.publisher.event(&event, mpid);
        state.publish(message);
        match message?.body {
            Body::Add { order, .. } => Some(order),
            _ => None,
        }
    }

    /// Applies a change to an order, reports it, and forgets the order if nothing is left open.
    pub(super) fn change<'a>(
        &mut self,
        id: OrderId,
        apply: impl FnOnce(&mut Ticket) -> Change<'a>,
    ) {
        let Some(ticket) = self.state.tickets.get_mut(&id) else { return };
        let change = apply(ticket);
        let dialect = self.setup.accounts[ticket.port].protocol.dialect();
        let port = &mut self.state.ports[ticket.port];
        port.tell(dialect, self.state.now, &Report::Order(ticket, change));
        if ticket.open == 0 {
            let fate = match change {
                Change::Cancelled { qty, .. } => ticket.fate(Ending::Cancelled, qty),
                _ => ticket.fate(Ending::Filled, 0),
            };
            let manners = dialect.manners();
            port.tokens.retire(&ticket.token, fate, manners.tokens_rise);
            if ticket.was_replaced && !manners.bad_replace_cancels {
                port.tokens.end_chain(fate);
            }
            self.state.tickets.remove(&id);
        }
    }

    fn on_rejected(&mut self, event: &Event) {
        let Some(ticket) = self.state.tickets.remove(&event.id) else { return };
        let refusal = Refusal::from_engine(event.reason, &ticket);
        let Ticket { port, token, entry, .. } = &*ticket;
        self.note(*port, "order", token, refusal);
        self.tell(*port, &Report::Rejected { entry, token, refusal });
        let must_rise = self.dialect(*port).manners().tokens_rise;
        self.state.ports[*port].tokens.retire(token, ticket.fate(Ending::Rejected, 0), must_rise);
    }

    fn on_cancelled(&mut self, event: &Event, intent: &Intent<'_>) {
        let (cause, request) = match (event.reason, intent) {
            (Reason::User, Intent::Cancel(cause, name)) => (*cause, *name),
            (reason, _) => (CancelCause::Engine(reason), None),
        };
        self.change(event.id, |ticket| {
            ticket.open -= event.qty;
            ticket.prevented += if event.reason == Reason::SelfMatch { event.qty } else { 0 };
            Change::Cancelled { qty: event.qty, cause, request }
        });
    }

    fn on_reduced(&mut self, event: &Event) {
        self.change(event.id, |ticket| {
            let qty = std::mem::replace(&mut ticket.open, event.qty) - event.qty;
            Change::Cancelled { qty, cause: CancelCause::Engine(Reason::User), request: None }
        });
    }

    fn on_amended(&mut self, old: OrderId, new: Box<Ticket>, notice: Notice) {
        let Some(old) = self.state.tickets.remove(&old) else { return };
        let id = new.id;
        if let Notice::Replaced = notice {
            let must_rise = self.dialect(new.port).manners().tokens_rise;
            let tokens = &mut self.state.ports[new.port].tokens;
            tokens.retire(&old.token, old.fate(Ending::Replaced, 0), must_rise);
            tokens.take(&new.token, id, must_rise);
        }
        self.state.tickets.insert(id, new);
        match notice {
            Notice::Replaced => self.change(id, |_| Change::Replaced { previous: &old.token }),
            Notice::Modified => self.change(id, |_| Change::Modified),
            Notice::None => {}
        }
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

/// Whether an event about the order says if its amendment was made.
fn settles_amendment(event: &Event) -> bool {
    use EventKind::{Accepted, Cancelled, Rejected, Replaced};
    matches!(event.kind, Accepted | Replaced | Cancelled | Rejected)
}

/// Journals hold this digest, so it must never change.
fn digest(digest: u32, event: &Event) -> u32 {
    let kind_and_qty = (event.kind as u64) << 32 | u64::from(event.qty);
    let words = [kind_and_qty, event.id, event.contra, event.price.0 as u64];
    let mix =
        |sum: u64, word: u64| (sum.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (words.into_iter().fold(digest.into(), mix) >> 32) as u32
}
