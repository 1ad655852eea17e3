//! The listeners and their connections.

use std::io::ErrorKind;

use midpeg_engine::Time;
use mio::event::Event;
use mio::{Interest, Registry, Token};
use slab::Slab;

use super::channel::Channel;
use super::connection::{Connection, READ_LEN};
use super::ledger::{Desk, Ledger};
use super::listener::{BACKLOG, Listener};
use super::parting::Parting;
use crate::config::{ConfigFile, Endpoint, PortTable};
use crate::error::Error;
use crate::exchange::{Input, PortInput};
use crate::log::Topic;
use crate::protocol::{FIX_MESSAGES, FLITE_MESSAGES, PortProtocol};
use crate::session::{FixSession, Session, SoupSession};

/// Connections that have yet to log in. One more closes the oldest.
const MAX_STRANGERS: usize = 256;
const ACCEPTS_PER_TURN: usize = 32;
/// Connections of one port that may be finishing at once. One more closes the oldest.
const MAX_PARTINGS: usize = 4;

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
    /// The listeners and the connections that no poll tells of.
    ring_files: Vec<usize>,
    on_rings: Vec<usize>,
    /// The listeners that could not accept, and are to try again.
    stalled: Vec<usize>,
    next_mending_ns: u64,
}

impl Clients {
    pub(super) fn bind(file: &ConfigFile, registry: Registry) -> Result<Clients, Error> {
        let mut listeners = Vec::<Listener>::new();
        for (index, port) in file.port.iter().enumerate() {
            let is_shared = |other: &Listener| port.shares_address_with(&file.port[other.ports[0]]);
            let own = listeners.iter().position(is_shared).unwrap_or(listeners.len());
            if own == listeners.len() {
                listeners.push(Listener::open(port, &registry, Token(own))?);
            }
            listeners[own].ports.push(index);
        }
        Ok(Clients {
            ports: file.port.clone(),
            ring_files: (0..listeners.len())
                .filter(|&own| listeners[own].address.is_none())
                .collect(),
            listeners,
            connections: Slab::new(),
            busy: Vec::new(),
            login_ns: u64::from(file.login_seconds) * Time::SECOND_NS,
            idle_ns: u64::from(file.idle_seconds) * Time::SECOND_NS,
            buffer: vec![0; READ_LEN],
            registry,
            on_rings: Vec::new(),
            stalled: Vec::new(),
            next_mending_ns: 0,
        })
    }

    pub(super) fn endpoints(&self) -> Vec<Endpoint> {
        let endpoint = |(index, port)| {
            let listener =
                self.listeners.iter().find(|listener| listener.ports.contains(&index))?;
            Some(Endpoint::new(port, listener.address))
        };
        let mut ports: Vec<_> = self.ports.iter().enumerate().collect();
        ports.sort_by_key(|(_, port)| port.place);
        ports.into_iter().filter_map(endpoint).collect()
    }

    pub(super) fn has_ring_clients(&self) -> bool {
        !self.on_rings.is_empty()
    }

    /// Looks at the rings, with no system call, and says whether there is work.
    #[inline]
    pub(super) fn poll_rings(&mut self) -> bool {
        let mut has_work = false;
        for index in 0..self.on_rings.len() {
            let key = self.on_rings[index];
            if self.connections[key].poll_rings() {
                self.mark_busy(key);
                has_work = true;
            }
        }
        self.ring_files.iter().fold(has_work, |any, &own| self.listeners[own].poll_rings() | any)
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
                self.accept(listener, ledger);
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
        let (now, login_ns, idle_ns) = (ledger.clock.steady_ns(), self.login_ns, self.idle_ns);
        self.stalled.drain(..).for_each(|own| self.listeners[own].is_ready = true);
        self.close_partings(ledger, "it has stopped reading", |connection| {
            let Connection { parting, channel, .. } = connection;
            parting.as_mut().is_some_and(|parting| parting.stalled_ns(channel, now) > idle_ns)
        });
        self.close_partings(ledger, "its process has gone", Connection::has_died);
        if now >= self.next_mending_ns {
            self.next_mending_ns = now + Time::SECOND_NS;
            for outcome in self.listeners.iter_mut().filter_map(Listener::mend) {
                ledger.say(Topic::Strangers, format_args!("{outcome}"));
            }
        }
        self.for_each(ledger, |connection, desk| {
            if connection.port.is_none() && now - connection.opened_ns > login_ns {
                connection.session.lose("no login");
            } else if connection.blocked_since.is_some_and(|since| now - since > idle_ns) {
                connection.session.lose("it has stopped reading");
            } else if connection.has_died() {
                connection.session.lose("its process has gone");
            } else if !connection.is_readable {
                connection.session.on_timer(desk);
            }
        });
    }

    pub(super) fn end_all(&mut self, why: &str, ledger: &mut Ledger) {
        self.for_each(ledger, |connection, desk| connection.session.end(why, desk));
    }

    pub(super) fn end(&mut self, port: usize, why: &str, ledger: &mut Ledger) {
        self.for_each(ledger, |connection, desk| {
            if connection.port == Some(port) {
                connection.session.end(why, desk);
            }
        });
    }

    /// Those that have yet to log in belong to no day, and stay.
    pub(super) fn end_day(&mut self, ledger: &mut Ledger) {
        self.for_each(ledger, |connection, desk| {
            if connection.port.is_some() {
                connection.session.end_day(desk);
            }
        });
    }

    /// Sends what is due and closes what has ended. Says whether work is left for another turn.
    pub(super) fn transmit(&mut self, ledger: &mut Ledger) -> bool {
        let mut has_more = self.listeners.iter().any(|listener| listener.is_ready);
        let (mut done, mut parted) = (Vec::new(), Vec::new());
        self.busy.retain(|&key| {
            let connection = &mut self.connections[key];
            let desk = Desk { ledger, ports: &self.ports, own: &[] };
            if connection.session.ending().is_none() {
                has_more |= connection.write(&desk) | connection.is_readable;
                return connection.port.is_some() || connection.is_readable;
            }
            if connection.parting.is_none() {
                parted.extend(connection.begin_parting(&desk));
            }
            match connection.part(&mut self.buffer, &desk) {
                Some(more) => has_more |= more,
                None => done.push(key),
            }
            true
        });
        done.into_iter().for_each(|key| self.close(key, "it has disconnected", ledger));
        parted.into_iter().for_each(|port| self.limit_partings(port, ledger));
        has_more
    }

    /// For a venue that is stopping: closes the connections whose clients have had everything, or with
    /// `gives_up` all. Says whether any is left.
    pub(super) fn close_served(&mut self, gives_up: bool, ledger: &mut Ledger) -> bool {
        self.close_partings(
            ledger,
            "the venue has stopped",
            |Connection { parting, channel, .. }| {
                gives_up
                    || parting.as_ref().is_some_and(|parting| parting.is_all_delivered(channel))
            },
        );
        self.close_partings(ledger, "its process has gone", Connection::has_died);
        !self.connections.is_empty()
    }

    fn close_partings(
        &mut self,
        ledger: &mut Ledger,
        why: &str,
        is_due: impl Fn(&mut Connection) -> bool,
    ) {
        let partings = self.connections.iter_mut().filter(|(_, own)| own.parting.is_some());
        let due: Vec<_> = partings.filter_map(|(key, own)| is_due(own).then_some(key)).collect();
        due.into_iter().for_each(|key| self.close(key, why, ledger));
    }

    fn limit_partings(&mut self, port: usize, ledger: &mut Ledger) {
        let is_its = |own: &Connection| own.parting.as_ref().is_some_and(|own| own.port == port);
        let partings = || self.connections.iter().filter(|(_, own)| is_its(own));
        let oldest = partings().min_by_key(|(_, own)| own.opened_ns).map(|(key, _)| key);
        if let Some(key) = oldest.filter(|_| partings().count() > MAX_PARTINGS) {
            self.close(key, "too many of its connections are finishing", ledger);
        }
    }

    /// `why` is logged if the client has not had everything.
    fn close(&mut self, key: usize, why: &str, ledger: &mut Ledger) {
        let Connection { parting, channel, peer, has_hung_up, .. } = self.remove(key);
        // The kernel goes on delivering to a client that will write no more.
        let is_served =
            |own: &Parting| own.is_all_delivered(&channel) || own.is_all_written() && has_hung_up;
        if let Some(Parting { port, .. }) = parting.filter(|own| !is_served(own)) {
            let line = format_args!("gave up on {peer} with messages unsent: {why}");
            ledger.say(Topic::Refusals(port), line);
        }
    }

    /// Closes every connection, and any that is waiting, without a word.
    pub(super) fn drop_all(&mut self) {
        self.connections.clear();
        self.busy.clear();
        self.on_rings.clear();
        for listener in &mut self.listeners {
            (0..BACKLOG).all(|_| listener.accept().is_ok());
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
            ledger.say(Topic::Logins(opened), format_args!("logged in from {peer}"));
        }
        let Some(why) = session.ending() else { return };
        match *port {
            Some(port) => {
                ledger.say(Topic::Logins(port), format_args!("is out: {why}"));
                ledger.add(Input::Port(port, PortInput::Logout));
            }
            None => match session.recalled() {
                Some(port) => ledger
                    .say(Topic::Logins(port), format_args!("fetches the day before from {peer}")),
                None => ledger.say(Topic::Strangers, format_args!("{peer} was not let in: {why}")),
            },
        }
        self.mark_busy(key);
    }

    fn remove(&mut self, key: usize) -> Connection {
        self.busy.retain(|&other| other != key);
        self.on_rings.retain(|&other| other != key);
        self.connections.remove(key)
    }

    fn mark_busy(&mut self, key: usize) {
        if !self.busy.contains(&key) {
            self.busy.push(key);
        }
    }

    fn accept(&mut self, listener: usize, ledger: &mut Ledger) {
        for _ in 0..ACCEPTS_PER_TURN {
            match self.listeners[listener].accept() {
                Ok(mut accepted) => {
                    self.close_oldest_stranger(MAX_STRANGERS, ledger);
                    let key = self.connections.vacant_key();
                    if let Channel::Socket(socket) = &mut accepted.0 {
                        let token = Token(self.listeners.len() + key);
                        let interest = Interest::READABLE | Interest::WRITABLE;
                        if self.registry.register(socket, token, interest).is_err() {
                            continue;
                        }
                    } else {
                        self.on_rings.push(key);
                    }
                    let (session, now_ns) = (self.session_for(listener), ledger.clock.steady_ns());
                    self.connections.insert(Connection::new(accepted, listener, session, now_ns));
                }
                Err(error) => {
                    let is_out_of_files =
                        matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE));
                    let may_retry = error.kind() == ErrorKind::ConnectionAborted
                        || is_out_of_files && self.close_oldest_stranger(ACCEPTS_PER_TURN, ledger);
                    if !may_retry {
                        self.stalled
                            .extend((error.kind() != ErrorKind::WouldBlock).then_some(listener));
                        return self.listeners[listener].is_ready = false;
                    }
                }
            }
        }
    }

    /// Does nothing, and returns false, if fewer than `limit` have yet to log in.
    fn close_oldest_stranger(&mut self, limit: usize, ledger: &mut Ledger) -> bool {
        let is_stranger = |own: &Connection| own.port.or(own.session.recalled()).is_none();
        let strangers = || self.connections.iter().filter(|(_, other)| is_stranger(other));
        let oldest = strangers().min_by_key(|(_, other)| other.opened_ns).map(|(key, _)| key);
        let Some(key) = oldest.filter(|_| strangers().count() >= limit) else { return false };
        let peer = self.remove(key).peer;
        ledger
            .say(Topic::Strangers, format_args!("{peer} was not let in: too many wait to log in"));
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
