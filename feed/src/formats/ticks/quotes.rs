//! Quotes as the away quote: each exchange's, which we consolidate, or the NBBO as given.

use midpeg_engine::{Action, Command, Price, Quote, SymbolId, Time};

use super::layout::{
    ASK, BEST_ASK, BEST_BID, BID, CONDITIONS, EXCHANGE, Kind, PRICE, SIZE, Vendor,
};
use super::order::{Ordered, Tick};
use super::polygon;
use super::stamps::{Stamp, Stamps};
use super::taq::Codes;
use crate::Error;
use crate::input::Opened;
use crate::input::montage::{Montages, venue_number};
use crate::input::sip_codes::{self, Status};
use crate::input::sorter::{Key, Keyed, Sorter};
use crate::input::source::{BATCH, Context, Source};
use crate::input::states::{State, States, by_symbol};
use crate::input::text::{Column, Row, Table};
use crate::options::venue_letter;

const SIZES: [&[&str]; 2] =
    [&["bidsiz", "bid_size", "bs"], &["asksiz", "offer_size", "ofrsiz", "ask_size", "as"]];

/// Monthly TAQ's numbers for closed, non-firm, halted and indicative quotes.
const INELIGIBLE_MODES: [u64; 12] = [3, 4, 7, 9, 11, 13, 14, 15, 19, 20, 27, 28];

/// One row; 0 for a missing side.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Update {
    time: Time,
    sequence: u64,
    bid: Price,
    ask: Price,
    symbol: SymbolId,
    venue: u8,
    restriction: u8,
    status: u8,
    spare: u8,
}

impl Keyed for Update {
    fn key(&self) -> Key {
        (self.time, 0)
    }
}

impl Tick for Update {
    fn sequence(&self) -> u64 {
        self.sequence
    }
}

/// A row's prices, and whether it has shares at each.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub(super) prices: Quote,
    pub(super) has_shares: [bool; 2],
}

/// A file's rows on their way to being sorted.
pub(super) struct Loader(Sorter<Update>);

impl Loader {
    pub(super) fn new() -> Loader {
        Loader(Sorter::new())
    }

    /// A row with the tape's letters. `venue` is `None` for the NBBO.
    pub(super) fn push_taq(
        &mut self,
        stamp: Stamp,
        venue: Option<u8>,
        Sides { prices, has_shares }: Sides,
        codes: Codes,
        cx: &mut Context,
    ) -> Result<(), Error> {
        let status = match codes.status(cx) {
            Ok(status) => status,
            Err(count) => {
                cx.leave_out(count, stamp.time, stamp.symbol);
                return Ok(());
            }
        };
        let (bid, ask) =
            (prices.bid.filter(|_| has_shares[0]), prices.ask.filter(|_| has_shares[1]));
        let is_excluded = venue.is_some_and(|venue| cx.options.excludes(&[venue]));
        let (status, quote) = match (status, venue) {
            // The other columns beside an NBBO are of the quote that changed it.
            (Status::Bands | Status::Indication, None) => (Status::Quote, Quote { bid, ask }),
            (_, None) => (status, Quote { bid, ask }),
            (Status::Bands, _) => (status, prices),
            (Status::Quote, _) if is_excluded => {
                cx.skip(stamp.time);
                return Ok(());
            }
            // A halt is of every market, whichever says so.
            _ if is_excluded => (status, Quote::default()),
            _ => (status, codes.eligible(Quote { bid, ask }, cx)),
        };
        self.push(stamp, venue.unwrap_or(0), quote, (status, codes.restriction), cx)
    }

    fn push_polygon(
        &mut self,
        stamp: Stamp,
        mut quote: Quote,
        conditions: &[u8],
        cx: &mut Context,
    ) -> Result<(), Error> {
        let mut status = Status::Quote;
        for number in polygon::numbers(conditions) {
            let Some((said, stands)) = polygon::status(number) else {
                let code = number.to_string();
                cx.warn_unknown("quote condition", code.as_bytes(), "its quotes stand");
                continue;
            };
            status = if said == Status::Quote { status } else { said };
            quote = if stands { quote } else { Quote::default() };
        }
        self.push(stamp, 0, quote, (status, b' '), cx)
    }

    fn push(
        &mut self,
        Stamp { time, symbol, sequence, .. }: Stamp,
        venue: u8,
        quote: Quote,
        (status, restriction): (Status, u8),
        cx: &mut Context,
    ) -> Result<(), Error> {
        if status == Status::Indication {
            cx.leave_out("indications_left_out", time, symbol);
            return Ok(());
        }
        let (bid, ask) = (quote.bid.unwrap_or_default(), quote.ask.unwrap_or_default());
        let status = status as u8;
        let update =
            Update { time, sequence, bid, ask, symbol, venue, restriction, status, spare: 0 };
        self.0.push(update).map_err(|cause| cx.error(cause))
    }

    pub(super) fn finish(self, is_newest_first: bool, cx: &mut Context) -> Opened {
        Ok(Box::new(Consolidator {
            updates: Ordered::new(self.0, is_newest_first, cx)?,
            montages: Montages::new(cx.hours_of_day()),
            states: States::default(),
            is_paused: Vec::new(),
        }))
    }
}

struct Columns {
    prices: [Column; 2],
    sizes: [Column; 2],
    exchange: Column,
    condition: Column,
    mode: Column,
    luld: [Column; 2],
    cancel: Column,
    restriction: Column,
    status: Column,
}

impl Columns {
    fn find(table: &mut Table, vendor: Vendor, cx: &mut Context) -> Result<(Columns, Kind), Error> {
        let has = |names| table.column(names).is_present();
        let has_nbbo = has(BEST_BID) || has(BEST_ASK);
        let is_by_exchange =
            !has_nbbo && (vendor.is_taq() || vendor == Vendor::Unknown && has(&EXCHANGE[..3]));
        if has(&PRICE[..2]) && has(&SIZE[..3]) {
            cx.warn("it is read as quotes; to replay its trades, give them a file of their own");
        }
        let [bid, ask] = if has_nbbo { [BEST_BID, BEST_ASK] } else { [BID, ASK] };
        let prices = [table.require(bid)?, table.require(ask)?];
        let of_exchange = |names| table.column(if is_by_exchange { names } else { &[] });
        let mut columns = Columns {
            prices,
            sizes: SIZES.map(of_exchange),
            exchange: table.column(&EXCHANGE[..3]),
            condition: table.column(if vendor == Vendor::Polygon { CONDITIONS } else { &[] }),
            mode: of_exchange(&["mode"]),
            luld: [&["luld_bbo_indicator", "luld_bbo_cqs"][..], &["luld_bbo_utp"]].map(of_exchange),
            cancel: table.column(&["qu_cancel", "quote_cancel_correction"]),
            restriction: table.column(&["ssr", "short_sale_restriction_indicator"]),
            status: table.column(&["secstat_ind", "security_status_indicator"]),
        };
        const CONDITION: &[&str] = &["qu_cond", "quote_condition"];
        if !is_by_exchange {
            cx.warn_if_venue_is_excluded();
            if vendor.is_taq() {
                columns.condition = table.column(CONDITION);
            }
            return Ok((columns, Kind::Nbbo));
        }
        columns.exchange = table.require(&EXCHANGE[..3])?;
        columns.condition = table.optional(CONDITION)?;
        if !columns.condition.is_present() && !columns.mode.is_present() {
            cx.warn("there is no `qu_cond` column, so every quote counts toward the NBBO");
        }
        Ok((columns, Kind::Quotes))
    }

    fn sides(&self, row: &Row) -> Result<Sides, Error> {
        let is_zero = |text: &[u8]| {
            text.first() == Some(&b'0') && !text.iter().any(|byte| (b'1'..=b'9').contains(byte))
        };
        let [bid, ask] = self.prices;
        Ok(Sides {
            prices: Quote { bid: row.quote_side(bid)?, ask: row.quote_side(ask)? },
            has_shares: self.sizes.map(|size| !is_zero(row.text(size))),
        })
    }

    fn condition(&self, row: &Row) -> Result<u8, Error> {
        let mode = row.optional(self.mode, Row::uint)?;
        match code(row, self.condition) {
            _ if mode.is_some_and(|mode| INELIGIBLE_MODES.contains(&mode)) => Ok(b'N'),
            [] | [_] => Ok(letter(row, self.condition)),
            _ => Err(row.cell_error(self.condition, "is not a condition's letter")),
        }
    }
}

/// A cell's code, which a spreadsheet may have dressed as a number.
fn code<'a>(row: &Row<'a>, column: Column) -> &'a [u8] {
    match row.text(column) {
        _ if row.is_empty(column) => b"",
        text @ [_, b'.' | b',', b'0'] => &text[..1],
        text => text,
    }
}

fn letter(row: &Row, column: Column) -> u8 {
    code(row, column).first().map_or(b' ', u8::to_ascii_uppercase)
}

pub(super) fn open(mut table: Table, cx: &mut Context) -> Opened {
    let vendor = Vendor::of(&table);
    let (columns, kind) = Columns::find(&mut table, vendor, cx)?;
    vendor.report(kind, cx);
    let mut stamps = Stamps::find(&mut table, vendor, cx)?;
    let (mut loader, mut venues) = (Loader::new(), Vec::new());
    while let Some(row) = table.next_row()? {
        let Some(stamp) = stamps.read(&row, cx)? else { continue };
        let sides = columns.sides(&row)?;
        if vendor == Vendor::Polygon {
            loader.push_polygon(stamp, sides.prices, row.text(columns.condition), cx)?;
            continue;
        }
        let exchange = row.text(columns.exchange);
        let venue = match venue_letter(exchange) {
            _ if kind == Kind::Nbbo => None,
            Some(letter) => Some(letter),
            None if vendor.is_taq() || exchange.is_empty() => {
                return Err(row.cell_error(columns.exchange, "is not an exchange's letter"));
            }
            None => {
                cx.warn_if_venue_is_unknown(exchange);
                // Names and numbers take the places that no letter has.
                Some(row.parse(columns.exchange, |name| {
                    venue_number(&mut venues, name.to_ascii_uppercase())?
                        .checked_add(128)
                        .ok_or("makes more than 128 exchanges")
                })?)
            }
        };
        let codes = Codes {
            plan: stamp.plan,
            venue: letter(&row, columns.exchange),
            condition: columns.condition(&row)?,
            cancel: letter(&row, columns.cancel),
            luld: letter(&row, columns.luld[0]).max(letter(&row, columns.luld[1])),
            restriction: letter(&row, columns.restriction),
            status: &code(&row, columns.status).to_ascii_uppercase(),
        };
        loader.push_taq(stamp, venue, sides, codes, cx)?;
    }
    stamps.warn_if_there_were_no_rows(cx);
    loader.finish(stamps.is_newest_first(), cx)
}

struct Consolidator {
    updates: Ordered<Update>,
    montages: Montages,
    states: States,
    /// By symbol, whether it is in a halt that a firm quote ends.
    is_paused: Vec<bool>,
}

impl Source for Consolidator {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            let Some(update) = self.updates.next(cx)? else {
                cx.undoings = self.states.undo();
                return Ok(false);
            };
            let Update { time, symbol, venue, .. } = update;
            let [bid, ask] =
                [update.bid, update.ask].map(|price| Some(price).filter(|price| price.0 > 0));
            let is_paused = by_symbol(&mut self.is_paused, symbol, || false);
            let status = match Status::ALL[usize::from(update.status)] {
                Status::Quote if *is_paused && bid.and(ask).is_some() => Status::Resumption,
                status => status,
            };
            let halt = status.state();
            if halt.is_some() {
                *is_paused = status == Status::Pause;
            }
            if halt == Some(State::Halted(true)) {
                self.montages.clear(symbol);
            }
            let states = sip_codes::restriction(update.restriction).into_iter().chain(halt);
            let changes = states.filter_map(|state| self.states.set(symbol, state));
            out.extend(changes.map(|action| Command::new(time, symbol, action)));
            let action = match status {
                Status::Bands => Action::Bands { lower: bid, upper: ask },
                _ => {
                    Action::Quote(self.montages.best_after(time, symbol, venue, Quote { bid, ask }))
                }
            };
            out.push(Command::new(time, symbol, action));
        }
        Ok(true)
    }

    fn progress(&self) -> Option<f64> {
        Some(self.updates.progress())
    }
}
