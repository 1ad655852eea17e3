//! One order at a time over shared memory, against a bare echo over the same rings, and against TCP.

use std::io::{ErrorKind, Read, Write};
use std::path::Path;

use anyhow::{Context, Result};
use hdrhistogram::Histogram;
use midpeg_engine::Price;
use midpeg_gateway::client::SoupClient;
use midpeg_replay::output;
use midpeg_replay::system::cores::{self, Cores};
use midpeg_ringbuf::shared::Link;

use super::child::Child;
use super::round_trip::{blocks, echo, measure, order};
use super::{Flow, OwnVenue, PATIENCE, Waiting, histogram};

/// As the venue's rings.
const SLOTS: u32 = 1024;
/// OUCH 4.2's Enter Order and Accepted, each in a SoupBinTCP packet.
const ORDER_LEN: usize = 3 + 48;
const ACCEPTED_LEN: usize = 3 + 66;

/// The times over shared memory, of its echo, and over TCP.
///
/// The venue and the echo take turns on one core, and the client polls on another, for TCP too.
pub(crate) fn compare_on_rings(
    venue: &OwnVenue,
    cores: Cores,
    price: Price,
    count: u32,
) -> Result<[Histogram<u64>; 3]> {
    let port = venue.shm.as_ref().context("the venue has no shared-memory port")?;
    let path = port.shm.as_ref().context("the port has no file")?.with_file_name("echo");
    let core = format!("--cores={}", cores.matcher);
    let (echoer, _) =
        Child::start(|load| load.args(["load", &core, "--echo"]).arg(&path)).context("the echo")?;
    cores::pin(cores.feeder);
    let mut bare = SoupClient::attach(&path, PATIENCE)?;
    let mut rings = Flow::attach(port, OwnVenue::SYMBOL, price)?;
    let mut socket = Flow::connect(&venue.tcp, OwnVenue::OTHER_SYMBOL, price)?;
    socket.stop_blocking()?;

    let [mut shm_ack, mut shm_echo, mut tcp_ack] = [(); 3].map(|()| histogram());
    for block in blocks(count) {
        echoer.set_running(false);
        venue.process.set_running(true);
        measure(&mut tcp_ack, block, || order(&mut socket))?;
        // Until the venue has stopped watching the socket.
        std::thread::sleep(std::time::Duration::from_millis(3));
        measure(&mut shm_ack, block, || order(&mut rings))?;
        venue.process.set_running(false);
        echoer.set_running(true);
        measure(&mut shm_echo, block, || echo(&mut bare, &[0; ORDER_LEN - 3]))?;
    }
    Ok([shm_ack, shm_echo, tcp_ack])
}

/// Answers each order's worth of bytes with an acknowledgement's, until the client leaves.
pub(crate) fn serve_ring_echo(path: &Path, core: usize) -> Result<()> {
    let mut link = Link::create(path, SLOTS, 0o600)?;
    cores::pin(core);
    output::print("Ready.\n")?;
    let (mut inbound, mut answer) = ([0; ORDER_LEN], [0; ACCEPTED_LEN]);
    answer[..3].copy_from_slice(&[0, ACCEPTED_LEN as u8 - 2, b'S']);
    loop {
        let mut wait = Waiting::default();
        while !link.is_readable() {
            wait.pause()?;
        }
        match link.read(&mut inbound) {
            Ok(0) => return Ok(()),
            Ok(_) => link.write_all(&answer)?,
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(error) => return Err(error.into()),
        }
    }
}
