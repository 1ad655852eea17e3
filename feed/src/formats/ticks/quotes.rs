//! Quotes as the away quote: each exchange's, which we consolidate, or the NBBO as given.

use midpeg_engine::{Action, Command, Price, Quote, SymbolId, Time};

use super::stamps::Stamps;
use super::{EXCHANGE, Vendor, conditions};
use crate::Error;
use crate::input::Opened;
use crate::input::montage::{Montages, venue_number};
use crate::input::sip_codes::{self, Status};
use crate::input::sorter::{Key, Keyed, Sorted, Sorter};
use crate::input::source::{BATCH, Context, Source};
use crate::input::states::{State, States};
use crate::input::text::{Column, Row, Table};
use crate::options::venue_letter;

pub(super) const BID: &[&str] = &["bid", "bid_price", "bid_px", "bp"];
pub(super) const ASK: &[&str] =
    &["ask", "offer_price", "ofr", "offer", "ask_price", "ask_px", "offer_px", "ap"];
pub(super) const BEST_BID: &[&str] = &["best_bid", "best_bid_price", "nbb"];
pub(super) const BEST_ASK: &[&str] =
    &["best_ask", "best_offer_price", "best_offer", "best_ofr", "nbo", "best_ask_price"];
const SIZES: [&[&str]; 2] =
    [&["bidsiz", "bid_size", "bs"], &["asksiz", "offer_size", "ofrsiz", "ask_size", "as"]];

/// Monthly TAQ's numbers for closed, non-firm, halted and indicative quotes.
const INELIGIBLE_MODES: [u64; 12] = [3, 4, 7, 9, 11, 13, 14, 15, 19, 20, 27, 28];

/// A row's letters; a space for one that it lacks.
#[derive(Clone, Copy)]
pub(super) struct Codes {
    pub(super) condition: u8,
    pub(super) cancel: u8,
    pub(super) luld: u8,
    pub(super) restriction: u8,
    pub(super) status: u8,
}

/// One row; 0 for a missing side.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Update {
    time: Time,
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

/// A file's rows on their way to being sorted.
pub(super) struct Loader(Sorter<Update>);

impl Loader {
    pub(super) fn new() -> Loader {
        Loader(Sorter::new())
    }

    pub(super) fn push(
        &mut self,
        (time, symbol): (Time, SymbolId),
        venue: u8,
        quote: Quote,
        codes: Codes,
        cx: &mut Context,
    ) -> Result<(), Error> {
        let quote = match sip_codes::status(codes.status) {
            // `B` cancels a quote or an indication, and `C` corrects an indication.
            _ if b"BC".contains(&codes.cancel) => {
                cx.leave_out("quotes_cancelled", time, symbol);
                return Ok(());
            }
            Status::Indication => {
                cx.leave_out("indications_left_out", time, symbol);
                return Ok(());
            }
            Status::Bands => quote,
            // Its prices, if it has any, are an indication.
            _ if codes.status != b' ' && codes.condition == b' ' => Quote::default(),
            _ => sip_codes::eligible(quote, codes.condition, codes.luld),
        };
        let (bid, ask) = (quote.bid.unwrap_or_default(), quote.ask.unwrap_or_default());
        let Codes { restriction, status, .. } = codes;
        let update = Update { time, bid, ask, symbol, venue, restriction, status, spare: 0 };
        self.0.push(update).map_err(|cause| cx.error(cause))
    }

    pub(super) fn finish(self, cx: &mut Context) -> Opened {
        let updates = self.0.finish().map_err(|cause| cx.error(cause))?;
        Ok(Box::new(Consolidator {
            updates,
            montages: Montages::default(),
            states: States::default(),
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
}

impl Columns {
    /// The conditions and sizes beside an NBBO are those of the quote that changed it.
    fn of_nbbo(prices: [Column; 2]) -> Columns {
        const NONE: Column = Column::ABSENT;
        Columns {
            prices,
            sizes: [NONE; 2],
            exchange: NONE,
            condition: NONE,
            mode: NONE,
            luld: [NONE; 2],
        }
    }

    /// A side with no shares is missing, whatever its price.
    fn quote(&self, row: &Row) -> Result<Quote, Error> {
        let side = |index: usize| {
            let is_zero = |text: &[u8]| {
                text.first() == Some(&b'0') && !text.iter().any(|byte| (b'1'..=b'9').contains(byte))
            };
            Ok::<_, Error>(
                row.quote_side(self.prices[index])?
                    .filter(|_| !is_zero(row.text(self.sizes[index]))),
            )
        };
        Ok(Quote { bid: side(0)?, ask: side(1)? })
    }
}

pub(super) fn open(mut table: Table, cx: &mut Context) -> Opened {
    let (vendor, prices) = (Vendor::of(&table), [table.require(BID)?, table.require(ASK)?]);
    let is_by_exchange = match vendor {
        Vendor::Taq => true,
        Vendor::Unknown => table.column(&EXCHANGE[..3]).is_present(),
        _ => false,
    };
    cx.report.format = match vendor {
        Vendor::Taq => "TAQ quotes",
        Vendor::Polygon => "Polygon quotes",
        Vendor::Alpaca => "Alpaca quotes",
        Vendor::Unknown => "quotes",
    };
    if !is_by_exchange {
        cx.warn_if_venue_is_excluded();
        return load(table, &Columns::of_nbbo(prices), cx);
    }
    let columns = Columns {
        prices,
        sizes: SIZES.map(|names| table.column(names)),
        exchange: table.require(&EXCHANGE[..3])?,
        condition: table.optional(&["qu_cond", "quote_condition"])?,
        mode: table.column(&["mode"]),
        luld: [&["luld_bbo_indicator", "luld_bbo_cqs"][..], &["luld_bbo_utp"]]
            .map(|names| table.column(names)),
    };
    if !columns.condition.is_present() && !columns.mode.is_present() {
        cx.warn("there is no `qu_cond` column, so every quote counts toward the NBBO");
    }
    load(table, &columns, cx)
}

pub(super) fn open_nbbo(mut table: Table, cx: &mut Context) -> Opened {
    let prices = [table.require(BEST_BID)?, table.require(BEST_ASK)?];
    if Vendor::of(&table) != Vendor::Taq {
        cx.report.format = "quotes";
    }
    cx.warn_if_venue_is_excluded();
    load(table, &Columns::of_nbbo(prices), cx)
}

fn load(mut table: Table, columns: &Columns, cx: &mut Context) -> Opened {
    let mut stamps = Stamps::find(&mut table, cx)?;
    let cancel = table.column(&["qu_cancel", "quote_cancel_correction"]);
    let restriction = table.column(&["ssr", "short_sale_restriction_indicator"]);
    let is_by_exchange = columns.exchange.is_present();
    let status = table.column(if is_by_exchange {
        &["secstat_ind", "security_status_indicator"]
    } else {
        &[]
    });
    let vendor = Vendor::of(&table);
    let numbered = table.column(if vendor == Vendor::Polygon { &["conditions"] } else { &[] });
    let (mut loader, mut venues) = (Loader::new(), Vec::new());
    while let Some(row) = table.next_row()? {
        let Some((time, symbol)) = stamps.read(&row, cx)? else { continue };
        let exchange = row.text(columns.exchange);
        if cx.options.excludes(exchange) {
            cx.skip(time);
            continue;
        }
        if conditions::is_no_quote(row.text(numbered)) {
            cx.leave_out("indications_left_out", time, symbol);
            continue;
        }
        let code = |column| match row.text(column) {
            [letter] | [letter, b'.' | b',', b'0'] if letter.is_ascii_alphanumeric() => {
                letter.to_ascii_uppercase()
            }
            _ => b' ',
        };
        if row.text(columns.condition).len() > 1
            && code(columns.condition) == b' '
            && !row.is_empty(columns.condition)
        {
            return Err(row.cell_error(columns.condition, "is not a condition's letter"));
        }
        let is_withdrawn = row
            .optional(columns.mode, Row::uint)?
            .is_some_and(|mode| INELIGIBLE_MODES.contains(&mode));
        let codes = Codes {
            condition: if is_withdrawn { b'N' } else { code(columns.condition) },
            cancel: code(cancel),
            luld: code(columns.luld[0]).max(code(columns.luld[1])),
            restriction: code(restriction),
            status: code(status),
        };
        let venue = match venue_letter(exchange) {
            Some(letter) => letter,
            None if !is_by_exchange => 0,
            None if vendor == Vendor::Taq || exchange.is_empty() => {
                return Err(row.cell_error(columns.exchange, "is not an exchange's letter"));
            }
            // Names and numbers take the places that no letter has.
            None => row.parse(columns.exchange, |name| {
                venue_number(&mut venues, name.to_ascii_uppercase())?
                    .checked_add(128)
                    .ok_or("makes more than 128 exchanges")
            })?,
        };
        // Bands have no sizes.
        let quote = match sip_codes::status(codes.status) {
            Status::Bands => Columns::of_nbbo(columns.prices).quote(&row)?,
            _ => columns.quote(&row)?,
        };
        loader.push((time, symbol), venue, quote, codes, cx)?;
    }
    loader.finish(cx)
}

struct Consolidator {
    updates: Sorted<Update>,
    montages: Montages,
    states: States,
}

impl Source for Consolidator {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        for _ in 0..BATCH {
            let Some(update) = self.updates.next().map_err(|cause| cx.error(cause))? else {
                cx.undoings = self.states.undo();
                return Ok(false);
            };
            let Update { time, symbol, venue, .. } = update;
            let [bid, ask] =
                [update.bid, update.ask].map(|price| Some(price).filter(|price| price.0 > 0));
            let status = sip_codes::status(update.status);
            let halt = matches!(status, Status::Halt | Status::Resumption)
                .then_some(State::Halted(status == Status::Halt));
            if status == Status::Halt {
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
