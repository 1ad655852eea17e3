//! Databento Binary Encoding, through the `dbn` crate.

use std::collections::VecDeque;
use std::fmt::Display;

use dbn::decode::dbn::fsm::{DbnFsm, ProcessResult};
use dbn::{
    BboMsg, CbboMsg, Cmbp1Msg, InstrumentDefMsg, MboMsg, Mbp1Msg, Mbp10Msg, Metadata, RecordHeader,
    RecordRef, Schema, StatusMsg, TradeMsg, TsSymbolMap,
};
use foldhash::HashMap;
use midpeg_engine::{Side, SymbolId};

use super::record::{
    self, Body, Depth, Event, KINDS, Kind, LEVELS, NO_PRICE, Record, Records, SNAPSHOT,
};
use super::{market, orders};
use crate::Error;
use crate::input::bytes::Bytes;
use crate::input::cut::{buffer, warn_cut};
use crate::input::source::Context;
use crate::input::{BinaryFormat, Opened, Part, Strand};
use crate::names::UNNAMED;

pub(crate) const FORMAT: BinaryFormat = BinaryFormat { name: "dbn", recognise: is_prelude, open };

/// Room for three million mappings of a symbol to an instrument.
const MAX_METADATA_LEN: usize = 1 << 28;
const PRELUDE_LEN: usize = 8;
/// Where the metadata has its schema, after the dataset's name.
const SCHEMA_AT: usize = PRELUDE_LEN + 16;
const CHUNK_LEN: usize = 1 << 15;
/// How far into a live stream we look for an order or a quote.
const MAX_EARLY_RECORDS: usize = 1 << 17;

fn is_prelude(head: &[u8]) -> bool {
    matches!(head, [b'D', b'B', b'N', 1..=8, ..])
}

pub(crate) fn is_of_states(head: &[u8]) -> bool {
    let schemas = [Schema::Status, Schema::Definition].map(|schema| (schema as u16).to_le_bytes());
    is_prelude(head)
        && head
            .get(SCHEMA_AT..)
            .is_some_and(|rest| schemas.iter().any(|schema| rest.starts_with(schema)))
}

/// Daily files, and pieces of a day. Another venue's orders in the same symbol are joined too, and so refused.
pub(crate) fn strand(bytes: &mut Bytes) -> Option<Strand> {
    let (mut decoder, metadata, length) = read_metadata(bytes).ok()?;
    let rest = &bytes.peek(length + CHUNK_LEN).ok()?[length..];
    if rest.first().is_some_and(|words| words % 2 == 0) {
        decoder.write_all(&rest[..rest.len().min(CHUNK_LEN)]);
    }
    let first = matches!(decoder.process(), ProcessResult::Record(()))
        .then(|| decoder.last_record())
        .flatten();
    let start = first.and_then(|record| Some(record.try_get::<MboMsg>().ok()?.ts_recv));
    let symbols =
        metadata.mappings.iter().map(|mapping| mapping.raw_symbol.clone().into()).collect();
    let strand =
        Strand { feed: FORMAT.name.into(), start: start.unwrap_or(metadata.start), symbols };
    (metadata.schema == Some(Schema::Mbo)).then_some(strand)
}

fn open(bytes: Bytes, cx: &mut Context) -> Opened {
    let mut file = File::open(bytes, cx)?;
    let is_orders = match file.schema {
        Some(Schema::Mbo) => true,
        Some(Schema::Mbp1 | Schema::Mbp10 | Schema::Tbbo | Schema::Bbo1S | Schema::Bbo1M) => false,
        Some(Schema::Cmbp1 | Schema::Tcbbo | Schema::Cbbo1S | Schema::Cbbo1M) => false,
        Some(Schema::Trades) => {
            cx.report.format = "databento-dbn-trades";
            return market::open(file, true, cx);
        }
        Some(Schema::Status | Schema::Definition) => {
            cx.report.format = "databento-states-dbn";
            return market::open_states(file, cx);
        }
        Some(other) => {
            return Err(cx.error(format!(
                "this is Databento's {other} schema, which has no orders, quotes or trades; use MBO or MBP-1"
            )));
        }
        None => file.starts_with_orders(cx)?,
    };
    if is_orders {
        cx.report.format = "databento-mbo-dbn";
        return orders::open(file, cx);
    }
    cx.report.format = "databento-mbp-dbn";
    let is_mixed = file.schema.is_none();
    market::open(file, is_mixed, cx)
}

/// A decoder that has had the metadata, which stays unconsumed, and the length of that.
fn read_metadata(bytes: &mut Bytes) -> Result<(DbnFsm, Metadata, usize), Error> {
    // The decoder would allocate whatever the length claims.
    let length = bytes.peek(PRELUDE_LEN)?.get(4..).and_then(<[u8]>::first_chunk);
    let length = PRELUDE_LEN + length.map_or(0, |length| u32::from_le_bytes(*length) as usize);
    if length > MAX_METADATA_LEN {
        return Err(
            bytes.error(format!("the metadata claims {length} bytes, over the limit of 256 MiB"))
        );
    }
    if bytes.peek(length)?.len() < length {
        return Err(bytes.error("the file ends inside its DBN metadata"));
    }
    let mut decoder = DbnFsm::builder().build().map_err(|cause| bytes.error(cause))?;
    decoder.write_all(&bytes.buffered()[..length]);
    match decoder.process() {
        ProcessResult::Metadata(metadata) => Ok((decoder, metadata, length)),
        ProcessResult::Err(cause) => Err(bytes.error(cause)),
        _ => Err(bytes.error("the DBN metadata is malformed")),
    }
}

struct File {
    bytes: Bytes,
    decoder: DbnFsm,
    schema: Option<Schema>,
    symbols: TsSymbolMap,
    instruments: HashMap<u64, SymbolId>,
    /// Where the current record starts.
    offset: u64,
    read_early: VecDeque<Record>,
}

impl File {
    fn open(mut bytes: Bytes, cx: &Context) -> Result<File, Error> {
        let (decoder, metadata, length) = read_metadata(&mut bytes)?;
        bytes.consume(length);
        // A request that was not resolved to instrument numbers has no map.
        let symbols = TsSymbolMap::from_metadata(&metadata).unwrap_or_default();
        let (instruments, read_early) = (cx.board.lock().instruments.clone(), VecDeque::new());
        Ok(File {
            bytes,
            decoder,
            schema: metadata.schema,
            symbols,
            instruments,
            offset: 0,
            read_early,
        })
    }

    /// Reads the metadata of a file that continues this one.
    fn restart(&mut self) -> Result<(), Error> {
        let (decoder, metadata, length) = read_metadata(&mut self.bytes)?;
        if metadata.schema != self.schema {
            return Err(self.bytes.error(
                "a file of another schema is joined on here; name it as an input of its own",
            ));
        }
        self.bytes.consume(length);
        (self.decoder, self.symbols) =
            (decoder, TsSymbolMap::from_metadata(&metadata).unwrap_or_default());
        Ok(())
    }

    /// Gives the decoder the next record. False at the end.
    fn advance(&mut self, cx: &mut Context) -> Result<bool, Error> {
        loop {
            self.offset = self.bytes.offset();
            let has_start = buffer(&mut self.bytes, 4, cx)?;
            let length = 4 * usize::from(self.bytes.buffered().first().copied().unwrap_or(0));
            if is_prelude(self.bytes.buffered()) {
                self.restart()?;
            } else if has_start && (length == 0 || !length.is_multiple_of(8)) {
                // The decoder reads records in place, so one of an odd length would misalign the rest.
                return Err(self
                    .error("a record's length is not a multiple of 8: the file is damaged here"));
            } else if has_start && buffer(&mut self.bytes, length, cx)? {
                self.decoder.write_all(self.bytes.take_peeked(length));
                return match self.decoder.process() {
                    ProcessResult::Record(()) => Ok(true),
                    ProcessResult::Err(cause) => Err(self.error(cause)),
                    _ => Err(self.error("a record is malformed")),
                };
            } else {
                if let left @ 1.. = self.bytes.buffered().len() {
                    warn_cut("record", self.offset, left, cx);
                }
                let Some(Part::Binary(bytes)) = cx.next_part() else { return Ok(false) };
                self.bytes = bytes;
            }
        }
    }

    /// A live stream names no schema: its first order or quote tells.
    fn starts_with_orders(&mut self, cx: &mut Context) -> Result<bool, Error> {
        while self.read_early.len() < MAX_EARLY_RECORDS
            && let Some(record) = self.read(cx)?
        {
            let (is_order, is_quote) =
                (matches!(record.body, Body::Order(_)), matches!(record.body, Body::Top(_)));
            self.read_early.push_back(record);
            if is_order || is_quote {
                return Ok(is_order);
            }
        }
        if self.read_early.is_empty() {
            Err(cx.error("the file has no orders, quotes or trades"))
        } else {
            Ok(false)
        }
    }

    fn read(&mut self, cx: &mut Context) -> Result<Option<Record>, Error> {
        while self.advance(cx)? {
            let Some(raw) = self.decoder.last_record() else { continue };
            let fault = |cause: &dyn Display| self.bytes.error_at(self.offset, cause);
            if raw.has::<dbn::SymbolMappingMsg>() {
                self.symbols.on_record(raw).map_err(|cause| fault(&cause))?;
            }
            let Some((header, received_ns, flags, body)) =
                decode(raw).map_err(|cause| fault(&cause))?
            else {
                cx.count("other_records", 1);
                continue;
            };
            let instrument = u64::from(header.instrument_id);
            let definition = raw
                .has::<InstrumentDefMsg>()
                .then(|| raw.try_get::<InstrumentDefMsg>().ok())
                .flatten();
            let at_ns =
                if received_ns == dbn::UNDEF_TIMESTAMP { header.ts_event } else { received_ns };
            let mapped = self.symbols.get_for_ts(at_ns, header.instrument_id).map(String::as_str);
            let named = definition.and_then(|definition| definition.raw_symbol().ok()).or(mapped);
            let symbol = named.map(|name| cx.symbol(name.as_bytes())).transpose()?;
            let symbol = match symbol
                .filter(|&symbol| symbol != UNNAMED)
                .or_else(|| self.instruments.get(&instrument).copied())
            {
                Some(symbol) => symbol,
                None => cx.symbol(instrument.to_string().as_bytes())?,
            };
            if definition.is_some() {
                self.instruments.insert(instrument, symbol);
                cx.board.lock().instruments.insert(instrument, symbol);
            }
            let is_restated = flags & SNAPSHOT != 0
                || record::is_sampled(header.rtype.into())
                || definition.is_some();
            let (event_ns, publisher) = (header.ts_event, header.publisher_id);
            return Ok(Some(Record {
                event_ns,
                received_ns,
                symbol,
                publisher,
                flags,
                is_restated,
                body,
            }));
        }
        Ok(None)
    }
}

impl Records for File {
    const IS_TEXT: bool = false;

    fn next(&mut self, cx: &mut Context) -> Result<Option<Record>, Error> {
        self.read_early.pop_front().map_or_else(|| self.read(cx), |record| Ok(Some(record)))
    }

    fn error(&self, cause: impl Display) -> Error {
        self.bytes.error_at(self.offset, cause)
    }
}

/// A record's header, time of receipt, flags and body.
type Decoded<'a> = (&'a RecordHeader, u64, u8, Body);

/// `None` for a record that bears on nothing.
fn decode(raw: RecordRef<'_>) -> dbn::Result<Option<Decoded<'_>>> {
    let side = |code: std::ffi::c_char| match code as u8 {
        b'B' => Some(Side::Buy),
        b'A' => Some(Side::Sell),
        _ => None,
    };
    if raw.has::<MboMsg>() {
        let mbo: &MboMsg = raw.try_get()?;
        let kind = KINDS.iter().find(|kind| kind.0 == mbo.action as u8);
        let kind = kind.ok_or_else(|| dbn::Error::decode("an MBO record has an unknown action"))?.2;
        let event = Event {
            kind,
            order: mbo.order_id,
            side: side(mbo.side),
            qty: mbo.size,
            nanos: mbo.price,
        };
        return Ok(Some((&mbo.hd, mbo.ts_recv, mbo.flags.raw(), Body::Order(event))));
    }
    macro_rules! try_depth {
        ($($kind:ty: $is_consolidated:literal, $is_trade:expr;)*) => {$(
            if raw.has::<$kind>() {
                let top: &$kind = raw.try_get()?;
                let mut sides = [[(NO_PRICE, 0); LEVELS]; 2];
                for (index, level) in top.levels.iter().enumerate() {
                    (sides[0][index], sides[1][index]) = ((level.bid_px, level.bid_sz), (level.ask_px, level.ask_sz));
                }
                let is_trade: fn(&$kind) -> bool = $is_trade;
                let (levels, is_trade) = (top.levels.len(), is_trade(top));
                let depth = Depth { sides, levels, is_consolidated: $is_consolidated, is_trade };
                return Ok(Some((&top.hd, top.ts_recv, top.flags.raw(), Body::Top(depth))));
            }
        )*};
    }
    try_depth! {
        Mbp1Msg: false, |top| top.action as u8 == b'T';
        Mbp10Msg: false, |top| top.action as u8 == b'T';
        BboMsg: false, |_| false;
        Cmbp1Msg: true, |top| top.action as u8 == b'T';
        CbboMsg: true, |_| false;
    }
    if raw.has::<TradeMsg>() {
        let trade: &TradeMsg = raw.try_get()?;
        let event = Event {
            kind: Kind::Trade,
            order: 0,
            side: side(trade.side),
            qty: trade.size,
            nanos: trade.price,
        };
        return Ok(Some((&trade.hd, trade.ts_recv, trade.flags.raw(), Body::Trade(event))));
    }
    if raw.has::<StatusMsg>() {
        let status: &StatusMsg = raw.try_get()?;
        let states = record::states_of(
            status.action.into(),
            status.is_trading as u8,
            status.is_short_sell_restricted as u8,
        );
        return Ok(Some((&status.hd, status.ts_recv, 0, Body::States(states))));
    }
    if raw.has::<InstrumentDefMsg>() {
        let definition: &InstrumentDefMsg = raw.try_get()?;
        let states = [record::round_lot(definition.min_lot_size_round_lot.into()), None];
        return Ok(Some((&definition.hd, definition.ts_recv, 0, Body::States(states))));
    }
    Ok(None)
}
