//! One input through two engines, keeping the orders whose fates differ.

mod text;

use std::collections::HashMap;

use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Hours, OrderId, Settings, Side, SymbolId, Time,
};

pub use self::text::Differences;
use crate::fate::{Ending, Fate};

/// An order's place among the input's new orders. An id would not do: it can be used again, and
/// be free under one edition while it is taken under the other.
type Ticket = u64;

/// An order as it was entered, and its fate under each edition.
#[doc(hidden)]
pub struct Entry {
    ticket: Ticket,
    pub time: Time,
    pub symbol: SymbolId,
    pub id: OrderId,
    pub side: Side,
    pub qty: u32,
    pub fates: [Fate; 2],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    rejected: u64,
    trades: u64,
    shares: u64,
    midpoint_shares: u64,
}

struct Run {
    engine: Engine,
    live: HashMap<OrderId, Ticket>,
    totals: Totals,
}

/// It remembers only the orders that are live under either edition, and those that differ.
pub(crate) struct Editions {
    runs: [Run; 2],
    orders: Ticket,
    undecided: HashMap<Ticket, Entry>,
    differing: Vec<Entry>,
    events: Vec<Event>,
    /// The orders that the current command ended, under either edition.
    ended: Vec<Ticket>,
    /// Trades outside it are not counted, nor orders that end there.
    window: Option<Hours>,
    ended_outside: u64,
}

impl Editions {
    pub(crate) fn new(settings: [Settings; 2], window: Option<Hours>) -> Editions {
        let run = |settings| Run {
            engine: Engine::new(settings),
            live: HashMap::new(),
            totals: Totals::default(),
        };
        Editions {
            runs: settings.map(run),
            orders: 0,
            undecided: HashMap::new(),
            differing: Vec::new(),
            events: Vec::new(),
            ended: Vec::new(),
            window,
            ended_outside: 0,
        }
    }

    pub(crate) fn apply(&mut self, command: &Command) {
        let mut arriving = None;
        if let Some(Action::New { id, order }) = command.action() {
            let (ticket, time, symbol) = (self.orders, command.time(), command.symbol());
            let (side, qty, fates) = (order.side, order.qty, Default::default());
            self.undecided.insert(ticket, Entry { ticket, time, symbol, id, side, qty, fates });
            self.orders += 1;
            arriving = Some(ticket);
        }
        let (mut events, totals) =
            (std::mem::take(&mut self.events), self.runs.each_ref().map(|run| run.totals));
        for edition in 0..2 {
            self.runs[edition].engine.apply(command, &mut events);
            events.drain(..).for_each(|event| self.record(edition, &event, arriving));
        }
        self.events = events;
        let is_inside = self.window.is_none_or(|window| window.contains(command.time()));
        if !is_inside {
            [self.runs[0].totals, self.runs[1].totals] = totals;
        }
        for ticket in self.ended.drain(..) {
            let is_decided =
                |entry: &Entry| entry.fates.iter().all(|fate| fate.ending != Ending::Open);
            if self.undecided.get(&ticket).is_some_and(is_decided) {
                let entry = self.undecided.remove(&ticket);
                self.differing.extend(entry.filter(|entry| is_inside && entry.differs()));
                self.ended_outside += u64::from(!is_inside);
            }
        }
    }

    fn record(&mut self, edition: usize, event: &Event, arriving: Option<Ticket>) {
        let run = &mut self.runs[edition];
        match (event.kind, arriving) {
            (EventKind::Accepted, Some(ticket)) => {
                run.live.insert(event.id, ticket);
            }
            (EventKind::Rejected, Some(ticket)) => {
                run.totals.rejected += 1;
                self.add(edition, ticket, event, true);
            }
            (EventKind::Trade, _) => {
                run.totals.trades += 1;
                run.totals.shares += u64::from(event.qty);
                run.totals.midpoint_shares +=
                    u64::from(event.qty) * u64::from(event.is_at_midpoint());
                self.add_to_live(edition, event.contra, event, event.maker_is_done());
                self.add_to_live(edition, event.id, event, event.leaves == 0);
            }
            (EventKind::Cancelled | EventKind::Routed, _) => {
                self.add_to_live(edition, event.id, event, event.leaves == 0);
            }
            _ => {}
        }
    }

    fn add_to_live(&mut self, edition: usize, id: OrderId, event: &Event, is_done: bool) {
        let live = &mut self.runs[edition].live;
        let ticket = if is_done { live.remove(&id) } else { live.get(&id).copied() };
        self.add(edition, ticket.expect("the engine accepted it"), event, is_done);
    }

    fn add(&mut self, edition: usize, ticket: Ticket, event: &Event, is_done: bool) {
        let entry = self.undecided.get_mut(&ticket).expect("it was live under this edition");
        entry.fates[edition].add(event, is_done);
        self.ended.extend(is_done.then_some(ticket));
    }

    pub(crate) fn finish(
        mut self,
        names: &midpeg_feed::Names,
        warnings: Vec<String>,
    ) -> Differences {
        self.differing.extend(self.undecided.into_values().filter(Entry::differs));
        self.differing.sort_unstable_by_key(|entry| entry.ticket);
        Differences {
            rules: self.runs.each_ref().map(|run| run.engine.settings().edition.into()),
            totals: self.runs.each_ref().map(|run| run.totals),
            orders: self.orders - self.ended_outside,
            differing: self.differing,
            names: names.clone(),
            warnings,
        }
    }
}

impl Entry {
    fn differs(&self) -> bool {
        self.fates[0] != self.fates[1]
    }
}
