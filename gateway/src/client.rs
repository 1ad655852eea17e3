//! A small SoupBinTCP client, for load and tests.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use crate::Endpoint;
use crate::session::{next_packet, put_packet};
use crate::wire::{padded, padded_decimal};

const READ_LEN: usize = 64 * 1024;

/// One connection. Its socket blocks unless the caller sets it otherwise.
#[derive(Debug)]
pub struct SoupClient {
    socket: TcpStream,
    inbound: Vec<u8>,
    /// The bytes of `inbound` that have been read from the socket but not taken.
    unread: std::ops::Range<usize>,
    outbound: Vec<u8>,
    next_sequence: u64,
}

impl SoupClient {
    /// Wraps a connection without logging in.
    pub fn new(socket: TcpStream) -> io::Result<SoupClient> {
        socket.set_nodelay(true)?;
        let (inbound, outbound) = (vec![0; READ_LEN], Vec::new());
        Ok(SoupClient { socket, inbound, unread: 0..0, outbound, next_sequence: 1 })
    }

    /// Connects and logs in, asking for the messages from `sequence` on; 0 is for new ones only.
    /// `patience` is the longest that any read or write may wait, now and later.
    pub fn log_in(to: &Endpoint, sequence: u64, patience: Duration) -> io::Result<SoupClient> {
        let mut client = SoupClient::new(TcpStream::connect_timeout(&to.address, patience)?)?;
        client.socket.set_read_timeout(Some(patience))?;
        client.socket.set_write_timeout(Some(patience))?;
        let (user, password) =
            (padded::<6>(to.user.as_bytes()), padded::<10>(to.password.as_bytes()));
        client.queue(b'L', &[&user[..], &password, format!("{sequence:>30}").as_bytes()].concat());
        client.flush()?;
        let refused = |why| Err(io::Error::new(ErrorKind::PermissionDenied, why));
        loop {
            match client.next_packet()? {
                None => client.fill()?,
                Some((b'A', accepted)) if accepted.len() == 30 => {
                    client.next_sequence = padded_decimal(&accepted[10..]).unwrap_or(0);
                    return Ok(client);
                }
                Some((b'J', b"A")) => return refused("wrong user or password"),
                Some((b'J', _)) => return refused("the account is already connected"),
                Some(_) => {}
            }
        }
    }

    /// The socket, for its settings.
    pub fn socket(&self) -> &TcpStream {
        &self.socket
    }

    /// The number of the next sequenced message.
    pub fn next_sequence(&self) -> u64 {
        self.next_sequence
    }

    /// Adds a packet to those to be sent: `U` for a message, `R` for a heartbeat.
    pub fn queue(&mut self, kind: u8, payload: &[u8]) {
        put_packet(&mut self.outbound, kind, payload);
    }

    /// Sends the queued packets. After an error, what was not sent stays queued.
    pub fn flush(&mut self) -> io::Result<()> {
        while !self.outbound.is_empty() {
            let length = self.socket.write(&self.outbound)?;
            self.outbound.drain(..length);
        }
        Ok(())
    }

    /// Reads from the socket once. Call it when [`next_packet`](Self::next_packet) has no more.
    pub fn fill(&mut self) -> io::Result<()> {
        self.inbound.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        match self.socket.read(&mut self.inbound[self.unread.end..])? {
            0 => Err(io::Error::new(ErrorKind::UnexpectedEof, "the venue closed the connection")),
            length => {
                self.unread.end += length;
                Ok(())
            }
        }
    }

    /// The type and payload of the next packet that has been read.
    pub fn next_packet(&mut self) -> io::Result<Option<(u8, &[u8])>> {
        let packet = next_packet(&self.inbound[self.unread.clone()])
            .map_err(|_| io::Error::new(ErrorKind::InvalidData, "the answer is not SoupBinTCP"))?;
        if let Some((kind, payload)) = packet {
            self.unread.start += 3 + payload.len();
            self.next_sequence += u64::from(kind == b'S');
        }
        Ok(packet)
    }
}
