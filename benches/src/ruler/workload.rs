//! The messages to run: a file in the public benchmark's format, or seeded flow of our own.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use midpeg_engine::{Action, TimeInForce};
use midpeg_feed::generate::{Flow, Generator};

use crate::abi::{Request, UNITS_PER_TICK};

const MAGIC: &[u8; 8] = b"100_WBEM";
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
const HEADER_BYTES: u64 = 16;
const RECORD_BYTES: usize = 40;

/// The numbers are those of workload files and of `engine_prebuild`.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Kind {
    New = 0,
    Cancel = 1,
    Modify = 2,
}

#[derive(Clone, Copy)]
pub(crate) struct Message {
    pub(crate) kind: Kind,
    pub(crate) request: Request,
}

pub(crate) struct Workload {
    pub(crate) name: String,
    pub(crate) messages: Vec<Message>,
}

impl Workload {
    /// The first `limit` messages of a file, which may be compressed with zstd.
    pub(crate) fn load(path: &Path, limit: usize) -> Result<Workload> {
        let messages = read(path, limit).with_context(|| path.display().to_string())?;
        Ok(Workload { name: crate::short_name(path), messages })
    }

    /// One symbol's limit orders, IOCs, cancels and modifies.
    pub(crate) fn generate(seed: u64, count: usize) -> Workload {
        let mut flow = Flow::default();
        (flow.seed, flow.messages, flow.symbols) = (seed, count as u64, 1);
        (flow.peg_percent, flow.quote_percent, flow.live_orders) = (0, 0, 10_000);
        // A modify must repeat its order's side, which a replace does not give.
        let mut sides = HashMap::new();
        let messages = Generator::new(flow).zip(0..).filter_map(|(command, sequence)| {
            let (kind, id, size, price, ioc) = match command.action()? {
                Action::New { id, order } => {
                    sides.insert(id, order.side as u8);
                    (Kind::New, id, order.qty, order.price, order.tif == TimeInForce::Ioc)
                }
                Action::Cancel { id } => (Kind::Cancel, id, 0, None, false),
                Action::Replace { id, qty, price } => (Kind::Modify, id, qty?, price, false),
                _ => return None,
            };
            let ticks = price.unwrap_or_default().0 / UNITS_PER_TICK;
            let (side, ioc) = (*sides.get(&id)?, ioc.into());
            // Some engines index an array by id, so the mark in the top bit must go.
            let id = id & u64::MAX >> 1;
            let request = Request { id, sequence, ticks, size, side, ioc, spare: [0; 2] };
            Some(Message { kind, request })
        });
        Workload { name: format!("seed-{seed}"), messages: messages.collect() }
    }
}

fn read(path: &Path, limit: usize) -> Result<Vec<Message>> {
    let mut file = BufReader::new(File::open(path)?);
    let mut input: Box<dyn Read> = if file.fill_buf()?.starts_with(&ZSTD_MAGIC) {
        Box::new(BufReader::new(zstd::Decoder::with_buffer(file)?))
    } else {
        Box::new(file)
    };
    let mut header = [0; HEADER_BYTES as usize];
    input.read_exact(&mut header).context("too short to be a workload")?;
    ensure!(header.starts_with(MAGIC), "not a workload of the cross-engine benchmark");
    let count = u32::from_le_bytes(field(&header, 12)) as usize;
    ensure!(count > 0, "the workload has no messages");

    let mut record = [0; RECORD_BYTES];
    (0..count.min(limit))
        .map(|index| {
            let place = || format!("message {} of {count}", index + 1);
            input.read_exact(&mut record).with_context(place)?;
            parse(&record).with_context(place)
        })
        .collect()
}

fn parse(record: &[u8; RECORD_BYTES]) -> Result<Message> {
    let kind = match record[0] {
        0 => Kind::New,
        1 => Kind::Cancel,
        2 => Kind::Modify,
        other => bail!("unknown kind {other}"),
    };
    let request = Request {
        side: record[1],
        ioc: record[2],
        size: u32::from_le_bytes(field(record, 4)),
        sequence: u64::from_le_bytes(field(record, 8)),
        id: u64::from_le_bytes(field(record, 16)),
        ticks: i64::from_le_bytes(field(record, 24)),
        spare: [0; 2],
    };
    Ok(Message { kind, request })
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[offset + index])
}
