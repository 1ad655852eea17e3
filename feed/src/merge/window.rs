//! A part of each day, which starts with what was in force: quotes, halts, other states and feeds' orders.
//!
//! Only matching the morning gives the exact book, so a caller with an engine asks for a [`LeadIn`].
//! For the others, such as `convert`, resting orders are entered afresh.

use std::collections::BTreeMap;

use foldhash::HashMap;
use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Hours, Marking, Order, OrderId, Settings, SymbolId,
    Time,
};

use crate::ids;

/// In the order in which they are restored. Orders enter before the last two, which could refuse them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum State {
    Revision,
    Settings,
    RoundLot,
    Restriction,
    Bands,
    Halt,
    Close,
}

pub(crate) struct Window {
    hours: Hours,
    lead_in: Option<LeadIn>,
    settings: Settings,
    /// The last quote of each symbol since the window closed, by symbol.
    quotes: Vec<Option<Command>>,
    /// Likewise the last command of each other kind that sets a state.
    states: BTreeMap<(State, SymbolId), Command>,
    backlog: Option<Box<Backlog>>,
    /// When those take effect.
    opening: Option<Time>,
    /// New orders of orders files that came before the window opened.
    pub(crate) early_orders: u64,
}

impl Window {
    pub(crate) fn new(hours: Hours, settings: Settings, leads_in: bool) -> Window {
        Window {
            hours: if leads_in { Hours { open: Time(0), ..hours } } else { hours },
            lead_in: leads_in.then(|| LeadIn { open: hours.open, ..LeadIn::default() }),
            settings,
            quotes: Vec::new(),
            states: BTreeMap::new(),
            backlog: None,
            opening: None,
            early_orders: 0,
        }
    }

    /// Appends `command` if it is inside, after what was in force if it is the first.
    #[inline]
    pub(crate) fn pass(&mut self, command: &Command, out: &mut Vec<Command>) {
        self.reach(command.time(), out);
        if self.hours.contains(command.time()) {
            match &mut self.lead_in {
                Some(lead_in) => self.early_orders += lead_in.pass(command, out),
                None => out.push(*command),
            }
        } else {
            self.keep(command);
        }
    }

    /// Appends what was in force when the window opened, if it has by `time`.
    #[inline]
    pub(crate) fn reach(&mut self, time: Time, out: &mut Vec<Command>) {
        if let Some(lead_in) = &mut self.lead_in {
            lead_in.reach(time, out);
        }
        if let Some(opening) = self.opening.take_if(|opening| *opening <= time) {
            // A lead-in starts at midnight, from the states that the day before ended with.
            let opening = Time(opening.0.saturating_sub(self.lead_in.is_some().into()));
            if opening.time_of_day() == Time(0) {
                // These are of the day before, and are about to be withdrawn.
                self.quotes.clear();
                self.states.retain(|key, _| key.0 != State::Bands);
            }
            let first = out.len();
            out.extend(self.quotes.drain(..).flatten());
            let mut states = std::mem::take(&mut self.states);
            states.retain(|key, command| {
                key.0 != State::Close || command.time().day() == opening.day()
            });
            let later = states.split_off(&(State::Halt, 0));
            out.extend(states.into_values());
            out.extend(self.backlog.take().into_iter().flat_map(|book| book.into_orders(opening)));
            out.extend(later.into_values());
            out[first..].iter_mut().for_each(|command| *command = command.with_time(opening));
        }
    }

    fn keep(&mut self, command: &Command) {
        let (symbol, time) = (command.symbol(), command.time());
        let is_early = time.time_of_day() < self.hours.open;
        let days = time.day() + u64::from(!is_early);
        self.opening =
            Some(Time(days.saturating_mul(Time::DAY_NS).saturating_add(self.hours.open.0)));
        match command.action() {
            Some(Action::Quote(_)) => {
                if self.quotes.len() <= symbol as usize {
                    self.quotes.resize(symbol as usize + 1, None);
                }
                self.quotes[symbol as usize] = Some(*command);
            }
            Some(Action::Configure(_)) => {
                self.states.remove(&(State::RoundLot, symbol));
                self.set(State::Settings, symbol, command);
            }
            Some(Action::RoundLot(_)) => self.set(State::RoundLot, symbol, command),
            Some(Action::Restrict | Action::Unrestrict) => {
                self.set(State::Restriction, symbol, command)
            }
            Some(Action::Bands { .. }) => self.set(State::Bands, symbol, command),
            Some(Action::Halt | Action::Resume) => self.set(State::Halt, symbol, command),
            Some(Action::Revise(_)) => self.set(State::Revision, 0, command),
            Some(Action::CloseMarket) => self.set(State::Close, 0, command),
            Some(Action::New { id, .. }) if ids::is_own(id) => {
                self.early_orders += u64::from(is_early);
                return;
            }
            Some(Action::New { id, .. })
                if is_early && ids::is_tape(id) && self.backlog.is_none() =>
            {
                let mut backlog = Backlog::new(self.settings);
                let states = self.states.values();
                self.quotes.iter().flatten().chain(states).for_each(|state| backlog.apply(state));
                self.backlog = Some(Box::new(backlog));
            }
            _ => {}
        }
        if let Some(backlog) = &mut self.backlog {
            backlog.apply(command);
        }
    }

    fn set(&mut self, state: State, symbol: SymbolId, command: &Command) {
        self.states.insert((state, symbol), *command);
    }

    /// The last instant inside that is no later than `time`, on its day.
    pub(crate) fn clamp(&self, time: Time) -> Option<Time> {
        let past = time.time_of_day().0.saturating_sub(self.hours.close.0.saturating_sub(1));
        let open = self.lead_in.as_ref().map_or(self.hours.open, |lead_in| lead_in.open);
        (time.time_of_day() >= open).then(|| Time(time.0 - past))
    }
}

/// The part of each day before the window, passed on as it is but for own orders.
#[derive(Default)]
struct LeadIn {
    open: Time,
    /// What the window starts by saying again, for those who watch only it. To the engine it is no news.
    in_force: HashMap<(Option<State>, SymbolId), Command>,
    opening: Option<Time>,
}

impl LeadIn {
    /// Returns how many new own orders it left out.
    #[inline]
    fn pass(&mut self, command: &Command, out: &mut Vec<Command>) -> u64 {
        let time = command.time();
        if time.time_of_day() < self.open {
            if ids::is_own(ids::named_by(command)) {
                return matches!(command.action(), Some(Action::New { .. })).into();
            }
            self.opening = Some(Time((time.day() * Time::DAY_NS).saturating_add(self.open.0)));
            let mut note = |state| self.in_force.insert((state, command.symbol()), *command);
            match command.action() {
                Some(Action::Quote(_)) => note(None),
                Some(Action::Restrict | Action::Unrestrict) => note(Some(State::Restriction)),
                Some(Action::Bands { .. }) => note(Some(State::Bands)),
                _ => None,
            };
        }
        out.push(*command);
        0
    }

    #[inline]
    fn reach(&mut self, time: Time, out: &mut Vec<Command>) {
        if let Some(opening) = self.opening.take_if(|opening| *opening <= time) {
            let in_force = BTreeMap::from_iter(self.in_force.drain());
            out.extend(in_force.into_values().map(|command| command.with_time(opening)));
        }
    }
}

/// The orders of a capture or journal before the window. Only matching them tells which are left.
/// An order feed names its executions, and so builds that book itself.
struct Backlog {
    engine: Engine,
    /// Each live order as last entered, after its place in line.
    orders: HashMap<OrderId, (u64, Order, Marking)>,
    arrivals: u64,
    events: Vec<Event>,
}

impl Backlog {
    fn new(settings: Settings) -> Backlog {
        let (orders, events) = Default::default();
        Backlog { engine: Engine::new(settings), orders, arrivals: 0, events }
    }

    fn apply(&mut self, command: &Command) {
        let action = command.action();
        let open_before = match action {
            Some(Action::Replace { id, .. }) => self.engine.order(id).map(|order| order.qty),
            _ => None,
        };
        self.arrivals += 1;
        self.engine.apply(command, &mut self.events);
        for event in self.events.drain(..) {
            match (event.kind, action) {
                (EventKind::Accepted, Some(Action::New { order, .. })) => {
                    self.orders.insert(event.id, (self.arrivals, order, command.marking()));
                }
                (EventKind::Replaced, Some(Action::Replace { price, .. })) => {
                    if let Some((place, order, _)) = self.orders.get_mut(&event.id)
                        && (price.is_some_and(|_| price != order.price)
                            || Some(event.qty) > open_before)
                    {
                        (*place, order.price) = (self.arrivals, price.or(order.price));
                    }
                }
                (EventKind::Cancelled | EventKind::Trade | EventKind::Routed, _) => {
                    if event.leaves == 0 {
                        self.orders.remove(&event.id);
                    }
                    if event.maker_is_done() {
                        self.orders.remove(&event.contra);
                    }
                }
                _ => {}
            }
        }
    }

    /// The orders that are live at `time`, oldest first, with what is left of each.
    fn into_orders(mut self, time: Time) -> impl Iterator<Item = Command> {
        self.apply(&Command::new(time, 0, Action::Clock));
        let mut orders: Vec<_> = self.orders.into_iter().collect();
        orders.sort_unstable_by_key(|&(_, (place, ..))| place);
        orders.into_iter().filter_map(move |(id, (_, order, marking))| {
            let status = self.engine.order(id)?;
            let order = Order { qty: status.qty, min_qty: order.min_qty.min(status.qty), ..order };
            Some(Command::new(time, status.symbol, Action::New { id, order }).with_marking(marking))
        })
    }
}
