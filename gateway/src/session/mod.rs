//! The session layers, SoupBinTCP and FIX: bytes in and bytes out, with no I/O and no clock.

mod fix;
mod soup;

pub(crate) use fix::FixSession;
pub(crate) use soup::{SoupSession, next_packet, put_packet};

use crate::exchange::{PortInput, Yesterday};
use crate::protocol::Malformed;
use crate::stream::Stream;

/// `transmit` stops once its buffer holds this much: the rest waits in the port's stream.
pub(crate) const SEND_BUFFER_LEN: usize = 64 * 1024;

const DAY_IS_OVER: &str = "the trading day has ended";

/// What a client gave to log in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Credentials<'a> {
    pub user: &'a [u8],
    /// `None` if a FIX logon carried none.
    pub password: Option<&'a [u8]>,
}

/// Why a login was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Denied {
    Credentials,
    /// They are those of this port.
    AlreadyConnected(usize),
}

impl Denied {
    fn text(self) -> &'static str {
        match self {
            Denied::Credentials => "wrong user or password",
            Denied::AlreadyConnected(_) => "the account is already connected",
        }
    }
}

/// What a session that has ended sends from. The port's own stream may meanwhile start again.
pub(crate) struct Past {
    port: usize,
    stream: Stream,
}

impl Past {
    fn of(port: Option<usize>, host: &dyn Host) -> Option<Past> {
        port.map(|port| Past { port, stream: host.stream(port).clone() })
    }

    /// The stream that a session sends from, if it has one.
    fn stream_or<'a>(
        past: &'a Option<Past>,
        port: Option<usize>,
        host: &'a dyn Host,
    ) -> Option<&'a Stream> {
        past.as_ref().map(|past| &past.stream).or_else(|| Some(host.stream(port?)))
    }
}

/// The venue, as a session sees it. Whatever must outlive a connection is kept here.
pub(crate) trait Host {
    /// UTC in nanoseconds. It follows the system clock, and so may jump.
    fn utc_ns(&self) -> u64;
    /// The time by which silences are measured. It never jumps.
    fn steady_ns(&self) -> u64;
    /// Logs a refusal.
    fn complain(&mut self, port: usize, line: std::fmt::Arguments<'_>);
    /// The name of the SoupBinTCP session.
    fn session_name(&self) -> &[u8; 10];
    /// The port that these credentials open.
    fn authenticate(&self, credentials: Credentials<'_>) -> Result<usize, Denied>;
    fn stream(&self, port: usize) -> &Stream;
    /// The sequence number that the port's FIX client must use next.
    fn next_inbound(&self, port: usize) -> u64;
    /// Journals and applies an input, unless it is a malformed message.
    fn record(&mut self, port: usize, input: PortInput<'_>) -> Result<(), Malformed>;

    fn yesterday(&self) -> Option<&Yesterday> {
        None
    }

    /// A port's messages of the day before, which it may fetch even while it is connected.
    fn recall(&self, login: Result<usize, Denied>) -> Option<Past> {
        let (Ok(port) | Err(Denied::AlreadyConnected(port))) = login else { return None };
        Some(Past { port, stream: self.yesterday()?.streams.get(port)?.clone() })
    }

    /// [`record`](Host::record), for the inputs that cannot be malformed.
    fn note(&mut self, port: usize, input: PortInput<'_>) {
        let outcome = self.record(port, input);
        debug_assert!(outcome.is_ok());
    }
}

/// The server's side of one connection.
pub(crate) trait Session: Send {
    /// Handles the whole messages at the front of `bytes`, and says how many bytes they were.
    fn receive(&mut self, bytes: &[u8], host: &mut dyn Host) -> usize;
    /// Called several times a second, for heartbeats and time-outs.
    fn on_timer(&mut self, host: &mut dyn Host);
    /// Appends what is ready to be sent.
    fn transmit(&mut self, host: &dyn Host, out: &mut Vec<u8>);
    /// Ends the session from the venue's side.
    fn end(&mut self, why: &str, host: &mut dyn Host);
    /// Ends it because the trading day is over.
    fn end_day(&mut self, host: &mut dyn Host) {
        self.end(DAY_IS_OVER, host);
    }
    /// Ends it with no farewell, since the client is gone or will not listen.
    fn lose(&mut self, why: &str);
    /// The port, once logged in.
    fn port(&self) -> Option<usize>;
    /// Whose messages of the day before it has asked for, instead of logging in.
    fn recalled(&self) -> Option<usize>;
    /// Once it has ended and that is journaled: fixes what is left to send.
    fn part(&mut self, host: &dyn Host);
    /// Why it has ended, if it has.
    fn ending(&self) -> Option<&str>;
}
