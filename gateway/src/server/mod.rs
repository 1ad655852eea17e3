//! A running venue: its parts, its start and its stop. What its thread does meanwhile is in `turn`.

mod book;
mod channel;
mod clients;
mod clock;
mod connection;
mod doorbell;
mod ledger;
mod listener;
mod parting;
mod requests;
mod stages;
mod turn;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use midpeg_engine::Time;
use midpeg_feed::journal::{self, Header};
use mio::{Poll, Token, Waker};

use self::book::BookReading;
use self::clients::Clients;
use self::clock::Clock;
use self::doorbell::Doorbell;
use self::ledger::Ledger;
use self::turn::DayEnd;
use crate::config::{Config, ConfigFile, Durability, Endpoint};
use crate::error::{At, Error};
use crate::exchange::{Checkpoint, Input};
use crate::log::{ClientLog, Log};
use crate::mail::Mailbox;
use crate::market::{Capture, Generated, ItchOut, LiveFeed};
use crate::operator::{ControlSocket, Operator};
use crate::store::{Folder, Method, Store, Survey};
use crate::waiting::Waiting;

const MAIL: Token = Token(usize::MAX - 1);
const RETRANSMIT: Token = Token(usize::MAX - 2);
const STARTING: &str = "cannot start";

/// One of the venue's two busy threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Polls the sockets and writes the journal.
    Gateway,
    /// Runs the engine. With `threads = 1` it does the gateway's work too.
    Matcher,
}

/// A venue that has recovered its state and is listening.
pub struct Venue {
    config: Config,
    /// Before the ledger, so that its file is removed while the folder is still locked.
    control: Option<ControlSocket>,
    /// Only with a shared-memory port.
    doorbell: Option<Doorbell>,
    poll: Poll,
    clients: Clients,
    ledger: Ledger,
    mailbox: Mailbox,
    books: Vec<BookReading>,
    itch: Option<ItchOut>,
    away_address: Option<SocketAddr>,
    log: Log,
    next_tick_ns: u64,
}

fn method_for(file: &ConfigFile) -> Method {
    match file.durability {
        Durability::PowerLoss => Method::WriteAndSync,
        Durability::Crash if file.has_shm_port() => Method::Map,
        Durability::Crash => Method::Write,
    }
}

impl Venue {
    /// Locks the journal, binds the sockets, and starts the journal or recovers from it.
    ///
    /// Each login, refusal and fault is a line for the [`log`](::log) crate, with the target `midpeg`.
    /// `log` gets the same lines, on a thread of its own.
    pub fn open(config: Config, log: impl FnMut(&str) + Send + 'static) -> Result<Venue, Error> {
        let log = Log::start(log).at(STARTING)?;
        let outcome = Venue::assemble(config, log.clone());
        log.flush();
        outcome
    }

    fn assemble(mut config: Config, log: Log) -> Result<Venue, Error> {
        let path = config.journal().join(journal::FILE_NAME);
        let folder = Folder::lock(config.journal())?;
        let survey = Survey::take(&folder, &log)?;
        let header = survey.as_ref().map(|survey| survey.header.clone());
        header.iter().try_for_each(|header| config.continue_from(header)).at(path.display())?;

        let Config { file, setup } = &config;
        let poll = Poll::new().at(STARTING)?;
        let registry = || poll.registry().try_clone().at(STARTING);
        let clients = Clients::bind(file, registry()?)?;
        let mailbox = Mailbox::new(Waker::new(poll.registry(), MAIL).at(STARTING)?);
        let doorbell =
            file.has_shm_port().then(|| Doorbell::new(registry()?, mailbox.post()).at(STARTING));
        let traded = file.market.as_ref().and_then(|market| market.capture());
        let capture = traded.as_ref().or(file.capture.as_ref());
        let capture =
            capture.map(|table| Capture::open(table, setup, traded.is_some())).transpose()?;
        let live = file.away.map(|table| LiveFeed::bind(table, file.idle_seconds)).transpose()?;
        let itch = file.itch.map(|table| ItchOut::bind(table, poll.registry(), RETRANSMIT));
        let (doorbell, mut itch) = (doorbell.transpose()?, itch.transpose()?);

        let create = || Survey::create(&folder, &config.header(1));
        let mut survey = survey.map_or_else(create, Ok).at(path.display())?;
        let (mut store, mut exchange) =
            Store::open(folder, &mut survey, &config, method_for(file), &log).at(path.display())?;
        itch.iter_mut().for_each(|itch| itch.skip_to_end(&exchange.state));
        let clock = Clock::new(file.clock, &exchange.state).at(path.display())?;
        store.take_over(&survey, &mut exchange).at(path.display())?;
        let users = file.port.iter().map(|port| port.user.clone()).collect();
        let mut ledger = Ledger::new(exchange, store, clock, ClientLog::new(log.clone(), users));
        ledger.yesterday = survey.checkpoint.and_then(Checkpoint::into_yesterday);
        let away_address = live.as_ref().map(LiveFeed::address);
        let (control, next_tick_ns) = (None, 0);
        let mut venue = Venue {
            config,
            control,
            doorbell,
            poll,
            clients,
            ledger,
            mailbox,
            books: Vec::new(),
            itch,
            away_address,
            log,
            next_tick_ns,
        };
        venue.resume(header, capture.as_ref().map(Capture::fingerprint)).at(path.display())?;
        venue.start_threads(capture, live).at(STARTING)?;
        Ok(venue)
    }

    /// Journals what has changed since the journal, whose last header is given, was written.
    fn resume(&mut self, old: Option<Header>, capture: Option<u32>) -> io::Result<()> {
        let header = self.config.header(self.ledger.exchange.state.day_number);
        if old.is_some_and(|old| old != header) {
            self.ledger.adopt(&header)?;
        }
        self.ledger.begin_afresh();
        self.ledger.add(Input::Clock(self.ledger.clock.setting));
        // Only the capture that entered them can go on with the other participants' orders.
        if capture != Some(self.ledger.exchange.state.capture) {
            self.ledger.add(Input::Withdraw);
        }
        capture.into_iter().for_each(|fingerprint| self.ledger.add(Input::Capture(fingerprint)));
        self.ledger.commit()?;
        let now = self.ledger.clock.read();
        if self.ledger.is_day_over(now) { self.change_day(DayEnd::Due) } else { Ok(()) }
    }

    fn start_threads(
        &mut self,
        capture: Option<Capture>,
        live: Option<LiveFeed>,
    ) -> io::Result<()> {
        let (state, post) = (&self.ledger.exchange.state, self.mailbox.post());
        match (capture, live, &self.config.file.market) {
            (Some(capture), ..) => capture.play(state.played, post, self.log.clone())?,
            (_, Some(live), _) => live.follow(&self.config.setup, post, self.log.clone())?,
            (.., Some(market)) => Generated::new(market, state, post).play()?,
            _ => {}
        }
        // Not every file system has sockets, and the venue can do without.
        let control = ControlSocket::open(self.config.journal(), self.operator());
        let warn = |error: &_| {
            self.log.warn(format_args!("`midpeg ctl` cannot reach this venue: {error}"))
        };
        self.control = control.inspect_err(warn).ok();
        Ok(())
    }

    /// The order entry ports, in the order configured, with the addresses that they have.
    pub fn endpoints(&self) -> Vec<Endpoint> {
        self.clients.endpoints()
    }

    /// Where the venue's ITCH goes.
    pub fn itch_address(&self) -> Option<SocketAddr> {
        self.config.file.itch.map(|itch| itch.send)
    }

    /// Where requests to retransmit it are served.
    pub fn retransmit_address(&self) -> Option<SocketAddr> {
        self.itch.as_ref()?.retransmit_address()
    }

    /// Where it listens for another market's ITCH.
    pub fn away_address(&self) -> Option<SocketAddr> {
        self.away_address
    }

    /// The venue's time.
    pub fn now(&self) -> Time {
        self.ledger.clock.peek()
    }

    /// Whether it takes orders at this time of day.
    pub fn is_open(&self) -> bool {
        self.config.setup.engine.system_hours.contains(self.now())
    }

    /// A handle for typed commands, which any thread may use while the venue runs.
    pub fn operator(&self) -> Operator {
        Operator::new(self.config.setup.clone(), self.mailbox.post())
    }

    /// Serves until `stop` is raised, then logs clients out and saves a snapshot.
    ///
    /// The calling thread becomes the gateway. If the threads are set to poll, each first calls `pin`.
    pub fn run(
        mut self,
        stop: &AtomicBool,
        pin: impl Fn(Role) + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let has_one_thread = self.config.file.has_one_thread();
        // One thread leaves its clients a core more than two would.
        let waiting = Waiting::new(self.config.file.wait, cores + usize::from(has_one_thread));
        let pin = Arc::new(move |role| {
            if waiting.polls() {
                pin(role)
            }
        });
        if !has_one_thread {
            let (matching, pin) = (&mut self.ledger.exchange.matching, pin.clone());
            matching.spawn(waiting, move || pin(Role::Matcher)).at("cannot start the matcher")?;
        }
        pin(if has_one_thread { Role::Matcher } else { Role::Gateway });
        let outcome = self.serve(waiting, stop).and_then(|()| {
            let path = self.ledger.store.path();
            self.close().at(path.display())
        });
        self.ledger.log.count_left_out(u64::MAX);
        self.log.flush();
        outcome
    }

    fn close(&mut self) -> io::Result<()> {
        self.ledger.store.mend()?;
        let now = self.ledger.clock.read();
        self.ledger.begin(now);
        self.clients.end_all("the venue is stopping", &mut self.ledger);
        self.ledger.keep_batch();
        self.ledger.commit()?;
        if let Some(itch) = &mut self.itch {
            while itch.send_new(&self.ledger.exchange.state, self.ledger.clock.steady_ns()) {}
        }
        self.see_off();
        self.ledger.store.close(&mut self.ledger.exchange)
    }
}
