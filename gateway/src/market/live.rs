//! Away quotes, halts and resumptions from another market's ITCH, over MoldUDP64.
//!
//! A stale quote would misprice every peg, so quotes are withdrawn while the feed is silent or
//! messages are missing.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use midpeg_engine::SymbolId;
use midpeg_feed::itch::{Message, QuoteDecoder};
use midpeg_feed::mold::{Packet, Position, Request, Session};
use mio::net::UdpSocket;
use mio::{Events, Interest, Poll, Token};

use super::local_address_for;
use crate::config::AwayTable;
use crate::error::{At, Error};
use crate::exchange::{News, Setup};
use crate::log::Log;
use crate::mail::{Closed, Mail, Post};

/// A request is repeated after this, and a gap that has lasted this long withdraws the quotes.
const RETRY: Duration = Duration::from_millis(100);
/// A gap is given up after this long with no answer.
const PATIENCE: Duration = Duration::from_secs(3);
const RECEIVE_BUFFER_LEN: usize = 8 << 20;
const NO_QUOTE: News = News::Quote { bid: None, ask: None };

pub(crate) struct LiveFeed {
    poll: Poll,
    socket: UdpSocket,
    address: SocketAddr,
    /// The socket that asks, and the server that it asks.
    requests: Option<(UdpSocket, SocketAddr)>,
    silence: Duration,
}

struct Follower {
    feed: LiveFeed,
    names: Vec<String>,
    decoder: QuoteDecoder,
    session: Option<Session>,
    position: Position,
    /// One past the highest message that is known to exist.
    known_end: u64,
    gap: Option<Gap>,
    last_heard: Instant,
    /// Whether the venue has the quotes below, rather than none.
    is_current: bool,
    quotes: Vec<News>,
    /// The halts and resumptions that came while it had none.
    states: Vec<Option<News>>,
    post: Post,
    log: Log,
}

struct Gap {
    opened: Instant,
    progressed: Instant,
    asked: Option<Instant>,
}

impl LiveFeed {
    pub(crate) fn bind(table: AwayTable, idle_seconds: u32) -> Result<LiveFeed, Error> {
        let bind = || {
            let poll = Poll::new()?;
            let open = |address| {
                let mut socket = UdpSocket::bind(address)?;
                // Best effort: the kernel has its own limit.
                let _ = socket2::SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BUFFER_LEN);
                poll.registry().register(&mut socket, Token(0), Interest::READABLE).map(|()| socket)
            };
            let socket = open(table.listen)?;
            match table.listen.ip() {
                ip if !ip.is_multicast() => {}
                IpAddr::V4(group) => socket.join_multicast_v4(&group, &Ipv4Addr::UNSPECIFIED)?,
                IpAddr::V6(group) => socket.join_multicast_v6(&group, 0)?,
            }
            let ask = |server| open(local_address_for(server)).map(|socket| (socket, server));
            let requests = table.retransmit.map(ask).transpose()?;
            let (address, silence) =
                (socket.local_addr()?, Duration::from_secs(idle_seconds.into()));
            io::Result::Ok(LiveFeed { poll, socket, address, requests, silence })
        };
        bind().at(format_args!("cannot listen on {}", table.listen))
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.address
    }

    /// Follows the feed on a thread of its own.
    pub(crate) fn follow(self, setup: &Setup, post: Post, log: Log) -> io::Result<()> {
        let names: Vec<_> = setup.symbols.iter().map(|symbol| symbol.name.clone()).collect();
        let mut follower = Follower {
            feed: self,
            decoder: QuoteDecoder::new(&names),
            session: None,
            position: Position::default(),
            known_end: 0,
            gap: None,
            last_heard: Instant::now(),
            is_current: false,
            quotes: vec![NO_QUOTE; names.len()],
            states: vec![None; names.len()],
            names,
            post,
            log,
        };
        std::thread::Builder::new().name("away".into()).spawn(move || follower.run().ok()).map(drop)
    }

    /// Answers first, so that live packets find the gap closed.
    fn receive(&self, buffer: &mut [u8]) -> Option<usize> {
        let answer = self.requests.as_ref().and_then(|(socket, _)| socket.recv(buffer).ok());
        answer.or_else(|| self.socket.recv(buffer).ok())
    }
}

impl Follower {
    fn run(&mut self) -> Result<(), Closed> {
        // Those that the journal restored are from before the restart.
        self.send_no_quotes()?;
        let (mut events, mut buffer) = (Events::with_capacity(2), vec![0; 1 << 16]);
        loop {
            self.post.check_open()?;
            match self.feed.receive(&mut buffer).map(|length| Packet::parse(&buffer[..length])) {
                Some(Some(packet)) => self.on_packet(packet)?,
                Some(None) => {}
                None => drop(self.feed.poll.poll(&mut events, Some(RETRY))),
            }
            self.mend_gap()?;
            if self.last_heard.elapsed() > self.feed.silence {
                self.withdraw("it is silent")?;
            }
        }
    }

    fn on_packet(&mut self, packet: Packet<'_>) -> Result<(), Closed> {
        self.last_heard = Instant::now();
        if self.session != Some(packet.session) {
            self.forget_book("its session has changed")?;
            // The book is whole only if it is followed from the first message.
            (self.session, self.position, self.known_end) =
                (Some(packet.session), Position::at(1), 0);
        }
        self.known_end = self.known_end.max(packet.sequence + packet.count());
        if let Some(missing) = self.position.gap_before(packet.sequence) {
            if self.feed.requests.is_some() {
                return Ok(());
            }
            self.give_up(missing)?;
        }
        let seen = self.position.advance(packet.sequence, packet.count());
        for message in packet.messages().skip(seen).filter_map(|bytes| Message::decode(bytes).ok())
        {
            self.apply(&message)?;
        }
        if let Some(gap) = self.gap.as_mut().filter(|_| (seen as u64) < packet.count()) {
            (gap.progressed, gap.asked) = (Instant::now(), None);
        }
        if packet.ends_session() {
            self.withdraw("its session has ended")
        } else if self.position.gap_before(self.known_end).is_none() {
            self.restore()
        } else {
            Ok(())
        }
    }

    fn apply(&mut self, message: &Message) -> Result<(), Closed> {
        for (symbol, action) in self.decoder.apply(message) {
            let Some(news) = News::of(action) else { continue };
            match news {
                News::Quote { .. } => self.quotes[symbol as usize] = news,
                News::Halt | News::Resume if !self.is_current => {
                    self.states[symbol as usize] = Some(news)
                }
                // The short sale test does not wait for the quotes.
                _ if !self.is_current => self.post.send(Mail::News(symbol, news))?,
                _ => {}
            }
            if self.is_current {
                self.post.send(Mail::News(symbol, news))?;
            }
        }
        Ok(())
    }

    fn mend_gap(&mut self) -> Result<(), Closed> {
        let missing = self.position.gap_before(self.known_end);
        let (Some(missing), Some(session), Some((socket, server))) =
            (missing, self.session, &self.feed.requests)
        else {
            self.gap = None;
            return Ok(());
        };
        let now = Instant::now();
        let gap = self.gap.get_or_insert(Gap { opened: now, progressed: now, asked: None });
        if now - gap.progressed > PATIENCE {
            return self.give_up(missing);
        }
        if gap.asked.is_none_or(|asked| now - asked >= RETRY) {
            gap.asked = Some(now);
            let _ = socket.send_to(&Request::for_gap(session, missing).encode(), *server);
        }
        if now - gap.opened > RETRY { self.withdraw("messages are missing") } else { Ok(()) }
    }

    fn give_up(&mut self, missing: std::ops::Range<u64>) -> Result<(), Closed> {
        let (first, last) = (missing.start, missing.end - 1);
        self.log.warn(format_args!(
            "the away feed lost messages {first} to {last}; its quotes now count later orders only"
        ));
        self.position = Position::at(missing.end);
        self.forget_book("messages were lost")
    }

    fn forget_book(&mut self, why: &str) -> Result<(), Closed> {
        self.decoder = QuoteDecoder::new(&self.names);
        self.quotes.fill(NO_QUOTE);
        self.gap = None;
        self.withdraw(why)
    }

    fn withdraw(&mut self, why: &str) -> Result<(), Closed> {
        if !std::mem::take(&mut self.is_current) {
            return Ok(());
        }
        self.log.warn(format_args!("the away feed's quotes are withdrawn: {why}"));
        self.send_no_quotes()
    }

    fn send_no_quotes(&self) -> Result<(), Closed> {
        let mut symbols = 0..self.names.len() as SymbolId;
        symbols.try_for_each(|symbol| self.post.send(Mail::News(symbol, NO_QUOTE)))
    }

    fn restore(&mut self) -> Result<(), Closed> {
        if std::mem::replace(&mut self.is_current, true) {
            return Ok(());
        }
        self.log.say("the away feed is up to date");
        for (symbol, (&quote, state)) in (0..).zip(self.quotes.iter().zip(&mut self.states)) {
            // A halt goes before the quote and a resumption after it, so nothing trades in between.
            let state = state.take();
            let (before, after) =
                if state == Some(News::Halt) { (state, None) } else { (None, state) };
            for news in [before, Some(quote), after].into_iter().flatten() {
                self.post.send(Mail::News(symbol, news))?;
            }
        }
        Ok(())
    }
}
