//! The gateway's thread. Each turn reads what has come, journals it, and only then sends.

mod clients;
mod connection;
mod ledger;
mod log;
mod mail;

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use midpeg_engine::Time;
use mio::{Events, Poll, Token, Waker};

use self::clients::Clients;
use self::ledger::{Clock, Ledger};
pub(crate) use self::log::Log;
use self::mail::Mailbox;
pub(crate) use self::mail::{Closed, Mail, Post};
use crate::config::PortTable;
use crate::error::At;
use crate::exchange::Input;
use crate::market::{Capture, ItchOut, LiveFeed};
use crate::pace::{Idler, Pace};
use crate::store::{Folder, Store};
use crate::{Config, Error, Operator, PortProtocol, operator};

const MAIL: Token = Token(usize::MAX - 1);
const RETRANSMIT: Token = Token(usize::MAX - 2);
/// How often heartbeats, time-outs and the calendar are looked at.
const TICK: Duration = Duration::from_millis(50);
/// How often a journal that cannot be written is tried again.
const RETRY: Duration = Duration::from_millis(200);

/// Where and how a client connects to one port.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Endpoint {
    /// Its protocol.
    pub protocol: PortProtocol,
    /// Its TCP address.
    pub address: SocketAddr,
    /// The SoupBinTCP user name, or the FIX SenderCompID.
    pub user: String,
    /// Its password.
    pub password: String,
    /// On FIX and FLITE, the TargetCompID.
    pub comp_id: Option<String>,
}

impl Endpoint {
    pub(crate) fn new(port: &PortTable, address: SocketAddr) -> Endpoint {
        Endpoint {
            protocol: port.protocol,
            address,
            user: port.user.clone(),
            password: port.password.clone(),
            comp_id: port.protocol.is_fix().then(|| port.comp_id().to_owned()),
        }
    }
}

/// One of the venue's two busy threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Polls the sockets and writes the journal.
    Gateway,
    /// Runs the engine.
    Matcher,
}

/// A venue that has recovered its state and is listening.
pub struct Venue {
    config: Config,
    poll: Poll,
    clients: Clients,
    ledger: Ledger,
    mailbox: Mailbox,
    itch: Option<ItchOut>,
    away_address: Option<SocketAddr>,
    log: Log,
    next_tick: Time,
}

impl Venue {
    /// Locks the journal, binds the sockets, and starts the journal or recovers from it.
    ///
    /// `log` gets a line for each login, refusal and fault, on a thread of its own.
    pub fn open(config: Config, log: impl FnMut(&str) + Send + 'static) -> Result<Venue, Error> {
        const STARTING: &str = "cannot start";
        let Config { file, setup } = &config;
        let log = Log::start(log).at(STARTING)?;
        let folder = Folder::lock(&file.journal)?;
        let poll = Poll::new().at(STARTING)?;
        let clients = Clients::bind(file, poll.registry().try_clone().at(STARTING)?, log.clone())?;
        let mailbox = Mailbox::new(Waker::new(poll.registry(), MAIL).at(STARTING)?);
        let capture = file.capture.as_ref().map(|table| Capture::open(table, setup)).transpose()?;
        let live = file.away.map(|table| LiveFeed::bind(table, file.idle_seconds)).transpose()?;
        let itch = file.itch.map(|table| ItchOut::bind(table, poll.registry(), RETRANSMIT));
        let mut itch = itch.transpose()?;

        let opened = Store::open(folder, setup, file.durability, &log);
        log.flush();
        let (store, exchange) = opened?;
        itch.iter_mut().for_each(|itch| itch.skip_to_end(&exchange.state));
        let clock = Clock::new(file.clock, exchange.state.now.time);
        let mut ledger = Ledger::new(exchange, store, clock);
        ledger.begin_afresh();
        capture.iter().for_each(|capture| ledger.add(Input::Capture(capture.fingerprint())));
        ledger.commit().at(ledger.store.path().display())?;

        let away_address = live.as_ref().map(LiveFeed::address);
        if let Some(capture) = capture {
            capture.play(ledger.exchange.state.played, mailbox.post(), log.clone()).at(STARTING)?;
        }
        if let Some(live) = live {
            live.follow(setup, mailbox.post(), log.clone()).at(STARTING)?;
        }
        let next_tick = Time(0);
        Ok(Venue { config, poll, clients, ledger, mailbox, itch, away_address, log, next_tick })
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
        self.ledger.clock.now()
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
        let pace = Pace::new(self.config.file.wait, cores);
        let pin = Arc::new(move |role| {
            if pace.polls() {
                pin(role)
            }
        });
        let pin_matcher = pin.clone();
        let matching = &mut self.ledger.exchange.matching;
        matching.spawn(pace, move || pin_matcher(Role::Matcher)).at("cannot start the matcher")?;
        pin(Role::Gateway);
        let outcome = self.serve(pace, stop).and_then(|()| self.close());
        self.log.flush();
        outcome
    }

    fn serve(&mut self, pace: Pace, stop: &AtomicBool) -> Result<(), Error> {
        let mut events = Events::with_capacity(256);
        let (mut idler, mut has_more) = (Idler::new(pace), true);
        while !stop.load(Ordering::Relaxed) {
            let due = self.next_tick.min(self.ledger.exchange.matching.next_due());
            let nap_ns = match has_more || !idler.should_sleep() {
                true => 0,
                false => due.0.saturating_sub(self.now().0),
            };
            match self.poll.poll(&mut events, Some(Duration::from_nanos(nap_ns))) {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                outcome => outcome.at("cannot poll the sockets")?,
            }
            let now = self.now();
            if events.is_empty() && !has_more && now < due {
                continue;
            }
            for event in &events {
                idler.reset();
                match (event.token(), &mut self.itch) {
                    (MAIL, _) => self.mailbox.is_ready = true,
                    (RETRANSMIT, Some(itch)) => itch.has_requests = true,
                    _ => self.clients.on_ready(event),
                }
            }
            has_more = match self.turn(now) {
                Ok(has_more) => has_more,
                Err(error) => self.await_journal(error, stop).map(|()| true)?,
            };
        }
        Ok(())
    }

    /// Says whether work is left. Fails, having sent nothing, if the journal cannot be written.
    fn turn(&mut self, now: Time) -> io::Result<bool> {
        let ledger = &mut self.ledger;
        ledger.begin(now);
        let mut questions = Vec::new();
        let mut played = None;
        for mail in self.mailbox.take() {
            match mail {
                Mail::News(symbol, news) => ledger.add(Input::Market(symbol, news)),
                Mail::Captured(symbol, news, count) => {
                    ledger.add(Input::Market(symbol, news));
                    played = Some(count);
                }
                Mail::Question(question, reply) => questions.push((question, reply)),
            }
        }
        played.into_iter().for_each(|count| ledger.add(Input::Played(count)));
        self.clients.receive(ledger);
        if now >= self.next_tick {
            self.next_tick = Time(now.0 + TICK.as_nanos() as u64);
            self.clients.on_timer(ledger);
        }
        let had_inputs = ledger.commit()?;

        let mut has_more = self.clients.transmit(ledger) | self.mailbox.is_ready;
        let Ledger { exchange, store, .. } = ledger;
        has_more |= self.itch.as_mut().is_some_and(|itch| itch.transmit(&exchange.state));
        for (question, reply) in questions {
            let _ = reply.send(operator::answer(question, exchange, store, &self.log));
        }
        if had_inputs {
            store.tidy(&mut exchange.state);
            let is_due = store.inputs_since_snapshot >= self.config.file.snapshot_every.into();
            if is_due && !store.is_writing_snapshot() {
                store.start_snapshot(exchange, &self.log);
            }
        }
        Ok(has_more)
    }

    /// Takes nothing in and sends nothing out until the record in hand has been written.
    fn await_journal(&mut self, mut error: io::Error, stop: &AtomicBool) -> Result<(), Error> {
        let path = self.ledger.store.path();
        let path = path.display();
        self.log.say(format_args!(
            "cannot write {path}: {error}; order entry has stopped until it can be written"
        ));
        loop {
            self.clients.drop_all();
            if stop.load(Ordering::Relaxed) {
                return Err(error).at(format_args!("cannot write {path}"));
            }
            std::thread::sleep(RETRY);
            let outcome = self.ledger.store.write().and_then(|()| {
                self.ledger.begin_afresh();
                self.ledger.commit()
            });
            match outcome {
                Ok(_) => break,
                Err(again) => error = again,
            }
        }
        self.log.say(format_args!("{path} can be written again; order entry has resumed"));
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        self.ledger.begin(self.now());
        self.clients.end_all("the venue is stopping", &mut self.ledger);
        self.ledger.keep_batch();
        self.ledger.commit().at(self.ledger.store.path().display())?;
        self.clients.transmit(&mut self.ledger);
        let Ledger { exchange, store, .. } = &mut self.ledger;
        if let Some(itch) = &mut self.itch {
            while itch.send_new(&exchange.state) {}
        }
        store.start_snapshot(exchange, &self.log);
        store.finish_snapshot();
        Ok(())
    }
}
