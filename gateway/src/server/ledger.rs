//! The exchange with its journal and its clock: every input passes through here, in batches.

use std::io;
use std::time::Instant;

use midpeg_engine::Time;

use crate::config::PortTable;
use crate::exchange::{Exchange, Input, PortInput};
use crate::protocol::{Malformed, Moment};
use crate::session::{Credentials, Denied, Host};
use crate::store::Store;
use crate::stream::Stream;

/// The venue's time. It follows the monotonic clock, so it never goes back.
pub(super) struct Clock {
    started: Instant,
    start: Moment,
}

impl Clock {
    /// With a `first` time of day, the clock starts there and stands still while the venue is down.
    /// Without, it is the time in New York.
    pub(super) fn new(first: Option<Time>, last_input: Time) -> Clock {
        let utc_ns = jiff::Timestamp::now().as_nanosecond() as u64;
        let eastern = midpeg_feed::eastern(utc_ns);
        let time = match first {
            Some(first) if last_input == Time(0) => Time(eastern.day() * Time::DAY_NS + first.0),
            Some(_) => last_input,
            None => eastern.max(last_input),
        };
        let start = Moment { time, utc_offset_ns: utc_ns as i64 - time.0 as i64 };
        Clock { started: Instant::now(), start }
    }

    pub(super) fn now(&self) -> Time {
        Time(self.start.time.0 + self.started.elapsed().as_nanos() as u64)
    }
}

pub(super) struct Ledger {
    pub exchange: Exchange,
    pub store: Store,
    pub clock: Clock,
    /// The batch's inputs, encoded, after the check that opens each record.
    batch: Vec<u8>,
    has_news: bool,
}

impl Ledger {
    pub(super) fn new(exchange: Exchange, store: Store, clock: Clock) -> Ledger {
        Ledger { exchange, store, clock, batch: Vec::new(), has_news: false }
    }

    /// Starts a batch. All its inputs have the same time.
    pub(super) fn begin(&mut self, now: Time) {
        self.batch.clear();
        self.encode(Input::Check(self.exchange.state.digest));
        self.has_news = self.exchange.advance_to(now);
    }

    /// Makes a batch of the news that no client is connected.
    pub(super) fn begin_afresh(&mut self) {
        self.begin(self.clock.now());
        self.add(Input::Start { utc_offset_ns: self.clock.start.utc_offset_ns });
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
        matching.end_batch(|commands| self.store.prepare(state.now.time, commands, &self.batch));
        let outcome = self.store.write();
        self.exchange.settle();
        outcome.map(|()| true)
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
                Err(Denied::AlreadyConnected)
            }
            port => Ok(port),
        }
    }

    fn stream(&self, port: usize) -> &Stream {
        &self.ledger.exchange.state.ports[port].stream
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
