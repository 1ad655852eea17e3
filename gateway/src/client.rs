//! A small SoupBinTCP client, for load and tests.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::time::{Duration, Instant};

use midpeg_ringbuf::shared::Link;

use crate::config::Endpoint;
use crate::session::{next_packet, put_packet};
use crate::wire::{array_at, padded, padded_decimal};

const READ_LEN: usize = 64 * 1024;

/// One connection. A socket blocks unless the caller sets it otherwise, and rings never do.
#[derive(Debug)]
pub struct SoupClient<S = TcpStream> {
    socket: S,
    inbound: Vec<u8>,
    /// The bytes of `inbound` that have been read from the socket but not taken.
    unread: std::ops::Range<usize>,
    outbound: Vec<u8>,
    session: [u8; 10],
    next_sequence: u64,
}

impl SoupClient {
    /// Wraps a connection without logging in.
    pub fn new(socket: TcpStream) -> io::Result<SoupClient> {
        socket.set_nodelay(true)?;
        Ok(SoupClient::over(socket))
    }

    /// Connects and logs in, asking for the messages from `sequence` on; 0 is for new ones only.
    /// `patience` is the longest that any read or write may wait, now and later.
    pub fn log_in(to: &Endpoint, sequence: u64, patience: Duration) -> io::Result<SoupClient> {
        SoupClient::connect(to, patience)?.enter(&to.user, &to.password, None, sequence, patience)
    }

    /// Connects without logging in.
    pub fn connect(to: &Endpoint, patience: Duration) -> io::Result<SoupClient> {
        let client = SoupClient::new(TcpStream::connect_timeout(&to.address, patience)?)?;
        client.socket.set_read_timeout(Some(patience))?;
        client.socket.set_write_timeout(Some(patience))?;
        Ok(client)
    }
}

impl SoupClient<Link> {
    /// Takes a shared-memory port's rings without logging in.
    pub fn attach(path: &Path, patience: Duration) -> io::Result<SoupClient<Link>> {
        let start = Instant::now();
        loop {
            match Link::attach(path) {
                // Another client has just taken the file, and the venue is about to replace it.
                Err(error)
                    if error.kind() == ErrorKind::ResourceBusy && start.elapsed() < patience =>
                {
                    std::thread::sleep(Duration::from_millis(1));
                }
                outcome => return outcome.map(SoupClient::over),
            }
        }
    }
}

impl<S: Read + Write> SoupClient<S> {
    /// Wraps any byte stream without logging in.
    pub fn over(socket: S) -> SoupClient<S> {
        let (inbound, outbound, session) = (vec![0; READ_LEN], Vec::new(), [b' '; 10]);
        SoupClient { socket, inbound, unread: 0..0, outbound, session, next_sequence: 1 }
    }

    /// Logs in to `session`, or else to today's.
    pub fn enter(
        mut self,
        user: &str,
        password: &str,
        session: Option<[u8; 10]>,
        sequence: u64,
        patience: Duration,
    ) -> io::Result<Self> {
        let (user, password) = (padded::<6>(user.as_bytes()), padded::<10>(password.as_bytes()));
        let (session, sequence) = (session.unwrap_or([b' '; 10]), format!("{sequence:>20}"));
        self.queue(b'L', &[&user[..], &password, &session, sequence.as_bytes()].concat());
        self.flush()?;
        let (start, refused) =
            (Instant::now(), |why| Err(io::Error::new(ErrorKind::PermissionDenied, why)));
        loop {
            match self.next_packet()? {
                None => match self.fill() {
                    Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
                    Err(_) if start.elapsed() >= patience => return Err(ErrorKind::TimedOut.into()),
                    Err(_) => std::thread::sleep(Duration::from_millis(1)),
                    Ok(()) => {}
                },
                Some((b'A', accepted)) if accepted.len() == 30 => {
                    let next_sequence = padded_decimal(&accepted[10..]).unwrap_or(0);
                    (self.session, self.next_sequence) = (array_at(accepted, 0), next_sequence);
                    return Ok(self);
                }
                Some((b'J', b"A")) => return refused("wrong user or password"),
                Some((b'J', _)) => {
                    return refused("the account is already connected, or the session has ended");
                }
                Some(_) => {}
            }
        }
    }

    /// The socket, for its settings.
    pub fn socket(&self) -> &S {
        &self.socket
    }

    /// The name of the session that it has logged in to.
    pub fn session(&self) -> [u8; 10] {
        self.session
    }

    /// The type of the next packet, if all of it has been read.
    pub fn peek_kind(&self) -> io::Result<Option<u8>> {
        Ok(parse(&self.inbound[self.unread.clone()])?.map(|packet| packet.0))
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
        if !self.unread.is_empty() {
            self.inbound.copy_within(self.unread.clone(), 0);
        }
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
        let packet = parse(&self.inbound[self.unread.clone()])?;
        if let Some((kind, payload)) = packet {
            self.unread.start += 3 + payload.len();
            self.next_sequence += u64::from(kind == b'S');
        }
        Ok(packet)
    }
}

fn parse(bytes: &[u8]) -> io::Result<Option<(u8, &[u8])>> {
    next_packet(bytes)
        .map_err(|_| io::Error::new(ErrorKind::InvalidData, "the answer is not SoupBinTCP"))
}
