//! The listeners and their connections.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;

use midpeg_engine::Time;
use mio::event::Event;
use mio::net::TcpListener;
use mio::{Interest, Registry, Token};
use slab::Slab;

use super::connection::{Connection, READ_LEN};
use super::ledger::{Desk, Ledger};
use super::{Endpoint, Log};
use crate::config::{ConfigFile, PortProtocol, PortTable};
use crate::error::{At, Error};
use crate::exchange::{Input, PortInput};
use crate::protocol::{FIX_MESSAGES, FLITE_MESSAGES};
use crate::session::{FixSession, Session, SoupSession};

/// Connections that have yet to log in. One more closes the oldest.
const MAX_STRANGERS: usize = 256;
const ACCEPTS_PER_TURN: usize = 32;
const LISTEN_BACKLOG: i32 = 1024;
/// Buffers that a connection may still write once its session has ended.
const LAST_WRITES: usize = 16;

struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    ports: Vec<usize>,
    is_ready: bool,
}

/// A listener's token is its index. A connection's is its key, counted on from the listeners.
pub(super) struct Clients {
    ports: Vec<PortTable>,
    listeners: Vec<Listener>,
    connections: Slab<Connection>,
    /// The connections that are logged in, readable or ending: all that a turn must visit.
    busy: Vec<usize>,
    login_ns: u64,
    idle_ns: u64,
    buffer: Vec<u8>,
    registry: Registry,
    log: Log,
}

impl Clients {
    pub(super) fn bind(file: &ConfigFile, registry: Registry, log: Log) -> Result<Clients, Error> {
        let mut listeners = Vec::<Listener>::new();
        for (index, port) in file.port.iter().enumerate() {
            let is_shared =
                |other: &&mut Listener| port.shares_address_with(&file.port[other.ports[0]]);
            if let Some(listener) = listeners.iter_mut().find(is_shared) {
                listener.ports.push(index);
                continue;
            }
            let (socket, address) = listen(port.listen, &registry, Token(listeners.len()))
                .at(format_args!("cannot listen on {}", port.listen))?;
            listeners.push(Listener { socket, address, ports: vec![index], is_ready: false });
        }
        Ok(Clients {
            ports: file.port.clone(),
            listeners,
            connections: Slab::new(),
            busy: Vec::new(),
            login_ns: u64::from(file.login_seconds) * Time::SECOND_NS,
            idle_ns: u64::from(file.idle_seconds) * Time::SECOND_NS,
            buffer: vec![0; READ_LEN],
            registry,
            log,
        })
    }

    pub(super) fn endpoints(&self) -> Vec<Endpoint> {
        let endpoint = |(index, port)| {
            let listener =
                self.listeners.iter().find(|listener| listener.ports.contains(&index))?;
            Some(Endpoint::new(port, listener.address))
        };
        self.ports.iter().enumerate().filter_map(endpoint).collect()
    }

    pub(super) fn on_ready(&mut self, event: &Event) {
        let Some(key) = event.token().0.checked_sub(self.listeners.len()) else {
            return self.listeners[event.token().0].is_ready = true;
        };
        let Some(connection) = self.connections.get_mut(key) else { return };
        connection.has_hung_up |= event.is_read_closed() || event.is_error();
        connection.is_readable |= event.is_readable() || connection.has_hung_up;
        connection.is_writable |= event.is_writable();
        self.mark_busy(key);
    }

    /// Accepts, and reads once from each client that has sent something.
    pub(super) fn receive(&mut self, ledger: &mut Ledger) {
        for listener in 0..self.listeners.len() {
            if self.listeners[listener].is_ready {
                self.accept(listener, ledger.exchange.state.now.time);
            }
        }
        for index in 0..self.busy.len() {
            let key = self.busy[index];
            let connection = &mut self.connections[key];
            if connection.is_readable && connection.session.ending().is_none() {
                let own = &self.listeners[connection.listener].ports;
                connection.read(&mut self.buffer, &mut Desk { ledger, ports: &self.ports, own });
                self.follow_session(key, ledger);
            }
        }
    }

    /// Heartbeats and time-outs.
    pub(super) fn on_timer(&mut self, ledger: &mut Ledger) {
        let now = ledger.exchange.state.now.time;
        let (login_ns, idle_ns) = (self.login_ns, self.idle_ns);
        self.listeners.iter_mut().for_each(|listener| listener.is_ready = true);
        self.for_each(ledger, |connection, desk| {
            if connection.port.is_none() && now.0 - connection.opened.0 > login_ns {
                connection.session.lose("no login");
            } else if connection.blocked_since.is_some_and(|since| now.0 - since.0 > idle_ns) {
                connection.session.lose("it has stopped reading");
            } else if !connection.is_readable {
                connection.session.on_timer(desk);
            }
        });
    }

    pub(super) fn end_all(&mut self, why: &str, ledger: &mut Ledger) {
        self.for_each(ledger, |connection, desk| connection.session.end(why, desk));
    }

    /// Sends what is due and closes what has ended. Says whether work is left for another turn.
    pub(super) fn transmit(&mut self, ledger: &mut Ledger) -> bool {
        let now = ledger.exchange.state.now.time;
        let mut has_more = self.listeners.iter().any(|listener| listener.is_ready);
        self.busy.retain(|&key| {
            let connection = &mut self.connections[key];
            let desk = Desk { ledger, ports: &self.ports, own: &[] };
            if connection.session.ending().is_some() {
                (0..LAST_WRITES).all(|_| connection.write(&desk, now));
                self.connections.remove(key);
                return false;
            }
            has_more |= connection.write(&desk, now) | connection.is_readable;
            connection.port.is_some() || connection.is_readable
        });
        has_more
    }

    /// Closes every connection, and any that is waiting, without a word.
    pub(super) fn drop_all(&mut self) {
        self.connections.clear();
        self.busy.clear();
        for listener in &self.listeners {
            (0..LISTEN_BACKLOG).all(|_| listener.socket.accept().is_ok());
        }
    }

    fn for_each(&mut self, ledger: &mut Ledger, act: impl Fn(&mut Connection, &mut Desk<'_>)) {
        let keys: Vec<_> = self.connections.iter().map(|(key, _)| key).collect();
        for key in keys {
            let connection = &mut self.connections[key];
            if connection.session.ending().is_none() {
                act(connection, &mut Desk { ledger, ports: &self.ports, own: &[] });
                self.follow_session(key, ledger);
            }
        }
    }

    /// Notes that a session has just logged in or ended, if it has.
    fn follow_session(&mut self, key: usize, ledger: &mut Ledger) {
        let Connection { session, port, peer, .. } = &mut self.connections[key];
        if let (None, Some(opened)) = (*port, session.port()) {
            *port = Some(opened);
            self.log.say(format_args!("{} logged in from {peer}", self.ports[opened].user));
        }
        let Some(why) = session.ending() else { return };
        match *port {
            Some(port) => {
                self.log.say(format_args!("{} is out: {why}", self.ports[port].user));
                ledger.add(Input::Port(port, PortInput::Logout));
            }
            None => self.log.say(format_args!("{peer} was not let in: {why}")),
        }
        self.mark_busy(key);
    }

    fn mark_busy(&mut self, key: usize) {
        if !self.busy.contains(&key) {
            self.busy.push(key);
        }
    }

    fn accept(&mut self, listener: usize, now: Time) {
        for _ in 0..ACCEPTS_PER_TURN {
            match self.listeners[listener].socket.accept() {
                Ok(mut accepted) => {
                    self.close_oldest_stranger(MAX_STRANGERS);
                    let token = Token(self.listeners.len() + self.connections.vacant_key());
                    let interest = Interest::READABLE | Interest::WRITABLE;
                    let _ = accepted.0.set_nodelay(true);
                    if self.registry.register(&mut accepted.0, token, interest).is_ok() {
                        let session = self.session_for(listener);
                        self.connections.insert(Connection::new(accepted, listener, session, now));
                    }
                }
                Err(error) => {
                    let is_out_of_files =
                        matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE));
                    let may_retry = error.kind() == ErrorKind::ConnectionAborted
                        || is_out_of_files && self.close_oldest_stranger(ACCEPTS_PER_TURN);
                    if !may_retry {
                        return self.listeners[listener].is_ready = false;
                    }
                }
            }
        }
    }

    /// Does nothing, and returns false, if fewer than `limit` have yet to log in.
    fn close_oldest_stranger(&mut self, limit: usize) -> bool {
        let strangers = || self.connections.iter().filter(|(_, other)| other.port.is_none());
        let oldest = strangers().min_by_key(|(_, other)| other.opened).map(|(key, _)| key);
        let Some(key) = oldest.filter(|_| strangers().count() >= limit) else { return false };
        let peer = self.connections.remove(key).peer;
        self.busy.retain(|&other| other != key);
        self.log.say(format_args!("{peer} was not let in: too many wait to log in"));
        true
    }

    fn session_for(&self, listener: usize) -> Box<dyn Session> {
        let port = &self.ports[self.listeners[listener].ports[0]];
        match port.protocol {
            PortProtocol::Fix => Box::new(FixSession::new(port.comp_id(), FIX_MESSAGES)),
            PortProtocol::Flite => Box::new(FixSession::new(port.comp_id(), FLITE_MESSAGES)),
            _ => Box::new(SoupSession::new(self.idle_ns)),
        }
    }
}

fn listen(
    address: SocketAddr,
    registry: &Registry,
    token: Token,
) -> io::Result<(TcpListener, SocketAddr)> {
    let socket =
        socket2::Socket::new(socket2::Domain::for_address(address), socket2::Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    socket.listen(LISTEN_BACKLOG)?;
    let mut socket = TcpListener::from_std(socket.into());
    registry.register(&mut socket, token, Interest::READABLE)?;
    let address = socket.local_addr()?;
    Ok((socket, address))
}
