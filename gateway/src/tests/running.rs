//! A whole venue on loopback, and plain clients for it.

use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::messages::enter42;
use super::rig::{OUCH42, brief, config_text};
use crate::client::SoupClient;
use crate::{Config, Endpoint, Error, Operator, Venue};

/// No test waits this long unless it is failing.
pub(super) const PATIENCE: Duration = Duration::from_secs(60);

pub(super) fn eventually(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < PATIENCE, "still waiting for: {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Stops when dropped.
pub(super) struct Running {
    pub ports: Vec<Endpoint>,
    pub retransmit: Option<SocketAddr>,
    pub away: Option<SocketAddr>,
    pub operator: Operator,
    log: Arc<Mutex<String>>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

impl Running {
    pub(super) fn start(folder: &Path, top: &str) -> Running {
        Running::open(folder, &config_text(top, "")).unwrap()
    }

    pub(super) fn open(folder: &Path, text: &str) -> Result<Running, Error> {
        let (log, stop) = (Arc::<Mutex<String>>::default(), Arc::<AtomicBool>::default());
        let (lines, flag) = (log.clone(), stop.clone());
        let write = move |line: &str| *lines.lock().unwrap() += &format!("{line}\n");
        let venue = Venue::open(Config::parse(text, folder)?, write)?;
        Ok(Running {
            ports: venue.endpoints(),
            retransmit: venue.retransmit_address(),
            away: venue.away_address(),
            operator: venue.operator(),
            log,
            stop,
            thread: Some(std::thread::spawn(move || venue.run(&flag, |_| {}))),
        })
    }

    pub(super) fn tell(&self, line: &str) -> String {
        self.operator.execute(line).unwrap()
    }

    pub(super) fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    pub(super) fn await_log(&self, text: &str) {
        eventually(text, self.watch_for(text));
    }

    /// Tells whether the log has had `text`, even once the venue is gone.
    pub(super) fn watch_for(&self, text: &str) -> impl Fn() -> bool + use<> {
        let (log, text) = (self.log.clone(), text.to_owned());
        move || log.lock().unwrap().contains(&text)
    }

    pub(super) fn await_book(&self, text: &str) {
        eventually(text, || self.tell("book ZVZZT").contains(text));
    }

    pub(super) fn log_in(&self, port: usize, sequence: u64) -> Trader {
        let mut client = None;
        // The venue may not have noticed yet that an earlier connection has closed.
        eventually("a login", || {
            client = SoupClient::log_in(&self.ports[port], sequence, PATIENCE).ok();
            client.is_some()
        });
        Trader { client: client.unwrap(), port }
    }

    /// A connection that has sent `bytes`.
    pub(super) fn connect(&self, port: usize, bytes: &[u8]) -> TcpStream {
        let mut socket = TcpStream::connect(self.ports[port].address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.write_all(bytes).unwrap();
        socket
    }

    /// Waits for it to end, of itself or with `asks` because it is told to.
    pub(super) fn end(mut self, asks: bool) -> Result<(), Error> {
        self.stop.store(asks, Ordering::Relaxed);
        let thread = self.thread.take().unwrap();
        eventually("the venue's end", || thread.is_finished());
        thread.join().unwrap()
    }
}

/// Has ALICE rest that many bids, whose tokens count from 0, and reads the answers.
pub(super) fn enter_many(venue: &Running, count: usize) -> Trader {
    let mut alice = venue.log_in(OUCH42, 0);
    for batch in (0..count).collect::<Vec<_>>().chunks(500) {
        let order = |number: &usize| enter42(&number.to_string(), b'B', 100, 900, b'Y');
        batch.iter().for_each(|number| alice.client.queue(b'U', &order(number)));
        alice.client.flush().unwrap();
        batch.iter().for_each(|number| assert_eq!(alice.next(), format!("accepted {number} 100")));
    }
    alice
}

impl Drop for Running {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        let Some(outcome) = self.thread.take().map(JoinHandle::join) else { return };
        assert!(std::thread::panicking() || matches!(outcome, Ok(Ok(()))), "{outcome:?}");
    }
}

/// All that arrives before the venue closes the connection.
pub(super) fn read_to_close(mut socket: &TcpStream) -> Vec<u8> {
    let mut bytes = Vec::new();
    if let Err(error) = socket.read_to_end(&mut bytes) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset);
    }
    bytes
}

pub(super) struct Trader {
    pub client: SoupClient,
    pub port: usize,
}

impl Trader {
    pub(super) fn send(&mut self, message: &[u8]) {
        self.client.queue(b'U', message);
        self.client.flush().unwrap();
    }

    pub(super) fn next_of_kind(&mut self, wanted: u8) -> Vec<u8> {
        let start = Instant::now();
        loop {
            assert!(start.elapsed() < PATIENCE);
            match self.client.next_packet().unwrap() {
                Some((kind, payload)) if kind == wanted => return payload.to_vec(),
                Some((kind, _)) => assert_eq!(kind, b'H'),
                None => self.client.fill().unwrap(),
            }
        }
    }

    /// The next sequenced message in brief.
    pub(super) fn next(&mut self) -> String {
        brief(self.port, &self.next_of_kind(b'S'))
    }

    pub(super) fn ask(&mut self, message: &[u8]) -> String {
        self.send(message);
        self.next()
    }
}
