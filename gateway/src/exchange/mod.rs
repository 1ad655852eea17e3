//! The venue without its sockets, files and clock: inputs in, sequenced streams out.
//!
//! The same inputs always give the same streams, which is what makes a restart exact. New orders,
//! whole cancels and quotes go to the matcher without waiting. Anything that reads an order's state
//! or writes to a stream first [settles](Exchange::settle), so the matcher's pace never shows.

mod amend;
mod calendar;
mod checkpoint;
mod entry;
mod events;
mod input;
mod listing;
mod others;
mod reentry;
mod released;
mod setup;
mod token_index;
mod tokens;
mod yesterday;

use std::collections::BTreeMap;
use std::sync::Arc;

use midpeg_engine::{Action, Command, Engine, OrderId, Revision, SymbolId, Time};
use midpeg_feed::itch::{Message, Publisher};
use midpeg_feed::journal::Header;
use serde::{Deserialize, Serialize};

pub(crate) use self::checkpoint::Checkpoint;
use self::events::Intent;
pub(crate) use self::input::{Input, News, PortInput};
pub(crate) use self::listing::Listing;
use self::others::Others;
pub(crate) use self::setup::{Account, Setup, Symbol};
use self::tokens::Tokens;
pub(crate) use self::yesterday::Yesterday;
use crate::matching::Matching;
use crate::protocol::{CancelCause, Dialect, Malformed, Moment, Refusal, Report, Ticket, Token};
use crate::stream::Stream;

/// One trading day's state: all that a snapshot holds, apart from the engine.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct State {
    pub now: Moment,
    /// The time of the last journal record.
    pub journaled_at: Time,
    pub session_name: [u8; 10],
    pub ports: Vec<Port>,
    /// A tree, which never grows all at once and can be read in steps.
    pub tickets: BTreeMap<OrderId, Box<Ticket>>,
    pub others: Others,
    pub itch: Stream,
    pub capture: u32,
    pub played: u64,
    pub digest: u32,
    pub last_order: OrderId,
    pub last_match: u64,
    /// The `clock` setting.
    pub clock: Option<Time>,
    /// Which of the venue's trading days this is, from 1.
    pub day_number: u32,
    pub day: Option<calendar::Day>,
    /// Whether the operator ended it.
    pub is_skipped: bool,
    pub listings: Vec<Listing>,
    /// When market hours were last ended early.
    early_close: Option<Time>,
    revision: Revision,
    publisher: Publisher,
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

impl State {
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

/// A request that was refused or ignored, for the log.
pub(crate) struct Refused {
    pub port: usize,
    pub request: &'static str,
    pub token: Token,
    pub refusal: Refusal,
}

pub(crate) struct Exchange {
    pub setup: Arc<Setup>,
    pub state: State,
    pub matching: Matching,
    /// Since they were last taken.
    pub refused: Vec<Refused>,
}

impl Exchange {
    /// An exchange at the start of a journal that has this header.
    pub(crate) fn new(setup: Arc<Setup>, header: &Header) -> Exchange {
        let engine = Engine::new(setup.engine);
        let mut exchange = Exchange::restore(setup, State::default(), engine);
        exchange.adopt(header);
        exchange
    }

    pub(crate) fn restore(setup: Arc<Setup>, state: State, engine: Engine) -> Exchange {
        Exchange { setup, state, matching: Matching::new(engine), refused: Vec::new() }
    }

    /// Takes up a header's revision, and as many of the setup's symbols and ports as it has.
    pub(crate) fn adopt(&mut self, header: &Header) {
        let revision = header.revision().unwrap_or_default();
        if std::mem::replace(&mut self.state.revision, revision) != revision {
            self.submit(0, Action::Revise(revision));
            self.settle();
        }
        let (known, state) = (self.state.listings.len(), &mut self.state);
        state.day_number = header.day();
        state.listings.resize(header.symbols().count(), Listing::default());
        state.ports.resize_with(header.ports(), Port::default);
        if state.day.is_some() {
            for symbol in known as SymbolId..state.listings.len() as SymbolId {
                self.configure(symbol);
                self.announce(symbol);
            }
            (0..self.state.ports.len()).for_each(|port| self.greet(port));
        }
    }

    /// Whether it is reading a version 1 journal, and so must act as the release that wrote it did.
    pub(crate) fn is_as_released(&self) -> bool {
        self.state.revision == Revision::V1
    }

    /// Moves to `time`, and says whether anything fell due. It must be settled.
    pub(crate) fn advance_to(&mut self, time: Time) -> bool {
        self.state.now.time = time;
        let is_timer_due = self.matching.next_due() <= time;
        if is_timer_due {
            self.carry_out(0, Action::Clock, &mut Intent::None);
        }
        if self.is_as_released() {
            self.turn_day_as_released();
        }
        self.pass_marks(time.time_of_day()) || is_timer_due
    }

    /// An input that is malformed changes nothing.
    pub(crate) fn apply(&mut self, input: Input<'_>) -> Result<(), Malformed> {
        match input {
            Input::Port(port, input) if port < self.state.ports.len() => {
                self.on_port(port, input)?
            }
            Input::Market(symbol, news) if (symbol as usize) < self.state.listings.len() => {
                self.on_news(symbol, news);
            }
            Input::Port(..) | Input::Market(..) => return Err(Malformed),
            Input::Start { utc_offset_ns } => {
                self.state.now.utc_offset_ns = utc_offset_ns;
                (0..self.state.ports.len()).for_each(|port| self.log_out(port));
            }
            Input::Check(_) => {}
            Input::Offset(utc_offset_ns) => self.state.now.utc_offset_ns = utc_offset_ns,
            Input::Clock(setting) => self.state.clock = setting,
            Input::Capture(fingerprint) if fingerprint == self.state.capture => {}
            Input::Capture(fingerprint) => {
                (self.state.capture, self.state.played) = (fingerprint, 0)
            }
            Input::Played(commands) => self.state.played = commands,
            Input::BeginDay(checkpoint) => self.begin_day(Checkpoint::decode(checkpoint)?),
            Input::SkipDay => self.state.is_skipped = true,
            Input::EndDay => self.end_day(),
            Input::CloseMarket => self.close_market(),
            Input::Cancel(id) => {
                if let Some(symbol) = self.symbol_of(id) {
                    let mut intent = Intent::Cancel(CancelCause::Operator, None);
                    self.carry_out(symbol, Action::Cancel { id }, &mut intent);
                }
            }
            Input::Other(command) => self.on_other(command)?,
            Input::Withdraw => self.withdraw_others(),
        }
        Ok(())
    }

    /// The symbol of a live order, whoever's it is.
    pub(crate) fn symbol_of(&mut self, id: OrderId) -> Option<SymbolId> {
        self.settle();
        let state = &self.state;
        state.tickets.get(&id).map(|ticket| ticket.symbol).or(state.others.symbol_of(id))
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
            self.cancel_all(port, |_| true, &mut Intent::Cancel(CancelCause::Disconnect, None));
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

    fn note(&mut self, port: usize, request: &'static str, token: &[u8], refusal: Refusal) {
        self.refused.push(Refused { port, request, token: Token::from_slice(token), refusal });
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
