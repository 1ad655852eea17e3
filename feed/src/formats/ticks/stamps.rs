//! The columns that say when and in what symbol, which every kind of file has.

use std::cmp::Ordering;

use midpeg_engine::{SymbolId, Time};

use super::layout::{EXCHANGE, TAPE, TAQ_NAMES, TIME, Vendor};
use super::taq;
use crate::Error;
use crate::input::sip_codes::Plan;
use crate::input::source::Context;
use crate::input::states::by_symbol;
use crate::input::text::clock::{Clock, Packing};
use crate::input::text::{Column, Row, Table, date};
use crate::symbology::tape_ticker;

const SYMBOL: &[&str] = &["sym_root", "symbol", "ticker"];
/// Too like other words for a slip to be told.
const RARE_SYMBOL: &[&str] = &["sym", "stock", "instrument", "security"];
const SOURCE: &[&str] = &["qu_source", "tr_source", "source_of_quote", "source_of_trade"];
const SEQUENCE: &[&str] = &["sequence_number", "qu_seqnum", "tr_seqnum", "q"];

#[derive(Clone, Copy)]
pub(super) struct Stamp {
    pub(super) time: Time,
    pub(super) symbol: SymbolId,
    pub(super) sequence: u64,
    pub(super) plan: Option<Plan>,
}

pub(super) struct Stamps {
    vendor: Vendor,
    clock: Clock,
    date: Column,
    /// WRDS's times stop at microseconds, and this has the rest.
    nanoseconds: Column,
    root: Column,
    suffix: Column,
    /// TAQ's source, or Alpaca's tape.
    plan: Column,
    sequence: Column,
    last_sequence: u64,
    /// The last date cell and its midnight; with no such column, the last date seen or that in the file's name.
    date_text: Vec<u8>,
    midnight: Time,
    /// The last symbol cells, and their symbol.
    symbol: Option<(Vec<u8>, Vec<u8>, SymbolId)>,
    /// Each symbol's last time, and how often such a time was followed by an earlier and by a later.
    last_times: Vec<Option<Time>>,
    falls: u64,
    rises: u64,
}

impl Stamps {
    pub(super) fn find(
        table: &mut Table,
        vendor: Vendor,
        cx: &mut Context,
    ) -> Result<Stamps, Error> {
        let time = table.require(TIME)?;
        // Anywhere else, `END` is a ticker.
        if time == Column::at(0) {
            table.skip_trailer("END");
        }
        let root = Some(table.optional(SYMBOL)?).filter(|root| root.is_present());
        let root = root.unwrap_or(table.column(RARE_SYMBOL));
        let is_as_sold = time == table.column(&["time"]) && table.column(TAQ_NAMES).is_present();
        let packing = match vendor {
            Vendor::DailyTaq if is_as_sold => Packing::Stated,
            Vendor::DailyTaq => Packing::Likely,
            _ => Packing::Unknown,
        };
        let clock = Clock::decide(table, time, packing)?;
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
            nanoseconds: table.optional(&["time_m_nano"])?,
            root,
            suffix: table.optional(&["sym_suffix"])?,
            plan: table.column(if vendor == Vendor::Alpaca { TAPE } else { SOURCE }),
            // Only Polygon means that by `q`.
            sequence: table.column(&SEQUENCE[..3 + usize::from(vendor == Vendor::Polygon)]),
            last_sequence: 0,
            date_text: Vec::new(),
            midnight: date::in_name(table.file_name()).unwrap_or_default(),
            symbol: None,
            last_times: Vec::new(),
            falls: 0,
            rises: 0,
        })
    }

    /// The row's stamp, unless the filters leave it out.
    #[inline]
    pub(super) fn read(&mut self, row: &Row, cx: &mut Context) -> Result<Option<Stamp>, Error> {
        let plan = match (self.vendor, row.text(self.plan)) {
            (Vendor::Alpaca, b"C" | b"c") => Some(Plan::Utp),
            (Vendor::Alpaca, _) => None,
            (_, source) => Plan::of_source(source),
        };
        let (time, symbol) = (self.time(row)?, self.symbol(row, plan, cx)?);
        let last = by_symbol(&mut self.last_times, symbol, || None).replace(time);
        match time.cmp(&last.unwrap_or(time)) {
            Ordering::Less => self.falls += 1,
            Ordering::Greater => self.rises += 1,
            Ordering::Equal => {}
        }
        // A row whose number is missing, or has lost digits, stays with the one above.
        if !row.is_empty(self.sequence) {
            self.last_sequence = row.uint(self.sequence).unwrap_or(self.last_sequence);
        }
        let stamp = Stamp { time, symbol, sequence: self.last_sequence, plan };
        Ok(passes_filters(time, symbol, cx).then_some(stamp))
    }

    pub(super) fn warn_if_there_were_no_rows(&self, cx: &mut Context) {
        if self.last_times.is_empty() {
            cx.warn("it has a header and no rows");
        }
    }

    /// Of the rows so far.
    pub(super) fn is_newest_first(&self) -> bool {
        self.falls > 2 * self.rises
    }

    fn time(&mut self, row: &Row) -> Result<Time, Error> {
        let mut time = self.clock.read(row)?;
        match row.optional(self.nanoseconds, Row::uint)? {
            None => {}
            Some(ns @ ..1_000) => time = Time(time.0 - time.0 % 1_000 + ns),
            Some(_) => return Err(row.cell_error(self.nanoseconds, "is not from 0 to 999")),
        }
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

    fn symbol(
        &mut self,
        row: &Row,
        plan: Option<Plan>,
        cx: &mut Context,
    ) -> Result<SymbolId, Error> {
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
        let mut name = cx.name_in(row, self.root)?;
        if !suffix.is_empty() {
            name = taq::name(&name, &cx.name_in(row, self.suffix)?, plan).into();
        } else if self.vendor.is_taq()
            && let Some((root, suffix)) = name.split_once(' ')
        {
            name = taq::name(root, suffix.trim_start(), plan).into();
        } else if self.vendor == Vendor::Polygon && root.iter().any(u8::is_ascii_lowercase) {
            name = tape_ticker(&name).into();
        }
        let symbol = cx.symbol(name.as_bytes())?;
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
