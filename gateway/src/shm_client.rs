//! A client for a shared-memory port.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::{Duration, Instant};

use midpeg_ringbuf::shared::Link;

use crate::client::SoupClient;

const LOGIN_PATIENCE: Duration = Duration::from_secs(10);
const HEARTBEAT: Duration = Duration::from_secs(1);
/// SoupBinTCP's packet, less its type.
const MAX_MESSAGE_LEN: usize = 1023;

/// A login to a venue's shared-memory port, which carries OUCH messages with no system call.
///
/// Call [`poll`](ShmClient::poll) at least every few seconds, since it also sends the heartbeats.
/// Dropping the client logs out.
///
/// ```no_run
/// # let enter_order = [0; 48];
/// let mut client = midpeg_gateway::ShmClient::log_in("/dev/shm/alice", "ALICE", "secret", 0)?;
/// client.send(&enter_order)?;
/// loop {
///     if let Some(message) = client.poll()? {
///         println!("got a {}", char::from(message[0]));
///     }
/// }
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct ShmClient {
    soup: SoupClient<Link>,
    next_beat: Instant,
    /// Whether the venue has sent anything since the last heartbeat, as a live one does.
    was_heard: bool,
}

impl ShmClient {
    /// Logs in to today's session, and asks for its messages from `sequence` on; 0 is for new ones only.
    pub fn log_in(
        path: impl AsRef<Path>,
        user: &str,
        password: &str,
        sequence: u64,
    ) -> io::Result<ShmClient> {
        ShmClient::enter(path.as_ref(), user, password, None, sequence)
    }

    /// Logs in again where an earlier client left off. The session of the day before gives the rest
    /// of its messages and ends, and an older one is refused.
    pub fn resume(
        path: impl AsRef<Path>,
        user: &str,
        password: &str,
        session: [u8; 10],
        sequence: u64,
    ) -> io::Result<ShmClient> {
        ShmClient::enter(path.as_ref(), user, password, Some(session), sequence)
    }

    fn enter(
        path: &Path,
        user: &str,
        password: &str,
        session: Option<[u8; 10]>,
        sequence: u64,
    ) -> io::Result<ShmClient> {
        let soup = SoupClient::attach(path, LOGIN_PATIENCE)?;
        let soup = soup.enter(user, password, session, sequence, LOGIN_PATIENCE)?;
        Ok(ShmClient { soup, next_beat: Instant::now() + HEARTBEAT, was_heard: true })
    }

    /// The session's name, which changes each trading day.
    pub fn session(&self) -> [u8; 10] {
        self.soup.session()
    }

    /// The number of the next message that [`poll`](ShmClient::poll) will give.
    pub fn next_sequence(&self) -> u64 {
        self.soup.next_sequence()
    }

    /// Sends one message. If the ring is still full from the last, it fails with
    /// [`ErrorKind::WouldBlock`] and sends nothing: poll, and try again.
    pub fn send(&mut self, message: &[u8]) -> io::Result<()> {
        if message.len() > MAX_MESSAGE_LEN {
            return Err(io::Error::new(
                ErrorKind::InvalidInput,
                "a message may have at most 1,023 bytes",
            ));
        }
        self.soup.flush()?;
        self.soup.queue(b'U', message);
        unless_blocked(self.soup.flush()).map(drop)
    }

    /// The venue's next message, if one has come. It never waits.
    ///
    /// It fails with [`ErrorKind::UnexpectedEof`] once the venue has closed the connection, has ended
    /// the session or has died, and all that it sent has been given.
    pub fn poll(&mut self) -> io::Result<Option<&[u8]>> {
        // If the venue has gone, the read says so, after its last messages.
        let _ = self.soup.flush();
        loop {
            match self.soup.peek_kind()? {
                Some(b'S') => return Ok(self.soup.next_packet()?.map(|packet| packet.1)),
                Some(b'Z') => return Err(gone("the session has ended")),
                Some(_) => drop(self.soup.next_packet()),
                None => {
                    self.beat()?;
                    if !unless_blocked(self.soup.fill())? {
                        return Ok(None);
                    }
                    self.was_heard = true;
                }
            }
        }
    }

    fn beat(&mut self) -> io::Result<()> {
        let now = Instant::now();
        if now >= self.next_beat {
            self.next_beat = now + HEARTBEAT;
            self.soup.queue(b'R', &[]);
            let _ = self.soup.flush();
            let link = self.soup.socket();
            if !std::mem::take(&mut self.was_heard) && !link.is_peer_alive() && !link.is_readable()
            {
                return Err(gone("the venue's process has gone"));
            }
        }
        Ok(())
    }
}

fn gone(why: &str) -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, why)
}

/// Whether it went through.
fn unless_blocked(outcome: io::Result<()>) -> io::Result<bool> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(false),
        outcome => outcome.map(|()| true),
    }
}
