//! Daily TAQ as it was until 2016: quotes, NBBO or trades in columns of fixed width.
//!
//! Every row starts with a time of 9, 12 or 15 digits, an exchange and a symbol. Later versions only
//! added to the end of a row.

use std::ops::Range;

use midpeg_engine::{Price, Quote, SymbolId, Time};

use super::layout::{Kind, Vendor};
use super::quotes::{self, Sides};
use super::stamps::{self, Stamp};
use super::taq::{self, Codes};
use super::trades;
use crate::Error;
use crate::error::quoted;
use crate::input::prints::Print;
use crate::input::sip_codes::Plan;
use crate::input::source::Context;
use crate::input::text::{Column, Row, Table, clock, date, number};
use crate::input::{Opened, TextFormat};
use crate::options::venue_letter;

pub(crate) const FORMAT: TextFormat = TextFormat {
    name: "TAQ quotes",
    has_header: false,
    recognise: |heading| matches!(heading.cells(), [row] if Layout::of(row).is_some()),
    open,
};

// Places from the end of the time.
const ROOT: Range<usize> = 1..7;
const SUFFIX: Range<usize> = 7..17;
const PRICES_AND_SIZES: Range<usize> = 17..53;
const BID: [Range<usize>; 2] = [17..28, 28..35];
const ASK: [Range<usize>; 2] = [35..46, 46..53];
const CONDITION: usize = 53;
const CANCEL: usize = 78;
const QUOTE_SOURCE: Range<usize> = 79..80;
const RESTRICTION: usize = 81;
const LULD: [usize; 2] = [82, 83];
const BEST_BID: [Range<usize>; 2] = [82..93, 93..100];
const BEST_ASK: [Range<usize>; 2] = [108..119, 119..126];
const SALE_CONDITIONS: Range<usize> = 17..21;
const VOLUME: Range<usize> = 21..30;
const PRICE: Range<usize> = 30..41;
const CORRECTION: Range<usize> = 42..44;
const TRADE_SOURCE: Range<usize> = 60..61;

#[derive(Clone, Copy)]
struct Layout {
    time_digits: usize,
    kind: Kind,
}

impl Layout {
    fn of(row: &[u8]) -> Option<Layout> {
        let time_digits = row.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let rest = &row[time_digits..];
        let has_digits = |place: Range<usize>| {
            rest.get(place).is_some_and(|text| text.iter().all(u8::is_ascii_digit))
        };
        let has_nbbo = [BEST_BID, BEST_ASK].into_iter().flatten().all(has_digits);
        let kind = match has_digits(PRICES_AND_SIZES) {
            true if has_nbbo => Kind::Nbbo,
            true => Kind::Quotes,
            false => {
                [VOLUME, PRICE, CORRECTION].into_iter().all(has_digits).then_some(Kind::Trades)?
            }
        };
        ([9, 12, 15].contains(&time_digits) && rest[0].is_ascii_alphabetic())
            .then_some(Layout { time_digits, kind })
    }
}

/// A row after its time.
struct Fields<'a> {
    row: Row<'a>,
    text: &'a [u8],
}

impl Fields<'_> {
    fn text(&self, place: Range<usize>) -> &[u8] {
        self.text.get(place).unwrap_or_default()
    }

    fn letter(&self, place: usize) -> u8 {
        self.text.get(place).map_or(b' ', u8::to_ascii_uppercase)
    }

    fn number(&self, place: Range<usize>, name: &str) -> Result<u64, Error> {
        let text = self.text(place);
        number::digits(text).ok_or_else(|| match text {
            [] => self.row.error(format!("the row ends before its {name}")),
            _ => self.row.error(format!("the {name} {} is not all digits", quoted(text))),
        })
    }

    /// Prices have four implied decimals.
    fn sides(&self, places: [[Range<usize>; 2]; 2]) -> Result<Sides, Error> {
        let [bid, ask] = places.map(|[price, size]| {
            let (price, size) = (self.number(price, "price")?, self.number(size, "size")?);
            Ok::<_, Error>(((price > 0).then_some(Price(price as i64)), size > 0))
        });
        let (bid, ask) = (bid?, ask?);
        Ok(Sides { prices: Quote { bid: bid.0, ask: ask.0 }, has_shares: [bid.1, ask.1] })
    }

    fn symbol(&self, plan: Option<Plan>, cx: &mut Context) -> Result<SymbolId, Error> {
        match [ROOT, SUFFIX].map(|place| self.text(place).trim_ascii()) {
            [[], _] => Err(self.row.error("the row has no symbol")),
            [root, []] => cx.symbol(root),
            parts => {
                let [root, suffix] = parts.map(String::from_utf8_lossy);
                cx.symbol(taq::name(&root, &suffix, plan).as_bytes())
            }
        }
    }

    fn print(&self, plan: Option<Plan>, cx: &mut Context) -> Result<Option<Print>, Error> {
        let (qty, price) =
            (self.number(VOLUME, "volume")? as u32, Price(self.number(PRICE, "price")? as i64));
        let is_taker = self.number(CORRECTION, "correction")? <= taq::LAST_STANDING_CORRECTION
            && taq::is_taker(self.text(SALE_CONDITIONS), plan, cx)
            && !cx.options.excludes(self.text(0..1));
        Ok(is_taker.then_some(Print { side: None, qty, price }))
    }

    fn codes(&self, kind: Kind, plan: Option<Plan>) -> Codes<'_> {
        let of_exchange = |place| if kind == Kind::Quotes { self.letter(place) } else { b' ' };
        Codes {
            plan,
            venue: self.letter(0),
            condition: self.letter(CONDITION),
            cancel: self.letter(CANCEL),
            luld: of_exchange(LULD[0]).max(of_exchange(LULD[1])),
            restriction: of_exchange(RESTRICTION),
            status: b"",
        }
    }
}

/// The first line has the date as `MMDDYYYY`, and then `Record Count`.
fn open(mut table: Table, cx: &mut Context) -> Opened {
    table.name_columns(&["row"], 1);
    let heading = table.preamble().iter().find_map(|line| date::in_nasdaq_name(line));
    let midnight = heading.or_else(|| date::in_name(table.file_name())).unwrap_or_default();
    let (mut quotes, mut trades) = (quotes::Loader::new(), trades::Loader::new());
    let (mut known, mut rows) = (None, 0);
    while let Some(row) = table.next_row()? {
        let text = row.text(Column::at(0));
        let damaged =
            || row.error(format!("{} is not a row of Daily TAQ like the first", quoted(text)));
        known = known.or_else(|| Layout::of(text));
        let Layout { time_digits, kind } = known.ok_or_else(damaged)?;
        let (time, text) = text.split_at_checked(time_digits).ok_or_else(damaged)?;
        let time =
            number::digits(time).and_then(|time| clock::packed(time, time_digits as u32 - 6));
        let (time, fields) = (Time(midnight.0 + time.ok_or_else(damaged)?.0), Fields { row, text });
        let venue = venue_letter(fields.text(0..1)).ok_or_else(damaged)?;
        let source = if kind == Kind::Trades { TRADE_SOURCE } else { QUOTE_SOURCE };
        let plan = Plan::of_source(fields.text(source));
        let symbol = fields.symbol(plan, cx)?;
        rows += 1;
        if !stamps::passes_filters(time, symbol, cx) {
            continue;
        }
        let (stamp, codes) = (Stamp { time, symbol, sequence: 0, plan }, fields.codes(kind, plan));
        match kind {
            Kind::Quotes => {
                quotes.push_taq(stamp, Some(venue), fields.sides([BID, ASK])?, codes, cx)?
            }
            Kind::Nbbo => {
                quotes.push_taq(stamp, None, fields.sides([BEST_BID, BEST_ASK])?, codes, cx)?
            }
            _ => trades.push(stamp, rows, fields.print(plan, cx)?, cx)?,
        }
    }
    let kind = known.map_or(Kind::Quotes, |layout| layout.kind);
    Vendor::DailyTaq.report(kind, cx);
    if kind == Kind::Nbbo {
        cx.warn_if_venue_is_excluded();
    }
    if kind == Kind::Trades { trades.finish(false, cx) } else { quotes.finish(false, cx) }
}
