//! The buffers between one client's channel and its session.

use std::io::ErrorKind;

use super::channel::Channel;
use super::ledger::Desk;
use super::parting::Parting;
use crate::session::{Host, SEND_BUFFER_LEN, Session};

/// The most that is read from one client before the others have their turn.
pub(super) const READ_LEN: usize = 16 * 1024;

/// Its times are steady ones.
pub(super) struct Connection {
    pub channel: Channel,
    pub peer: String,
    pub listener: usize,
    pub session: Box<dyn Session>,
    pub opened_ns: u64,
    /// Whether anything has been read since the last look at the time-outs.
    was_heard: bool,
    /// The port that the exchange has it connected to.
    pub port: Option<usize>,
    /// The socket may have more to read.
    pub is_readable: bool,
    /// The client has sent all that it will.
    pub has_hung_up: bool,
    /// The socket would take no more at this time, and has taken none since.
    pub blocked_since: Option<u64>,
    pub is_writable: bool,
    /// A write has failed for good.
    pub is_broken: bool,
    pub parting: Option<Parting>,
    /// The start of a message.
    partial: Vec<u8>,
    unsent: Vec<u8>,
}

impl Connection {
    pub(super) fn new(
        (channel, peer): (Channel, String),
        listener: usize,
        session: Box<dyn Session>,
        opened_ns: u64,
    ) -> Connection {
        Connection {
            channel,
            peer,
            listener,
            session,
            opened_ns,
            was_heard: false,
            port: None,
            is_readable: false,
            has_hung_up: false,
            blocked_since: None,
            is_writable: true,
            is_broken: false,
            parting: None,
            partial: Vec::new(),
            unsent: Vec::new(),
        }
    }

    /// Does for rings what the poll does for a socket, and says whether there is work.
    #[inline]
    pub(super) fn poll_rings(&mut self) -> bool {
        let Channel::Rings(link) = &mut self.channel else { return false };
        self.is_readable |= link.is_readable();
        let has_cleared = !self.is_writable && link.is_writable();
        self.is_writable |= has_cleared;
        self.is_readable || has_cleared
    }

    /// Whether a client on rings has died. Asking is a system call, so only a silent one is asked about.
    pub(super) fn has_died(&mut self) -> bool {
        let is_silent = !std::mem::take(&mut self.was_heard);
        matches!(&self.channel, Channel::Rings(link) if is_silent && !link.is_peer_alive() && !link.is_readable())
    }

    /// Reads once, into `buffer`, and handles the whole messages.
    pub(super) fn read(&mut self, buffer: &mut [u8], host: &mut dyn Host) {
        match self.channel.read(buffer) {
            Ok(0) => self.session.lose("disconnected"),
            Ok(length) => {
                // A short read has emptied the socket, which saves a system call to find that out.
                self.is_readable = length == buffer.len() || self.has_hung_up;
                self.was_heard = true;
                if self.partial.is_empty() {
                    let used = self.session.receive(&buffer[..length], host);
                    self.partial.extend_from_slice(&buffer[used..length]);
                } else {
                    self.partial.extend_from_slice(&buffer[..length]);
                    let used = self.session.receive(&self.partial, host);
                    self.partial.drain(..used);
                }
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => self.is_readable = false,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => self.session.lose(&error.to_string()),
        }
    }

    /// Starts to send what is left of a session that has ended, and says whose it is. A stranger gets
    /// only its refusal.
    pub(super) fn begin_parting(&mut self, desk: &Desk<'_>) -> Option<usize> {
        self.session.part(desk);
        let since_ns = self.blocked_since.unwrap_or(desk.steady_ns());
        let port = self.port.or(self.session.recalled());
        self.parting = port.map(|port| Parting::new(port, &self.channel, since_ns));
        self.is_readable = true;
        if port.is_none() {
            self.write(desk);
        }
        port
    }

    /// Writes once and drops what has come. Says whether there is more to do now, or `None` if it
    /// can be closed.
    pub(super) fn part(&mut self, buffer: &mut [u8], desk: &Desk<'_>) -> Option<bool> {
        let has_more = !self.parting.as_ref()?.is_all_written() && self.write(desk);
        let parting = self.parting.as_mut()?;
        if !has_more && self.unsent.is_empty() && !parting.is_all_written() {
            parting.end_writing(&self.channel);
        }
        if self.is_readable {
            let outcome = self.channel.read(buffer).map_err(|error| error.kind());
            self.is_readable = matches!(outcome, Ok(1..) | Err(ErrorKind::Interrupted));
            self.has_hung_up |= !self.is_readable && outcome != Err(ErrorKind::WouldBlock);
        }
        let is_silent = self.has_hung_up && !self.is_readable;
        let may_close = is_silent || matches!(self.channel, Channel::Rings(_));
        let is_done = self.is_broken || parting.is_all_written() && may_close;
        (!is_done).then_some(has_more || self.is_readable)
    }

    /// Writes once, and says whether there may be more that the socket would take now.
    pub(super) fn write(&mut self, desk: &Desk<'_>) -> bool {
        if !self.is_writable {
            return false;
        }
        self.session.transmit(desk, &mut self.unsent);
        if self.unsent.is_empty() || desk.ledger.store.check_cache().is_err() {
            return false;
        }
        let was_full = self.unsent.len() >= SEND_BUFFER_LEN;
        match self.channel.write(&self.unsent) {
            Ok(length) => {
                self.unsent.drain(..length);
                self.blocked_since = None;
                self.parting.iter_mut().for_each(|parting| parting.written += length as i64);
                was_full || !self.unsent.is_empty()
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => true,
            Err(error) => {
                // A broken socket also becomes readable, and the read ends its session.
                self.is_writable = false;
                self.is_broken = error.kind() != ErrorKind::WouldBlock;
                self.is_readable |= self.is_broken;
                self.blocked_since.get_or_insert(desk.steady_ns());
                false
            }
        }
    }
}
