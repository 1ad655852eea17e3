//! Trades as takers.

use midpeg_engine::{Action, Command, Price, Quote, Side, Time};

use super::layout::{
    ASK, BEST_ASK, BEST_BID, BID, CONDITIONS, EXCHANGE, Kind, PRICE, SIZE, Vendor,
};
use super::order::{Ordered, Tick};
use super::stamps::{Stamp, Stamps};
use super::{polygon, taq};
use crate::Error;
use crate::input::Opened;
use crate::input::prints::{self, Print};
use crate::input::sorter::{Key, Keyed, Sorter};
use crate::input::source::{BATCH, Context, Source};
use crate::input::text::{Column, Row, Table, words};
use crate::options::venue_letter;

/// The taker's. Any other word leaves the side to be inferred.
const SIDES: [(&str, Side); 6] = [
    ("b", Side::Buy),
    ("s", Side::Sell),
    ("buy", Side::Buy),
    ("sell", Side::Sell),
    ("1", Side::Buy),
    ("-1", Side::Sell),
];

/// Alpaca's words for what became of a print, from its API's changelog, and whether the print stands.
const UPDATES: [(&str, bool); 3] = [("canceled", false), ("incorrect", false), ("corrected", true)];

/// Sizes are read to this many decimals and rounded down, so that a float's error loses no share.
const SIZE_DECIMALS: u32 = 6;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Numbered {
    command: Command,
    sequence: u64,
}

impl Keyed for Numbered {
    fn key(&self) -> Key {
        self.command.key()
    }
}

impl Tick for Numbered {
    fn sequence(&self) -> u64 {
        self.sequence
    }
}

/// A file's prints on their way to being sorted.
pub(super) struct Loader(Sorter<Numbered>);

impl Loader {
    pub(super) fn new() -> Loader {
        Loader(Sorter::new())
    }

    /// `print` is `None` for one that is no taker.
    pub(super) fn push(
        &mut self,
        stamp: Stamp,
        row: u64,
        print: Option<Print>,
        cx: &mut Context,
    ) -> Result<(), Error> {
        let Some(print) = print.filter(|print| print.qty > 0 && print.price.0 > 0) else {
            prints::leave_out(stamp.time, stamp.symbol, cx);
            return Ok(());
        };
        self.add(print.pending(stamp.time, stamp.symbol, row), stamp, cx)
    }

    fn add(&mut self, command: Command, stamp: Stamp, cx: &Context) -> Result<(), Error> {
        let sequence = stamp.sequence;
        self.0.push(Numbered { command, sequence }).map_err(|cause| cx.error(cause))
    }

    pub(super) fn finish(self, is_newest_first: bool, cx: &mut Context) -> Opened {
        cx.has_prints = true;
        Ok(Box::new(Trades(Ordered::new(self.0, is_newest_first, cx)?)))
    }
}

struct Columns {
    vendor: Vendor,
    price: Column,
    size: Column,
    side: Column,
    /// Only if an exchange is to be left out.
    exchange: Column,
    conditions: Column,
    correction: Column,
    update: Column,
    /// The quote under which each trade came.
    nbbo: Option<[Column; 2]>,
}

impl Columns {
    fn find(table: &mut Table, vendor: Vendor, cx: &mut Context) -> Result<Columns, Error> {
        let (price, size) = (table.require(PRICE)?, table.require(SIZE)?);
        let has = |names: &&[&str]| vendor.is_taq() && table.column(names).is_present();
        let nbbo = [[BEST_BID, BEST_ASK], [BID, ASK]].into_iter().find(|of| of.iter().any(has));
        Ok(Columns {
            vendor,
            price,
            size,
            side: table.column(&["side", "taker_side", "aggressor_side", "aggressor"]),
            exchange: match cx.options.exclude_venue {
                Some(_) => table.require(EXCHANGE)?,
                None => Column::ABSENT,
            },
            conditions: find_conditions(table, vendor, cx)?,
            correction: table.optional(&[
                "tr_corr",
                "trade_correction_indicator",
                "corr",
                "correction",
            ])?,
            update: table.column(if vendor == Vendor::Alpaca { &["u", "update"] } else { &["u"] }),
            nbbo: match nbbo {
                Some([bid, ask]) => Some([table.require(bid)?, table.require(ask)?]),
                None => None,
            },
        })
    }

    /// `None` for a print that is no taker.
    fn print(&self, row: &Row, stamp: Stamp, cx: &mut Context) -> Result<Option<Print>, Error> {
        // Prints have up to six decimals, and may have a fraction of a share.
        let (units, size) = (row.scaled(self.price, 4)?, row.scaled(self.size, SIZE_DECIMALS)?);
        let cells = [(self.price, units), (self.size, size)];
        if let Some((column, _)) = cells.iter().find(|cell| cell.1 < 0) {
            return Err(row.cell_error(*column, "is negative"));
        }
        let qty = (size / 10_i64.pow(SIZE_DECIMALS)).try_into().unwrap_or(u32::MAX);
        let named = |&&(name, _): &&(&str, Side)| words::same(row.text(self.side), name);
        let side = self.side.is_present().then(|| SIDES.iter().find(named)).flatten();
        let is_taker = self.stands(row, cx)?
            && self.has_takers_conditions(row, stamp, cx)
            && !self.is_excluded(row, cx);
        Ok(is_taker.then_some(Print { side: side.map(|side| side.1), qty, price: Price(units) }))
    }

    fn stands(&self, row: &Row, cx: &mut Context) -> Result<bool, Error> {
        if row.is_empty(self.update) {
            let correction = row.optional(self.correction, Row::uint)?.unwrap_or(0);
            return Ok(correction <= taq::LAST_STANDING_CORRECTION);
        }
        Ok(words::choose(row.text(self.update), &UPDATES).unwrap_or_else(|_| {
            cx.warn_unknown("update", row.text(self.update), "its prints are left out");
            false
        }))
    }

    fn has_takers_conditions(&self, row: &Row, stamp: Stamp, cx: &mut Context) -> bool {
        let cell = row.text(self.conditions);
        match self.vendor {
            _ if row.is_empty(self.conditions) => true,
            Vendor::Polygon => polygon::numbers(cell).all(|number| {
                polygon::is_taker(number).unwrap_or_else(|| {
                    let code = number.to_string();
                    cx.warn_unknown("trade condition", code.as_bytes(), "its prints are left out");
                    false
                })
            }),
            // pandas makes `4.0` of a lone digit.
            _ => taq::is_taker(cell.strip_suffix(b".0").unwrap_or(cell), stamp.plan, cx),
        }
    }

    fn is_excluded(&self, row: &Row, cx: &mut Context) -> bool {
        let cell = row.text(self.exchange);
        let venue = match self.vendor {
            Vendor::Polygon => polygon::numbers(cell).next().and_then(polygon::venue),
            _ => venue_letter(cell),
        };
        if venue.is_none() {
            cx.warn_if_venue_is_unknown(cell);
        }
        cx.options.excludes(venue.as_slice())
    }
}

pub(super) fn open(mut table: Table, cx: &mut Context) -> Opened {
    let vendor = Vendor::of(&table);
    let columns = Columns::find(&mut table, vendor, cx)?;
    vendor.report(if columns.nbbo.is_some() { Kind::TradesWithNbbo } else { Kind::Trades }, cx);
    let mut stamps = Stamps::find(&mut table, vendor, cx)?;
    let (mut loader, mut rows) = (Loader::new(), 0);
    while let Some(row) = table.next_row()? {
        rows += 1;
        let Some(stamp) = stamps.read(&row, cx)? else { continue };
        if let Some([bid, ask]) = columns.nbbo {
            let quote = Quote { bid: row.quote_side(bid)?, ask: row.quote_side(ask)? };
            let before = Time(stamp.time.0.saturating_sub(prints::QUOTE_LEAD_NS));
            loader.add(Command::new(before, stamp.symbol, Action::Quote(quote)), stamp, cx)?;
        }
        loader.push(stamp, rows, columns.print(&row, stamp, cx)?, cx)?;
    }
    stamps.warn_if_there_were_no_rows(cx);
    loader.finish(stamps.is_newest_first(), cx)
}

/// Absent, with a warning, if its codes cannot be read.
fn find_conditions(table: &mut Table, vendor: Vendor, cx: &mut Context) -> Result<Column, Error> {
    const EFFECT: &str = "so auctions and late reports become takers too";
    let column = match table.column(CONDITIONS) {
        Column::ABSENT => table.optional(&["tr_scond", "sale_condition", "cond"])?,
        column => column,
    };
    let is_code = |cell: &Vec<u8>| {
        let digits = cell.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).max();
        cell.iter().filter(|byte| byte.is_ascii_alphanumeric()).count() <= 4 && digits <= Some(1)
    };
    if vendor == Vendor::Unknown && !table.preview(column).iter().all(is_code) {
        cx.warn(format!("its conditions are not the tape's letters, {EFFECT}"));
        return Ok(Column::ABSENT);
    }
    if vendor != Vendor::Unknown && !column.is_present() {
        let name = if vendor.is_taq() { "tr_scond" } else { CONDITIONS[0] };
        cx.warn(format!("there is no `{name}` column, {EFFECT}"));
    }
    Ok(column)
}

struct Trades(Ordered<Numbered>);

impl Source for Trades {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            match self.0.next(cx)? {
                Some(row) => out.push(row.command),
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    fn progress(&self) -> Option<f64> {
        Some(self.0.progress())
    }
}
