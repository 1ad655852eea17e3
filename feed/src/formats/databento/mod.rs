//! Databento's schemas, as CSV and DBN: MBO is order flow, and any with a top level is the away quote.

mod csv;
mod dbn;

use midpeg_engine::{Action, Command, Hours, OrderId, Price, Quote, Side, SymbolId, Time};

pub(crate) use self::csv::{MBO, TOP};
pub(crate) use self::dbn::FORMAT as DBN;
use crate::input::source::Context;
use crate::tape::{Execution, NASDAQ_HOURS, Reading, Resting, hours_opening_at};

/// Databento's prices are in billionths of a dollar.
const NANOS_PER_UNIT: i64 = 100_000;
const MAX_STEP_BACK_NS: u64 = 60 * Time::SECOND_NS;
const NO_PRICE: i64 = i64::MAX;
/// The flag on a record that stands for a price level rather than an order.
const TOP_OF_BOOK: u8 = 1 << 6;
/// The flag on a record that repeats an order that was already resting.
const SNAPSHOT: u8 = 1 << 5;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Add,
    Cancel,
    Modify,
    Clear,
    Trade,
    Fill,
    Nothing,
}

const KINDS: [(u8, &str, Kind); 7] = [
    (b'A', "add", Kind::Add),
    (b'C', "cancel", Kind::Cancel),
    (b'M', "modify", Kind::Modify),
    (b'R', "clear", Kind::Clear),
    (b'T', "trade", Kind::Trade),
    (b'F', "fill", Kind::Fill),
    (b'N', "none", Kind::Nothing),
];

impl Kind {
    fn from_code(code: u8) -> Option<Kind> {
        KINDS.iter().find(|kind| kind.0 == code).map(|kind| kind.2)
    }
}

/// A record of the MBO schema.
struct Mbo {
    symbol: SymbolId,
    publisher: u64,
    kind: Kind,
    order: u64,
    side: Option<Side>,
    qty: u32,
    nanos: i64,
    flags: u8,
}

fn exact_price(nanos: i64) -> Result<Option<Price>, &'static str> {
    match nanos {
        NO_PRICE => Ok(None),
        _ if nanos % NANOS_PER_UNIT == 0 => Ok(Some(Price(nanos / NANOS_PER_UNIT))),
        _ => Err("a price is finer than $0.0001"),
    }
}

/// The schemas sampled each second or minute give the time of the last trade as that of the event.
fn is_sampled(rtype: u64) -> bool {
    use ::dbn::rtype::{BBO_1M, BBO_1S, CBBO_1M, CBBO_1S};
    [BBO_1S, BBO_1M, CBBO_1S, CBBO_1M].map(u64::from).contains(&rtype)
}

fn hours_of(publisher: u64) -> Hours {
    match publisher {
        3 => hours_opening_at(Time::hms(7, 0, 0)), // BX
        4 => Hours::SYSTEM,                        // PSX
        _ => NASDAQ_HOURS,
    }
}

#[derive(Default)]
struct Orders {
    by_kind: [u64; 7],
    /// A fill changes nothing itself: a cancel or modify of the order follows in the same event. These
    /// are the shares that fills have already taken off.
    filled: foldhash::HashMap<OrderId, u32>,
}

impl Orders {
    /// The caller has advanced the time.
    fn apply(
        &mut self,
        mbo: &Mbo,
        reading: &mut Reading,
        cx: &mut Context,
    ) -> Result<(), &'static str> {
        if self.by_kind == [0; 7] {
            reading.set_hours(hours_of(mbo.publisher), cx);
        }
        self.by_kind[mbo.kind as usize] += 1;
        if !cx.wants(mbo.symbol) {
            return Ok(());
        }
        let Mbo { symbol, qty, .. } = *mbo;
        let (id, tape) = (reading.ids.order(mbo.order), &mut reading.tape);
        let is_known = match mbo.kind {
            Kind::Add | Kind::Modify => {
                if mbo.flags & TOP_OF_BOOK != 0 {
                    return Err(
                        "this MBO is made from a top-of-book feed and has no orders; use its MBP-1",
                    );
                }
                let side = mbo.side.ok_or("an order has no side")?;
                let price = exact_price(mbo.nanos)?.ok_or("an order has no price")?;
                let order = Resting { symbol, id, side, qty, price };
                self.filled.remove(&id);
                if mbo.kind == Kind::Add {
                    tape.add(order)
                } else {
                    tape.modify(order)
                }
                true
            }
            Kind::Fill => {
                let filled = self.filled.entry(id).or_default();
                *filled = filled.saturating_add(qty);
                tape.execute(Execution { id, qty, price: Some(Price(mbo.nanos / NANOS_PER_UNIT)) })
            }
            Kind::Cancel => {
                let filled = self.filled.remove(&id).unwrap_or(0);
                if filled > qty {
                    self.filled.insert(id, filled - qty);
                }
                filled >= qty || tape.reduce(id, qty - filled)
            }
            Kind::Clear => {
                tape.clear(symbol);
                true
            }
            Kind::Trade | Kind::Nothing => true,
        };
        if !is_known {
            tape.unknown(symbol, id);
        }
        Ok(())
    }

    fn report(&self, cx: &mut Context) {
        cx.count("messages", self.by_kind.iter().sum());
        for ((code, name, _), count) in
            KINDS.into_iter().zip(self.by_kind).filter(|kind| kind.1 > 0)
        {
            cx.count(&format!("type {}: {name}", char::from(code)), count);
        }
    }
}

/// The quotes of a schema with a top level.
#[derive(Default)]
struct Quotes {
    now: Time,
}

impl Quotes {
    /// Records come in order of receipt, so the times of several venues' events may step back a little.
    fn command(
        &mut self,
        time: Time,
        symbol: SymbolId,
        [bid, ask]: [i64; 2],
    ) -> Result<Command, &'static str> {
        if self.now.0.saturating_sub(time.0) > MAX_STEP_BACK_NS {
            return Err("time goes back by more than a minute; the records must be in time order");
        }
        self.now = self.now.max(time);
        let quote = Quote { bid: exact_price(bid)?, ask: exact_price(ask)? };
        Ok(Command::new(self.now, symbol, Action::Quote(quote)))
    }
}
