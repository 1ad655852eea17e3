//! The columns that say when and in what symbol, which every kind of file has.

use midpeg_engine::{SymbolId, Time};

use super::{EXCHANGE, Vendor};
use crate::Error;
use crate::input::source::Context;
use crate::input::text::clock::Clock;
use crate::input::text::{Column, Row, Table, date};
use crate::symbology::tape_ticker;

/// The first that a file has is used: the tape's time before an exchange's own.
pub(super) const TIME: &[&str] = &[
    "time_m",
    "sip_timestamp",
    "time",
    "timestamp",
    "datetime",
    "dt",
    "ts",
    "t",
    "time_of_day",
    "ms_of_day",
    "epoch",
    "unix_time",
    "quote_time",
    "trade_time",
    "timestamp_s",
    "timestamp_ms",
    "timestamp_us",
    "timestamp_ns",
    "time_s",
    "time_ms",
    "time_us",
    "time_ns",
    "ts_ms",
    "ts_us",
    "ts_ns",
    "epoch_s",
    "epoch_ms",
    "epoch_us",
    "epoch_ns",
    "seconds",
    "participant_timestamp",
];
const SYMBOL: &[&str] = &["sym_root", "symbol", "ticker"];
/// Too like other words for a slip to be told.
const RARE_SYMBOL: &[&str] = &["sym", "stock", "instrument", "security"];

pub(super) struct Stamps {
    vendor: Vendor,
    clock: Clock,
    date: Column,
    root: Column,
    suffix: Column,
    /// The last date cell and its midnight; with no such column, the last date seen or that in the file's name.
    date_text: Vec<u8>,
    midnight: Time,
    /// The last symbol cells, and their symbol.
    symbol: Option<(Vec<u8>, Vec<u8>, SymbolId)>,
}

impl Stamps {
    pub(super) fn find(table: &mut Table, cx: &mut Context) -> Result<Stamps, Error> {
        let (vendor, time) = (Vendor::of(table), table.require(TIME)?);
        // Anywhere else, `END` is a ticker.
        if time == Column::at(0) {
            table.skip_trailer("END");
        }
        let root = Some(table.optional(SYMBOL)?).filter(|root| root.is_present());
        let root = root.unwrap_or(table.column(RARE_SYMBOL));
        let is_daily_taq = vendor == Vendor::Taq && !table.column(&["time_m", "ex"]).is_present();
        let clock = Clock::decide(table, time, is_daily_taq)?;
        let has_exchange = table.column(&EXCHANGE[..2]).is_present();
        if !root.is_present() && has_exchange && clock.is_bare_time_of_day() {
            return Err(table.header_error(
                "the times may be Daily TAQ's HHMMSS, which needs a `Symbol` column, or Lean's \
                 milliseconds, which need no header",
            ));
        }
        if !root.is_present() && (has_exchange || vendor != Vendor::Unknown) {
            cx.warn("there is no `symbol` or `sym_root` column, so all rows count as one symbol");
        }
        Ok(Stamps {
            vendor,
            clock,
            date: table.optional(&["date"])?,
            root,
            suffix: table.optional(&["sym_suffix"])?,
            date_text: Vec::new(),
            midnight: date::in_name(table.file_name()).unwrap_or_default(),
            symbol: None,
        })
    }

    /// The row's time and symbol, unless the filters leave it out.
    #[inline]
    pub(super) fn read(
        &mut self,
        row: &Row,
        cx: &mut Context,
    ) -> Result<Option<(Time, SymbolId)>, Error> {
        let (time, symbol) = (self.time(row)?, self.symbol(row, cx)?);
        Ok(passes_filters(time, symbol, cx).then_some((time, symbol)))
    }

    fn time(&mut self, row: &Row) -> Result<Time, Error> {
        let time = self.clock.read(row)?;
        if time.day() > 0 {
            self.midnight = Time(time.0 - time.time_of_day().0);
            self.date_text.clear();
            return Ok(time);
        }
        if self.date.is_present()
            && (row.text(self.date) != self.date_text || self.date_text.is_empty())
        {
            self.midnight = row.date(self.date)?;
            self.date_text = row.text(self.date).into();
        }
        Ok(Time(self.midnight.0 + time.0))
    }

    /// `BRK` with the suffix `A` is `BRK.A`.
    fn symbol(&mut self, row: &Row, cx: &mut Context) -> Result<SymbolId, Error> {
        let root = row.text(self.root);
        let suffix = if row.is_empty(self.suffix) { b"" } else { row.text(self.suffix) };
        if let Some((_, _, symbol)) =
            self.symbol.as_ref().filter(|last| last.0 == root && last.1 == suffix)
        {
            return Ok(*symbol);
        }
        if self.root.is_present() && root.is_empty() {
            return Err(row.cell_error(self.root, ""));
        }
        let mut name = row.name(self.root, cx)?;
        if !suffix.is_empty() {
            name = format!("{name}.{}", row.name(self.suffix, cx)?).into();
        }
        let symbol = match self.vendor {
            Vendor::Polygon => cx.symbol(tape_ticker(&name).as_bytes())?,
            _ => cx.symbol(name.as_bytes())?,
        };
        let last = self.symbol.get_or_insert_default();
        root.clone_into(&mut last.0);
        suffix.clone_into(&mut last.1);
        last.2 = symbol;
        Ok(symbol)
    }
}

/// Rows are dropped before the sort, which then has less to do.
#[inline]
pub(super) fn passes_filters(time: Time, symbol: SymbolId, cx: &mut Context) -> bool {
    let is_late = cx.options.window.is_some_and(|window| time.time_of_day() >= window.close);
    let passes = !is_late && cx.wants(symbol);
    if !passes {
        cx.skip(time);
    }
    passes
}
