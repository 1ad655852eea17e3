//! The exchange with its journal and its clock: every input passes through here, in batches.

use std::{fmt, io};

use midpeg_feed::journal::Header;

use super::clock::Clock;
use super::stages::{Stage, Stopwatch};
use crate::config::{Config, PortTable};
use crate::exchange::{Checkpoint, Exchange, Input, PortInput, Refused, Yesterday};
use crate::log::{ClientLog, Quoted, Topic};
use crate::protocol::{Malformed, Moment, PortProtocol};
use crate::session::{Credentials, Denied, Host};
use crate::store::Store;
use crate::stream::Stream;
use crate::wire::u32_at;

pub(super) struct Ledger {
    pub exchange: Exchange,
    pub store: Store,
    pub clock: Clock,
    pub log: ClientLog,
    pub yesterday: Option<Yesterday>,
    pub stopwatch: Stopwatch,
    /// The batch's inputs, encoded, after the check that opens each record.
    batch: Vec<u8>,
    has_news: bool,
}

impl Ledger {
    pub(super) fn new(exchange: Exchange, store: Store, clock: Clock, log: ClientLog) -> Ledger {
        let (yesterday, stopwatch) = (None, Stopwatch::default());
        Ledger {
            exchange,
            store,
            clock,
            log,
            yesterday,
            stopwatch,
            batch: Vec::new(),
            has_news: false,
        }
    }

    /// Journals new settings, at the time of the last record.
    pub(super) fn adopt(&mut self, header: &Header) -> io::Result<bool> {
        if self.exchange.state.day.is_none() {
            self.exchange.state.now.time = self.clock.read().time;
        }
        (self.batch, self.has_news) = (header.as_inputs(), true);
        self.exchange.adopt(header);
        self.commit()
    }

    /// Whether the trading day must change before anything else happens.
    pub(super) fn is_day_over(&self, now: Moment) -> bool {
        self.exchange.state.day.is_some_and(|day| day.is_over || now.time > day.last_instant())
    }

    /// Starts a batch. All its inputs have the same time, which is never past the trading day's end.
    pub(super) fn begin(&mut self, now: Moment) {
        let state = &mut self.exchange.state;
        let time = state.day.map_or(now.time, |day| now.time.min(day.last_instant()));
        let utc_offset_ns = now.utc_offset_ns + (now.time.0 - time.0) as i64;
        let has_shifted =
            std::mem::replace(&mut state.now.utc_offset_ns, utc_offset_ns) != utc_offset_ns;
        self.batch.clear();
        self.encode(Input::Check(self.exchange.state.digest));
        // It stays in force, so the batch is kept even if nothing else happens.
        if has_shifted {
            self.encode(Input::Offset(utc_offset_ns));
        }
        self.has_news = self.exchange.advance_to(time) | has_shifted;
    }

    /// Makes a batch of the news that no client is connected.
    pub(super) fn begin_afresh(&mut self) {
        let now = self.clock.read();
        self.begin(now);
        if self.exchange.state.day.is_none() {
            self.add(Input::BeginDay(&Checkpoint::None.encode()));
        }
        self.add(Input::Start { utc_offset_ns: self.exchange.state.now.utc_offset_ns });
    }

    /// Makes the first batch of the day after one that is over.
    pub(super) fn begin_next_day(&mut self, config: &Config) {
        let (state, now) = (std::mem::take(&mut self.exchange.state), self.clock.read());
        let checkpoint = Checkpoint::of(&state, |port| config.file.port[port].keeps_numbers());
        let header = config.header(state.day_number + 1);
        self.store.begin_day(&header, state.now.time);
        self.yesterday = Some(Yesterday::of(state));
        self.exchange.adopt(&header);
        self.begin(now);
        self.add(Input::BeginDay(&checkpoint.encode()));
    }

    /// Has the batch journaled even if it is empty, for its time and its check.
    pub(super) fn keep_batch(&mut self) {
        self.has_news = true;
    }

    pub(super) fn record(&mut self, input: Input<'_>) -> Result<(), Malformed> {
        self.exchange.apply(input)?;
        self.encode(input);
        self.has_news = true;
        self.store.inputs_since_snapshot += 1;
        self.stopwatch.count_input();
        Ok(())
    }

    /// [`record`](Ledger::record), for the inputs that cannot be malformed.
    pub(super) fn add(&mut self, input: Input<'_>) {
        let outcome = self.record(input);
        debug_assert!(outcome.is_ok());
    }

    /// Journals the batch while the matcher works on it, and says whether it held anything.
    /// Nothing may be sent until this, or after a failure [`Store::write`], has succeeded.
    pub(super) fn commit(&mut self) -> io::Result<bool> {
        if !self.has_news {
            return Ok(false);
        }
        let Exchange { state, matching, .. } = &mut self.exchange;
        state.journaled_at = state.now.time;
        self.stopwatch.lap(Stage::Decode);
        matching.end_batch(|commands| {
            self.stopwatch.lap(Stage::Match);
            self.store.prepare(state.now.time, commands, &self.batch);
        });
        let outcome = self.store.write();
        self.stopwatch.lap(Stage::Journal);
        matching.catch_up();
        self.stopwatch.lap(Stage::Match);
        self.exchange.settle();
        self.stopwatch.lap(Stage::Encode);
        if !self.exchange.refused.is_empty() {
            self.log_refusals();
        }
        outcome.map(|()| true)
    }

    fn log_refusals(&mut self) {
        for Refused { port, request, token, refusal } in self.exchange.refused.drain(..) {
            let name = fmt::from_fn(|f| match self.exchange.setup.accounts[port].protocol {
                PortProtocol::Ouch50 => write!(f, "{}", u32_at(&token, 1)),
                _ => write!(f, "{}", Quoted(&token)),
            });
            let line = format_args!("{request} {name} was refused: {}", refusal.words());
            self.log.say(Topic::Refusals(port), self.clock.steady_ns(), line);
        }
    }

    pub(super) fn say(&mut self, topic: Topic, line: fmt::Arguments<'_>) {
        self.log.say(topic, self.clock.steady_ns(), line);
    }

    fn encode(&mut self, input: Input<'_>) {
        postcard::to_io(&input, &mut self.batch).expect("a Vec takes any write");
    }
}

/// The venue as the sessions of one listener see it.
pub(super) struct Desk<'a> {
    pub ledger: &'a mut Ledger,
    pub ports: &'a [PortTable],
    /// The ports at this listener's address.
    pub own: &'a [usize],
}

impl Host for Desk<'_> {
    fn utc_ns(&self) -> u64 {
        self.ledger.exchange.state.now.utc_ns()
    }

    fn steady_ns(&self) -> u64 {
        self.ledger.clock.steady_ns()
    }

    fn complain(&mut self, port: usize, line: fmt::Arguments<'_>) {
        self.ledger.say(Topic::Refusals(port), line);
    }

    fn session_name(&self) -> &[u8; 10] {
        &self.ledger.exchange.state.session_name
    }

    fn authenticate(&self, credentials: Credentials<'_>) -> Result<usize, Denied> {
        let opens = |port: &PortTable| {
            // SoupBinTCP ignores case; FIX does not.
            let is_same = |own: &str, given| is_same_text(own, given, !port.protocol.is_fix());
            let password = credentials.password;
            is_same(&port.user, credentials.user)
                & password.map_or(!port.requires_password(), |given| is_same(&port.password, given))
        };
        let port = self.own.iter().copied().find(|&port| opens(&self.ports[port]));
        match port.ok_or(Denied::Credentials)? {
            port if self.ledger.exchange.state.ports[port].is_connected => {
                Err(Denied::AlreadyConnected(port))
            }
            port => Ok(port),
        }
    }

    fn stream(&self, port: usize) -> &Stream {
        &self.ledger.exchange.state.ports[port].stream
    }

    fn yesterday(&self) -> Option<&Yesterday> {
        self.ledger.yesterday.as_ref()
    }

    fn next_inbound(&self, port: usize) -> u64 {
        self.ledger.exchange.state.ports[port].received + 1
    }

    fn record(&mut self, port: usize, input: PortInput<'_>) -> Result<(), Malformed> {
        self.ledger.record(Input::Port(port, input))
    }
}

/// Takes as long wherever the first difference is.
fn is_same_text(own: &str, given: &[u8], ignores_case: bool) -> bool {
    let fold = |byte: u8| if ignores_case { byte.to_ascii_uppercase() } else { byte };
    let difference =
        own.bytes().zip(given).fold(0, |sum, (own, &given)| sum | (fold(own) ^ fold(given)));
    (own.len() == given.len()) & (difference == 0)
}
