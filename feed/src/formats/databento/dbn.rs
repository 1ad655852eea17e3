//! Databento Binary Encoding, through the `dbn` crate.

use dbn::decode::dbn::fsm::{DbnFsm, ProcessResult};
use dbn::{
    BboMsg, CbboMsg, Cmbp1Msg, MboMsg, Mbp1Msg, Mbp10Msg, RecordHeader, RecordRef, Schema,
    TsSymbolMap,
};
use midpeg_engine::{Command, Side, SymbolId};

use super::{Kind, Mbo, Orders, Quotes, SNAPSHOT};
use crate::input::bytes::Bytes;
use crate::input::source::{BATCH, Context, Source, UNNAMED};
use crate::input::{BinaryFormat, Opened};
use crate::tape::{Messages, Reading, buffer, warn_cut};
use crate::{Error, eastern};

pub(crate) const FORMAT: BinaryFormat = BinaryFormat {
    name: "dbn",
    recognise: |head| matches!(head, [b'D', b'B', b'N', 1..=8, ..]),
    open,
};

/// Room for three million mappings of a symbol to an instrument.
const MAX_METADATA_LEN: usize = 1 << 28;
const PRELUDE_LEN: usize = 8;
const CHUNK_LEN: usize = 1 << 15;

fn open(bytes: Bytes, cx: &mut Context) -> Opened {
    let (mut records, schema) = Records::open(bytes)?;
    let is_orders = match schema {
        Some(Schema::Mbo) => true,
        Some(Schema::Mbp1 | Schema::Mbp10 | Schema::Tbbo | Schema::Bbo1S | Schema::Bbo1M) => false,
        Some(Schema::Cmbp1 | Schema::Tcbbo | Schema::Cbbo1S | Schema::Cbbo1M) => false,
        Some(other) => {
            let cause = format!(
                "this is Databento's {other} schema, which has no orders or quotes; use MBO or MBP-1"
            );
            return Err(cx.error(cause));
        }
        None => records.starts_with_orders(cx)?,
    };
    if is_orders {
        cx.report.format = "databento-mbo-dbn";
        MboRecords { records, orders: Orders::default() }.into_source(cx)
    } else {
        cx.report.format = "databento-mbp-dbn";
        Ok(Box::new(TopRecords { records, quotes: Quotes::default() }))
    }
}

struct Records {
    bytes: Bytes,
    decoder: DbnFsm,
    symbols: TsSymbolMap,
    /// Where the current record starts.
    offset: u64,
    is_put_back: bool,
}

impl Records {
    fn open(mut bytes: Bytes) -> Result<(Records, Option<Schema>), Error> {
        // The decoder would allocate whatever the length claims.
        let length = bytes.peek(PRELUDE_LEN)?.get(4..).and_then(<[u8]>::first_chunk);
        let length = PRELUDE_LEN + length.map_or(0, |length| u32::from_le_bytes(*length) as usize);
        if length > MAX_METADATA_LEN {
            return Err(bytes
                .error(format!("the metadata claims {length} bytes, over the limit of 256 MiB")));
        }
        if bytes.peek(length)?.len() < length {
            return Err(bytes.error("the file ends inside its DBN metadata"));
        }
        let mut decoder = DbnFsm::builder().build().map_err(|cause| bytes.error(cause))?;
        decoder.write_all(bytes.take_peeked(length));
        let metadata = match decoder.process() {
            ProcessResult::Metadata(metadata) => metadata,
            ProcessResult::Err(cause) => return Err(bytes.error_at(0, cause)),
            _ => return Err(bytes.error_at(0, "the DBN metadata is malformed")),
        };
        // A request that was not resolved to instrument numbers has no map.
        let symbols = TsSymbolMap::from_metadata(&metadata).unwrap_or_default();
        Ok((Records { bytes, decoder, symbols, offset: 0, is_put_back: false }, metadata.schema))
    }

    /// Moves to the next record. False at the end.
    fn advance(&mut self, cx: &mut Context) -> Result<bool, Error> {
        if std::mem::take(&mut self.is_put_back) {
            return Ok(true);
        }
        loop {
            let left = self.decoder.data().len();
            self.offset = self.bytes.offset() - left as u64;
            // The decoder reads records in place, so one of an odd length would misalign the rest.
            if self.decoder.data().first().is_some_and(|words| words % 2 == 1) {
                return Err(self
                    .error("a record's length is not a multiple of 8: the file is damaged here"));
            }
            match self.decoder.process() {
                ProcessResult::Record(()) => break,
                ProcessResult::Err(cause) => return Err(self.error(cause)),
                ProcessResult::Metadata(_) | ProcessResult::ReadMore(_) => {}
            }
            if !buffer(&mut self.bytes, 1, cx)? {
                if left > 0 {
                    warn_cut("record", self.offset, left, cx);
                }
                return Ok(false);
            }
            let available = self.bytes.buffered().len().min(CHUNK_LEN);
            self.decoder.write_all(self.bytes.take_peeked(available));
        }
        if let Some(record) =
            self.decoder.last_record().filter(|record| record.has::<dbn::SymbolMappingMsg>())
        {
            self.symbols.on_record(record).map_err(|cause| self.error(cause))?;
        }
        Ok(true)
    }

    /// A live stream names no schema: its first order or quote tells.
    fn starts_with_orders(&mut self, cx: &mut Context) -> Result<bool, Error> {
        while self.advance(cx)? {
            let Some(record) = self.decoder.last_record() else { continue };
            if record.has::<MboMsg>() || !matches!(top_of(record), Ok(None)) {
                self.is_put_back = true;
                return Ok(record.has::<MboMsg>());
            }
        }
        Err(cx.error("the file has no MBO or MBP records"))
    }

    fn symbol(
        &self,
        header: &RecordHeader,
        received: u64,
        cx: &mut Context,
    ) -> Result<SymbolId, Error> {
        let instrument = header.instrument_id;
        let symbol = match self.symbols.get_for_ts(received, instrument) {
            Some(name) => cx.symbol(name.as_bytes())?,
            None => UNNAMED,
        };
        if symbol == UNNAMED { cx.symbol(instrument.to_string().as_bytes()) } else { Ok(symbol) }
    }

    fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.bytes.error_at(self.offset, cause)
    }
}

struct MboRecords {
    records: Records,
    orders: Orders,
}

impl Messages for MboRecords {
    const IS_ONE_DAY: bool = false;

    fn read(&mut self, reading: &mut Reading, cx: &mut Context) -> Result<bool, Error> {
        for _ in 0..BATCH {
            if !self.records.advance(cx)? {
                return Ok(false);
            }
            let records = &self.records;
            let Some(record) = records.decoder.last_record().filter(RecordRef::has::<MboMsg>)
            else {
                cx.count("other_records", 1);
                continue;
            };
            let record: &MboMsg = record.try_get().map_err(|cause| records.error(cause))?;
            let kind = Kind::from_code(record.action as u8);
            let mbo = Mbo {
                symbol: records.symbol(&record.hd, record.ts_recv, cx)?,
                publisher: record.hd.publisher_id.into(),
                kind: kind.ok_or_else(|| records.error("an MBO record has an unknown action"))?,
                order: record.order_id,
                side: match record.side as u8 {
                    b'B' => Some(Side::Buy),
                    b'A' => Some(Side::Sell),
                    _ => None,
                },
                qty: record.size,
                nanos: record.price,
                flags: record.flags.raw(),
            };
            let is_snapshot = mbo.flags & SNAPSHOT != 0;
            reading.advance(eastern(if is_snapshot { record.ts_recv } else { record.hd.ts_event }));
            self.orders.apply(&mbo, reading, cx).map_err(|cause| records.error(cause))?;
        }
        Ok(true)
    }

    fn report(&self, cx: &mut Context) {
        self.orders.report(cx);
    }
}

/// A record's top level.
struct Top<'a> {
    header: &'a RecordHeader,
    received: u64,
    prices: [i64; 2],
}

fn top_of(record: RecordRef<'_>) -> dbn::Result<Option<Top<'_>>> {
    macro_rules! try_each {
        ($($kind:ty),*) => {$(
            if record.has::<$kind>() {
                let record: &$kind = record.try_get()?;
                let prices = [record.levels[0].bid_px, record.levels[0].ask_px];
                return Ok(Some(Top { header: &record.hd, received: record.ts_recv, prices }));
            }
        )*};
    }
    try_each!(Mbp1Msg, Mbp10Msg, BboMsg, Cmbp1Msg, CbboMsg);
    Ok(None)
}

struct TopRecords {
    records: Records,
    quotes: Quotes,
}

impl Source for TopRecords {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            if !self.records.advance(cx)? {
                return Ok(false);
            }
            let records = &self.records;
            let top = records.decoder.last_record().map_or(Ok(None), top_of);
            let Some(Top { header, received, prices }) =
                top.map_err(|cause| records.error(cause))?
            else {
                cx.count("other_records", 1);
                continue;
            };
            let time = eastern(if super::is_sampled(header.rtype.into()) {
                received
            } else {
                header.ts_event
            });
            let symbol = records.symbol(header, received, cx)?;
            out.push(
                self.quotes.command(time, symbol, prices).map_err(|cause| records.error(cause))?,
            );
        }
        Ok(true)
    }
}
