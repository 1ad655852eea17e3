//! One order at a time, against the same bytes sent to echoes that do nothing else.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use anyhow::Result;
use hdrhistogram::Histogram;
use midpeg_front::interrupt;
use midpeg_gateway::client::SoupClient;

use super::echo::{POLLING, start_tcp_echo};
use super::{Flow, Waiting, fill, histogram};

/// The three take turns in blocks, so that a change in the machine's load falls on all.
const BLOCK: u32 = 2000;
/// Round trips at the start of each block that are not counted, while threads wake and settle.
const WARM_UP: u32 = 200;

/// The venue's times, the blocking echo's and the polling echo's.
pub(crate) fn round_trips(flow: &mut Flow<TcpStream>, count: u32) -> Result<[Histogram<u64>; 3]> {
    let mut echoes = [start_tcp_echo(Duration::ZERO)?, start_tcp_echo(POLLING)?];
    let [mut venue, mut blocking, mut polling] = [(); 3].map(|()| histogram());
    let payload = vec![0; flow.order_len()];
    for block in blocks(count) {
        measure(&mut venue, block, || order(flow))?;
        for (client, times) in echoes.iter_mut().zip([&mut blocking, &mut polling]) {
            measure(times, block, || echo(client, &payload))?;
        }
    }
    Ok([venue, blocking, polling])
}

/// The venue's times alone.
pub(crate) fn acknowledgements(
    flow: &mut Flow<impl Read + Write>,
    count: u32,
) -> Result<Histogram<u64>> {
    let mut times = histogram();
    measure(&mut times, count, || order(flow))?;
    Ok(times)
}

pub(super) fn blocks(count: u32) -> impl Iterator<Item = u32> {
    (0..count).step_by(BLOCK as usize).map(move |done| BLOCK.min(count - done))
}

pub(super) fn measure(
    times: &mut Histogram<u64>,
    count: u32,
    mut round_trip: impl FnMut() -> Result<Duration>,
) -> Result<()> {
    for index in 0..WARM_UP + count {
        interrupt::check()?;
        let time = round_trip()?;
        if index >= WARM_UP {
            times.saturating_record(time.as_nanos() as u64);
        }
    }
    Ok(())
}

/// A cancel goes out in front of the next order, and so counts in that order's time.
pub(super) fn order(flow: &mut Flow<impl Read + Write>) -> Result<Duration> {
    flow.queue_order();
    let sent = Instant::now();
    flow.client.flush()?;
    let mut wait = Waiting::default();
    while flow.unanswered > 0 {
        match flow.read()? {
            Some(1..) => {}
            // A socket that blocks comes here only after a heartbeat or a time-out.
            _ if flow.blocks => wait.check()?,
            _ => wait.pause()?,
        }
    }
    let time = sent.elapsed();
    flow.queue_cancel_if_due();
    Ok(time)
}

pub(super) fn echo(client: &mut SoupClient<impl Read + Write>, payload: &[u8]) -> Result<Duration> {
    client.queue(b'U', payload);
    let sent = Instant::now();
    client.flush()?;
    let mut wait = Waiting::default();
    while client.next_packet()?.is_none() {
        if !fill(client)? {
            wait.pause()?;
        }
    }
    Ok(sent.elapsed())
}
