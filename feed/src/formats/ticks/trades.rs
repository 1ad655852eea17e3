//! Trades as takers.

use midpeg_engine::{Command, Price, Side, SymbolId, Time};

use super::stamps::Stamps;
use super::{EXCHANGE, Vendor, conditions};
use crate::Error;
use crate::input::Opened;
use crate::input::prints::{self, Print};
use crate::input::sorter::{Sorted, Sorter};
use crate::input::source::{BATCH, Context, Source};
use crate::input::text::{Column, Row, Table, words};

pub(super) const PRICE: &[&str] = &["price", "trade_price", "last_price", "last", "px", "p"];
pub(super) const SIZE: &[&str] = &[
    "size",
    "trade_volume",
    "trade_size",
    "last_size",
    "volume",
    "shares",
    "qty",
    "quantity",
    "s",
];

/// Above this a print was cancelled, or is itself a cancel or correction of an earlier one.
pub(super) const LAST_STANDING_CORRECTION: u64 = 1;

/// The taker's. Any other word leaves the side to be inferred.
const SIDES: [(&str, Side); 6] = [
    ("b", Side::Buy),
    ("s", Side::Sell),
    ("buy", Side::Buy),
    ("sell", Side::Sell),
    ("1", Side::Buy),
    ("-1", Side::Sell),
];

/// A file's prints on their way to being sorted.
pub(super) struct Loader(Sorter<Command>);

impl Loader {
    pub(super) fn new() -> Loader {
        Loader(Sorter::new())
    }

    /// `print` is `None` for one that is no taker.
    pub(super) fn push(
        &mut self,
        (time, symbol): (Time, SymbolId),
        row: u64,
        print: Option<Print>,
        cx: &mut Context,
    ) -> Result<(), Error> {
        let Some(print) = print.filter(|print| print.qty > 0 && print.price.0 > 0) else {
            prints::leave_out(time, symbol, cx);
            return Ok(());
        };
        self.0.push(print.pending(time, symbol, row)).map_err(|cause| cx.error(cause))
    }

    pub(super) fn finish(self, cx: &mut Context) -> Opened {
        cx.has_prints = true;
        Ok(Box::new(Trades(self.0.finish().map_err(|cause| cx.error(cause))?)))
    }
}

pub(super) fn open(mut table: Table, cx: &mut Context) -> Opened {
    let (vendor, price, size) = (Vendor::of(&table), table.require(PRICE)?, table.require(SIZE)?);
    cx.report.format = match vendor {
        Vendor::Taq => "TAQ trades",
        Vendor::Polygon => "Polygon trades",
        Vendor::Alpaca => "Alpaca trades",
        Vendor::Unknown => "trades",
    };
    let exchange = match cx.options.exclude_venue {
        Some(_) => table.require(EXCHANGE)?,
        None => Column::ABSENT,
    };
    let (conditions, is_unusual) = find_conditions(&mut table, vendor, cx)?;
    let correction =
        table.optional(&["tr_corr", "trade_correction_indicator", "corr", "correction"])?;
    let side = table.column(&["side", "taker_side", "aggressor_side", "aggressor"]);
    let mut stamps = Stamps::find(&mut table, cx)?;
    let (mut loader, mut rows) = (Loader::new(), 0);
    while let Some(row) = table.next_row()? {
        rows += 1;
        let Some(stamp) = stamps.read(&row, cx)? else { continue };
        // Prints have up to six decimals, and may have a fraction of a share.
        let (units, shares) = (row.scaled(price, 4)?, row.scaled(size, 0)?);
        if let Some((column, _)) = [(price, units), (size, shares)].iter().find(|cell| cell.1 < 0) {
            return Err(row.cell_error(*column, "is negative"));
        }
        let venue = conditions::venue_of(row.text(exchange), vendor == Vendor::Polygon);
        let is_taker = (row.is_empty(conditions) || !is_unusual(row.text(conditions)))
            && row.optional(correction, Row::uint)?.unwrap_or(0) <= LAST_STANDING_CORRECTION
            && !cx.options.excludes(venue.as_slice());
        let named = |&&(name, _): &&(&str, Side)| words::same(row.text(side), name);
        let side = side.is_present().then(|| SIDES.iter().find(named)).flatten().map(|side| side.1);
        let print = Print { side, qty: shares.try_into().unwrap_or(u32::MAX), price: Price(units) };
        loader.push(stamp, rows, is_taker.then_some(print), cx)?;
    }
    loader.finish(cx)
}

type IsUnusual = fn(&[u8]) -> bool;

/// The column, and how its codes are read.
fn find_conditions(
    table: &mut Table,
    vendor: Vendor,
    cx: &mut Context,
) -> Result<(Column, IsUnusual), Error> {
    let column = table.column(&["conditions", "condition", "c"]);
    let column = if column.is_present() {
        column
    } else {
        table.optional(&["tr_scond", "sale_condition", "cond"])?
    };
    let is_code = |cell: &Vec<u8>| {
        let digits = cell.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).max();
        cell.iter().filter(|byte| byte.is_ascii_alphanumeric()).count() <= 4 && digits <= Some(1)
    };
    match vendor {
        Vendor::Polygon => return Ok((column, conditions::has_unusual_number)),
        Vendor::Unknown if !table.preview(column).iter().all(is_code) => {
            cx.warn("its conditions are not the tape's letters, so auctions and late reports become takers too");
            return Ok((column, |_| false));
        }
        Vendor::Taq if !column.is_present() => {
            cx.warn(
                "there is no `tr_scond` column, so auctions and late reports become takers too",
            );
        }
        _ => {}
    }
    Ok((column, conditions::has_unusual_letter))
}

struct Trades(Sorted<Command>);

impl Source for Trades {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            match self.0.next().map_err(|cause| cx.error(cause))? {
                Some(taker) => out.push(taker),
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    fn progress(&self) -> Option<f64> {
        Some(self.0.progress())
    }
}
