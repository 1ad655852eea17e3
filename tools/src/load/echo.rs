//! Servers that only answer, to show what a transport costs without a venue.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use midpeg_front::cores;
use midpeg_front::output;
use midpeg_gateway::client::SoupClient;
use midpeg_ringbuf::shared::Link;
use tempfile::TempDir;

use super::child::Child;
use super::{PATIENCE, Waiting, folder_in_memory};

/// As the venue's rings.
const SLOTS: u32 = 1024;
/// OUCH 4.2's Enter Order.
pub(super) const ORDER: [u8; 48] = [0; 48];
/// That and its Accepted, each in a SoupBinTCP packet.
const ORDER_LEN: usize = 3 + ORDER.len();
const ACCEPTED_LEN: usize = 3 + 66;
/// The polling echo blocks after this long with nothing, to leave the cores to the others.
pub(crate) const POLLING: Duration = Duration::from_millis(2);

/// An echo on rings, in a process of its own, and its client.
pub(crate) struct RingEcho {
    pub client: SoupClient<Link>,
    pub process: Child,
    _folder: TempDir,
}

impl RingEcho {
    /// It is stopped until it is set running. The caller must not have pinned itself yet.
    pub(crate) fn start(core: usize) -> Result<RingEcho> {
        let (folder, core) = (folder_in_memory()?, format!("--cores={core}"));
        let path = folder.path().join("echo");
        let (process, _) = Child::start(|load| load.args(["load", &core, "--echo"]).arg(&path))
            .context("the echo")?;
        process.set_running(false);
        Ok(RingEcho { client: SoupClient::attach(&path, PATIENCE)?, process, _folder: folder })
    }
}

/// Answers each order's worth of bytes with an acknowledgement's, until the client leaves.
pub(crate) fn serve_ring_echo(path: &Path, core: usize) -> Result<()> {
    let mut link = Link::create(path, SLOTS, 0o600)?;
    cores::pin(core);
    output::print("Ready.\n")?;
    let (mut inbound, mut answer, mut filled) = ([0; ORDER_LEN], [0; ACCEPTED_LEN], 0);
    answer[..3].copy_from_slice(&[0, ACCEPTED_LEN as u8 - 2, b'S']);
    loop {
        let mut wait = Waiting::default();
        while !link.is_readable() {
            // It may wait for any time, since it ends when its parent does.
            let _ = wait.pause();
        }
        match link.read(&mut inbound[filled..]) {
            Ok(0) => return Ok(()),
            Ok(length) => filled = (filled + length) % ORDER_LEN,
            Err(error) if error.kind() == ErrorKind::WouldBlock => continue,
            Err(error) => return Err(error.into()),
        }
        if filled == 0 {
            write_when_ready(&mut link, &answer)?;
        }
    }
}

fn write_when_ready(to: &mut impl Write, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match to.write(bytes) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => std::thread::yield_now(),
            outcome => bytes = &bytes[outcome?..],
        }
    }
    Ok(())
}

/// The echo's thread ends when the client is dropped.
pub(crate) fn start_tcp_echo(polling: Duration) -> io::Result<SoupClient> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let client = TcpStream::connect(listener.local_addr()?)?;
    client.set_read_timeout(Some(PATIENCE))?;
    let (socket, _) = listener.accept()?;
    socket.set_nodelay(true)?;
    std::thread::Builder::new()
        .name("echo".into())
        .spawn(move || serve_tcp_echo(socket, polling))?;
    SoupClient::new(client)
}

fn serve_tcp_echo(mut socket: TcpStream, polling: Duration) -> io::Result<()> {
    let (mut buffer, mut last) = ([0; 16 * 1024], Instant::now());
    socket.set_nonblocking(!polling.is_zero())?;
    loop {
        match socket.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(length) => {
                write_when_ready(&mut socket, &buffer[..length])?;
                last = Instant::now();
            }
            Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
            Err(_) if last.elapsed() < polling => std::thread::yield_now(),
            Err(_) => {
                socket.set_nonblocking(false)?;
                socket.peek(&mut buffer)?;
                socket.set_nonblocking(true)?;
            }
        }
    }
}
