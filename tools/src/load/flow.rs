//! The orders that the load client sends, in either version of OUCH.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};
use midpeg_engine::Price;
use midpeg_gateway::client::SoupClient;
use midpeg_gateway::{Endpoint, PortProtocol};
use midpeg_ringbuf::shared::Link;

use super::{PATIENCE, Waiting};

const SHARES: [u8; 4] = 100u32.to_be_bytes();
const SYSTEM_HOURS: [u8; 4] = 99_999u32.to_be_bytes();

/// A cycle of three orders: a buy that rests, a sell that fills it, and a buy that is cancelled.
pub(crate) struct Flow<S> {
    pub(super) client: SoupClient<S>,
    /// Whether a read waits.
    pub(super) blocks: bool,
    is_ouch50: bool,
    /// Makes OUCH 4.2's tokens differ from those of earlier runs.
    run: u64,
    /// The next order's number, which is OUCH 5.0's UserRefNum.
    number: u64,
    symbol: String,
    price: u32,
    message: Vec<u8>,
    /// The orders sent in this run, and those that have yet to be answered.
    sent: u64,
    pub(super) unanswered: u64,
}

impl Flow<TcpStream> {
    pub(crate) fn connect(port: &Endpoint, symbol: &str, price: Price) -> Result<Self> {
        let client = SoupClient::log_in(port, 0, PATIENCE)
            .with_context(|| format!("cannot log in to {} as {}", port.address, port.user))?;
        Flow::over(client, port, symbol, price)
    }

    pub(crate) fn stop_blocking(&mut self) -> std::io::Result<()> {
        self.blocks = false;
        self.client.socket().set_nonblocking(true)
    }
}

impl Flow<Link> {
    pub(crate) fn attach(port: &Endpoint, symbol: &str, price: Price) -> Result<Self> {
        let path = port.shm.as_deref().context("the port has no `shm`")?;
        let client = SoupClient::attach(path, PATIENCE)
            .and_then(|client| client.enter(&port.user, &port.password, None, 0, PATIENCE))
            .with_context(|| format!("cannot log in to {} as {}", path.display(), port.user))?;
        Flow::over(client, port, symbol, price)
    }
}

impl<S: Read + Write> Flow<S> {
    fn over(client: SoupClient<S>, port: &Endpoint, symbol: &str, price: Price) -> Result<Self> {
        let mut flow = Flow {
            client,
            blocks: port.shm.is_none(),
            is_ouch50: port.protocol == PortProtocol::Ouch50,
            run: SystemTime::UNIX_EPOCH.elapsed()?.as_millis() as u64,
            number: 1,
            symbol: format!("{symbol:8}"),
            price: price.0.try_into().ok().context("--price is out of OUCH's range")?,
            message: Vec::new(),
            sent: 0,
            unanswered: 0,
        };
        if flow.is_ouch50 {
            flow.number = flow.ask_next_number()?;
        }
        Ok(flow)
    }

    fn ask_next_number(&mut self) -> Result<u64> {
        self.client.queue(b'U', b"Q");
        self.client.flush()?;
        let mut wait = Waiting::default();
        loop {
            match self.client.next_packet()? {
                None => {
                    super::fill(&mut self.client)?;
                    wait.check()?;
                }
                Some((b'S', &[b'Q', .., a, b, c, d])) => {
                    return Ok(u32::from_be_bytes([a, b, c, d]).into());
                }
                Some(_) => {}
            }
        }
    }

    pub(super) fn queue_order(&mut self) {
        let side = if self.sent % 3 == 1 { b'S' } else { b'B' };
        self.begin(b'O', self.number);
        self.message.push(side);
        self.message.extend(SHARES.iter().chain(self.symbol.as_bytes()));
        if self.is_ouch50 {
            self.message.extend(u64::from(self.price).to_be_bytes());
            self.message.extend(b"5YPNN              \0\0");
        } else {
            self.message.extend(self.price.to_be_bytes().iter().chain(&SYSTEM_HOURS));
            self.message.extend(b"    YPN\0\0\0\0N");
        }
        self.client.queue(b'U', &self.message);
        self.number += 1;
        self.sent += 1;
        self.unanswered += 1;
    }

    /// Cancels the last order if it ended a cycle.
    pub(super) fn queue_cancel_if_due(&mut self) {
        if self.sent.is_multiple_of(3) {
            self.begin(b'X', self.number - 1);
            self.message.extend([0; 4]);
            self.client.queue(b'U', &self.message);
        }
    }

    /// The length of an order.
    pub(super) fn order_len(&self) -> usize {
        if self.is_ouch50 { 47 } else { 48 }
    }

    fn begin(&mut self, kind: u8, number: u64) {
        let letters =
            |value: u64| (0..7).map(move |place| b'A' + (value / 26u64.pow(place) % 26) as u8);
        self.message.clear();
        self.message.push(kind);
        if self.is_ouch50 {
            self.message.extend((number as u32).to_be_bytes());
        } else {
            self.message.extend(letters(self.run).chain(letters(number)));
        }
    }

    /// Reads once, and says how many orders were acknowledged. `None` if nothing had come.
    pub(super) fn read(&mut self) -> Result<Option<u64>> {
        if !super::fill(&mut self.client)? {
            return Ok(None);
        }
        let mut count = 0;
        while let Some((kind, message)) = self.client.next_packet()? {
            match (kind, message) {
                (b'S', [b'A', ..]) => count += 1,
                (b'S', [b'J', _, _, _, _, _, _, _, _, _, _, _, _, high, low, ..])
                    if self.is_ouch50 =>
                {
                    bail!("an order was rejected with code {}", u16::from_be_bytes([*high, *low]))
                }
                (b'S', [b'J', .., code]) => {
                    bail!("an order was rejected with code {}", *code as char)
                }
                _ => {}
            }
        }
        ensure!(count <= self.unanswered, "the venue acknowledged orders that were not sent");
        self.unanswered -= count;
        Ok(Some(count))
    }
}
