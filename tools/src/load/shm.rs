//! One order at a time over shared memory, against a bare echo over the same rings, and against TCP.

use anyhow::{Context, Result};
use hdrhistogram::Histogram;
use midpeg_engine::Price;
use midpeg_front::cores::{self, Cores};

use super::echo::{ORDER, RingEcho};
use super::round_trip::{blocks, echo, measure, order};
use super::{Flow, OwnVenue, histogram};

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
    let mut bare = RingEcho::start(cores.matcher)?;
    cores::pin(cores.feeder);
    let mut rings = Flow::attach(port, OwnVenue::SYMBOL, price)?;
    let mut socket = Flow::connect(&venue.tcp, OwnVenue::OTHER_SYMBOL, price)?;
    socket.stop_blocking()?;

    let [mut shm_ack, mut shm_echo, mut tcp_ack] = [(); 3].map(|()| histogram());
    for block in blocks(count) {
        bare.process.set_running(false);
        venue.process.set_running(true);
        measure(&mut tcp_ack, block, || order(&mut socket))?;
        // Until the venue has stopped watching the socket.
        std::thread::sleep(std::time::Duration::from_millis(3));
        measure(&mut shm_ack, block, || order(&mut rings))?;
        venue.process.set_running(false);
        bare.process.set_running(true);
        measure(&mut shm_echo, block, || echo(&mut bare.client, &ORDER))?;
    }
    Ok([shm_ack, shm_echo, tcp_ack])
}
