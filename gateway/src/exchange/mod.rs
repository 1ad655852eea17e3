//! The venue without its sockets, files and clock: inputs in, sequenced streams out.
//!
//! The same inputs always give the same streams, which is what makes a restart exact. New orders,
//! whole cancels and quotes go to the matcher without waiting. Anything that reads an order's state
//! or writes to a stream first [settles](Exchange::settle), so the matcher's pace never shows.

mod amend;
mod calendar;
mod entry;
mod events;
mod input;
mod tokens;

use std::sync::Arc;

use midpeg_engine::{Action, Command, OrderId, Price, Quote, SymbolId, Time};
use midpeg_feed::itch::{Message, Publisher};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use self::events::Intent;
pub(crate) use self::input::{Input, News, PortInput};
use self::tokens::Tokens;
use crate::config::Setup;
use crate::matching::Matching;
use crate::protocol::{Dialect, MAX_PRICE, Malformed, Moment, Report, Ticket};
use crate::stream::Stream;

/// All that a snapshot holds, apart from the engine.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct State {
    pub now: Moment,
    /// The time of the last journal record.
    pub journaled_at: Time,
    pub session_name: [u8; 10],
    pub ports: Vec<Port>,
    pub tickets: FxHashMap<OrderId, Ticket>,
    pub itch: Stream,
    capture: u32,
    pub played: u64,
    pub digest: u32,
    pub last_order: OrderId,
    pub last_match: u64,
    listings: Vec<Listing>,
    publisher: Publisher,
    day: Option<calendar::Day>,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Port {
    pub stream: Stream,
    /// The FIX messages counted since the last reset.
    pub received: u64,
    pub is_connected: bool,
    tokens: Tokens,
    reports: u64,
    /// Whether it has been told that today has started.
    is_greeted: bool,
    is_blocked: bool,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Listing {
    has_two_sides: bool,
    is_halted: bool,
}

impl State {
    pub(crate) fn new(setup: &Setup) -> State {
        State {
            ports: setup.accounts.iter().map(|_| Port::default()).collect(),
            listings: vec![Listing::default(); setup.symbols.len()],
            publisher: Publisher::with_ids_as_references(),
            ..State::default()
        }
    }

    /// Every stream, in a fixed order.
    pub(crate) fn streams(&mut self) -> impl Iterator<Item = &mut Stream> {
        let of_ports = self.ports.iter_mut().map(|port| [&mut port.stream, &mut port.tokens.spent]);
        std::iter::once(&mut self.itch).chain(of_ports.flatten())
    }

    /// Makes what snapshots leave out. The streams must have been reopened.
    pub(crate) fn reindex(&mut self) {
        self.ports.iter_mut().for_each(|port| port.tokens.reindex());
    }

    fn publish(&mut self, message: Option<Message>) {
        if let Some(message) = message {
            self.itch.push(|out| message.encode(out));
        }
    }
}

impl Port {
    fn tell(&mut self, dialect: &dyn Dialect, now: Moment, report: &Report<'_>) {
        self.reports += 1;
        self.stream.push(|out| dialect.report(report, now, self.reports, out));
    }
}

pub(crate) struct Exchange {
    pub setup: Arc<Setup>,
    pub state: State,
    pub matching: Matching,
}

impl Exchange {
    /// Moves to `time`, and says whether anything fell due. It must be settled.
    pub(crate) fn advance_to(&mut self, time: Time) -> bool {
        self.state.now.time = time;
        let is_timer_due = self.matching.next_due() <= time;
        if is_timer_due {
            self.carry_out(0, Action::Clock, &mut Intent::None);
        }
        self.follow_calendar() || is_timer_due
    }

    /// An input that is malformed changes nothing.
    pub(crate) fn apply(&mut self, input: Input<'_>) -> Result<(), Malformed> {
        match input {
            Input::Start { utc_offset_ns } => {
                self.state.now.utc_offset_ns = utc_offset_ns;
                (0..self.state.ports.len()).for_each(|port| self.log_out(port));
            }
            Input::Check(_) => {}
            Input::Port(port, input) if port < self.state.ports.len() => {
                self.on_port(port, input)?
            }
            Input::Market(symbol, news) if (symbol as usize) < self.state.listings.len() => {
                self.on_news(symbol, news);
            }
            Input::Capture(fingerprint) if fingerprint == self.state.capture => {}
            Input::Capture(fingerprint) => {
                (self.state.capture, self.state.played) = (fingerprint, 0)
            }
            Input::Played(commands) => self.state.played = commands,
            Input::Port(..) | Input::Market(..) => return Err(Malformed),
        }
        Ok(())
    }

    /// Waits for the matcher, and reports all that it has done.
    pub(crate) fn settle(&mut self) {
        self.settle_for(&mut Intent::None);
    }

    fn on_port(&mut self, port: usize, input: PortInput<'_>) -> Result<(), Malformed> {
        match input {
            PortInput::Message(message) => self.on_message(port, message)?,
            PortInput::Login => {
                self.settle();
                self.state.ports[port].is_connected = true;
                self.greet(port);
            }
            PortInput::Logout => self.log_out(port),
            PortInput::Expect(next) => self.state.ports[port].received = next.saturating_sub(1),
            PortInput::Reset => {
                self.settle();
                self.state.ports[port].received = 0;
                self.state.ports[port].stream.restart();
            }
            PortInput::Say(stored) => {
                self.settle();
                self.state.ports[port].stream.push(|out| out.extend_from_slice(stored));
            }
        }
        Ok(())
    }

    fn log_out(&mut self, port: usize) {
        let was_connected = std::mem::take(&mut self.state.ports[port].is_connected);
        if was_connected && self.setup.accounts[port].cancel_on_disconnect {
            self.cancel_all(port, |_| true, &mut Intent::Disconnect);
        }
    }

    fn on_news(&mut self, symbol: SymbolId, news: News) {
        if let News::Quote { bid, ask } = news {
            // A peg must not be led to a price that the protocols cannot report.
            let [bid, ask] =
                [bid, ask].map(|side| side.filter(|price| (Price(1)..=MAX_PRICE).contains(price)));
            self.state.listings[symbol as usize].has_two_sides = bid.is_some() && ask.is_some();
            return self.submit(symbol, Action::Quote(Quote { bid, ask }));
        }
        let is_halted = news == News::Halt;
        if self.state.listings[symbol as usize].is_halted != is_halted {
            self.settle();
            let state = &mut self.state;
            state.listings[symbol as usize].is_halted = is_halted;
            state.publish(state.publisher.trading_action(state.now.time, symbol, is_halted));
            self.submit(symbol, if is_halted { Action::Halt } else { Action::Resume });
        }
    }

    fn submit(&mut self, symbol: SymbolId, action: Action) {
        self.matching.submit(Command::new(self.state.now.time, symbol, action));
    }

    /// Applies one action alone, so that `intent` explains its events. It must be settled.
    fn carry_out(&mut self, symbol: SymbolId, action: Action, intent: &mut Intent<'_>) {
        self.submit(symbol, action);
        self.settle_for(intent);
    }

    fn dialect(&self, port: usize) -> &'static dyn Dialect {
        self.setup.accounts[port].protocol.dialect()
    }

    /// Adds to a port's stream, after whatever the matcher has yet to report.
    fn answer(&mut self, port: usize, report: &Report<'_>) {
        self.settle();
        self.tell(port, report);
    }

    fn tell(&mut self, port: usize, report: &Report<'_>) {
        let dialect = self.dialect(port);
        self.state.ports[port].tell(dialect, self.state.now, report);
    }
}
