//! TAQ trades as takers.

use midpeg_engine::{Command, Price};

use super::{EXCHANGE, Stamps};
use crate::Error;
use crate::input::Opened;
use crate::input::prints;
use crate::input::sorter::{Sorted, Sorter};
use crate::input::source::{BATCH, Context, Source};
use crate::input::text::{Row, Table};

pub(super) const PRICE: &[&str] = &["price", "trade_price"];
pub(super) const SIZE: &[&str] = &["size", "trade_volume"];

/// The sale conditions of a print that met no resting order at that time and price: special
/// settlement, auctions and official prices, late reports, and average, derived or contingent prices.
const NOT_A_TAKER: [&[u8]; 4] = [b"CNR", b"OQMX569", b"GLPUZ", b"BHVW47"];

/// Above this a print was cancelled, or is itself a cancel or correction of an earlier one.
const LAST_STANDING_CORRECTION: u64 = 1;

pub(super) fn open(mut table: Table, cx: &mut Context) -> Opened {
    let (price, size) = (table.require(PRICE)?, table.require(SIZE)?);
    let exchange = match cx.options.exclude_venue {
        Some(_) => table.require(EXCHANGE)?,
        None => table.column(EXCHANGE),
    };
    let conditions = table.optional(&["tr_scond", "sale_condition", "cond"])?;
    if !conditions.is_present() {
        cx.warn("there is no `tr_scond` column, so auctions and late reports become takers too");
    }
    let correction = table.optional(&["tr_corr", "trade_correction_indicator", "corr"])?;
    let mut stamps = Stamps::find(&mut table, cx)?;
    let (mut sorter, mut rows) = (Sorter::new(), 0);
    while let Some(row) = table.next_row()? {
        rows += 1;
        let Some((time, symbol)) = stamps.read(&row, cx)? else { continue };
        // Prints have up to six decimals, and may have a fraction of a share.
        let (units, shares) = (row.scaled(price, 4)?, row.scaled(size, 0)?);
        if let Some((column, _)) = [(price, units), (size, shares)].iter().find(|cell| cell.1 < 0) {
            return Err(row.cell_error(*column, "is negative"));
        }
        let is_unusual =
            |letter: &u8| NOT_A_TAKER.iter().any(|set| set.contains(&letter.to_ascii_uppercase()));
        let is_taker = (row.is_empty(conditions) || !row.text(conditions).iter().any(is_unusual))
            && row.optional(correction, Row::uint)?.unwrap_or(0) <= LAST_STANDING_CORRECTION
            && !cx.options.excludes(row.text(exchange));
        if is_taker && units > 0 && shares > 0 {
            let taker = prints::taker(
                time,
                symbol,
                rows,
                shares.try_into().unwrap_or(u32::MAX),
                Price(units),
            );
            sorter.push(taker).map_err(|cause| cx.error(cause))?;
        } else {
            prints::leave_out(time, symbol, cx);
        }
    }
    cx.has_prints = true;
    Ok(Box::new(Trades(sorter.finish().map_err(|cause| cx.error(cause))?)))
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
