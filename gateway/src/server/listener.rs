//! Where clients arrive: a TCP address, or a file of rings.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use midpeg_ringbuf::shared::Link;
use mio::net::TcpListener;
use mio::{Interest, Registry, Token};

use super::channel::Channel;
use crate::config::PortTable;
use crate::error::{At, Error};

pub(super) const BACKLOG: i32 = 1024;
/// Each ring carries 56 KiB, about a socket's buffer.
const SLOTS: u32 = 1024;

pub(super) struct Listener {
    door: Door,
    pub address: Option<SocketAddr>,
    pub ports: Vec<usize>,
    /// A client may be waiting.
    pub is_ready: bool,
}

enum Door {
    Tcp(TcpListener),
    Shm(RingFile),
}

/// A file that no client has had. When one takes it another is put in its place, so that no two
/// clients ever share memory.
struct RingFile {
    path: PathBuf,
    mode: u32,
    /// `None` if it could not be made.
    waiting: Option<Link>,
}

impl Listener {
    pub(super) fn open(
        port: &PortTable,
        registry: &Registry,
        token: Token,
    ) -> Result<Listener, Error> {
        let (door, address) = match (port.listen, &port.shm) {
            (Some(address), _) => {
                let (socket, address) = listen(address, registry, token)
                    .at(format_args!("cannot listen on {address}"))?;
                (Door::Tcp(socket), Some(address))
            }
            (None, path) => {
                let (path, mode) = (path.clone().unwrap_or_default(), port.shm_mode());
                let link =
                    claim(&path, mode).at(format_args!("cannot serve {}", path.display()))?;
                (Door::Shm(RingFile { path, mode, waiting: Some(link) }), None)
            }
        };
        Ok(Listener { door, address, ports: Vec::new(), is_ready: false })
    }

    /// Does for a file of rings what the poll does for a socket.
    #[inline]
    pub(super) fn poll_rings(&mut self) -> bool {
        if let Door::Shm(RingFile { waiting: Some(link), .. }) = &self.door {
            self.is_ready = link.has_guest();
        }
        self.is_ready
    }

    /// The next client, and how to name it in the log.
    pub(super) fn accept(&mut self) -> io::Result<(Channel, String)> {
        match &mut self.door {
            Door::Tcp(listener) => {
                let (socket, peer) = listener.accept()?;
                let _ = socket.set_nodelay(true);
                Ok((Channel::Socket(socket), peer.to_string()))
            }
            Door::Shm(file) => {
                let link =
                    file.waiting.take_if(|link| link.has_guest()).ok_or(ErrorKind::WouldBlock)?;
                file.waiting = Link::create(&file.path, SLOTS, file.mode).ok();
                Ok((Channel::Rings(link), file.path.display().to_string()))
            }
        }
    }

    /// Replaces a file of rings that has been removed or damaged, and says what became of that.
    pub(super) fn mend(&mut self) -> Option<String> {
        let Door::Shm(RingFile { path, mode, waiting }) = &mut self.door else { return None };
        if waiting.as_ref().is_some_and(|link| link.has_guest() || link.is_at(path)) {
            return None;
        }
        let outcome = Link::create(path, SLOTS, *mode).map(|link| *waiting = Some(link));
        Some(match outcome {
            Ok(()) => format!("{} was missing or damaged, and has been made again", path.display()),
            Err(error) => format!("cannot make {}: {error}", path.display()),
        })
    }
}

impl Drop for RingFile {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

/// Takes the place of a dead venue's file, and of no other.
fn claim(path: &Path, mode: u32) -> io::Result<Link> {
    match path.metadata() {
        Ok(found) if !found.is_file() => return Err(io::Error::other("it is not a plain file")),
        Ok(found) if found.len() > 0 && Link::is_served(path)? => {
            return Err(io::Error::other("another port or venue is serving it"));
        }
        _ => {}
    }
    Link::create(path, SLOTS, mode)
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
    socket.listen(BACKLOG)?;
    let mut socket = TcpListener::from_std(socket.into());
    registry.register(&mut socket, token, Interest::READABLE)?;
    let address = socket.local_addr()?;
    Ok((socket, address))
}
