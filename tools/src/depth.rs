//! One symbol's displayed depth, as a table or as CSV.

use std::io::{self, Write};

use midpeg_engine::{DepthLevel, Engine, Price, Quote, Side, SymbolId};
use midpeg_feed::text::format_cell;
use midpeg_front::output::grouped;

pub(crate) struct Book<'a> {
    pub(crate) name: &'a str,
    /// Bids, then offers.
    sides: [Vec<DepthLevel>; 2],
    away: Quote,
    nbbo: Quote,
}

impl<'a> Book<'a> {
    pub(crate) fn of(engine: &Engine, symbol: SymbolId, name: &'a str, levels: usize) -> Book<'a> {
        let sides = [Side::Buy, Side::Sell].map(|side| engine.depth(symbol, side, levels));
        Book { name, sides, away: engine.away(symbol), nbbo: engine.nbbo(symbol) }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.sides.iter().all(Vec::is_empty) && self.away == Quote::default()
    }

    pub(crate) fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let name = format_cell(self.name);
        for (side, levels) in ["buy", "sell"].iter().zip(&self.sides) {
            for (number, DepthLevel { price, qty, orders }) in (1..).zip(levels) {
                writeln!(out, "{name},{side},{number},{price},{qty},{orders}")?;
            }
        }
        Ok(())
    }

    pub(crate) fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        let mut write_row = |[a, b, bid]: [String; 3], [d, e, ask]: [String; 3]| {
            writeln!(
                out,
                "{}",
                format!("{a:>8}{b:>11}{bid:>13} | {ask:<11}{e:>10}{d:>8}").trim_end()
            )
        };
        let heading = |price: &str| ["orders", "shares", price].map(String::from);
        let cells = |level: Option<&DepthLevel>| {
            level.map_or_else(Default::default, |level| {
                [grouped(level.orders.into()), grouped(level.qty), level.price.to_string()]
            })
        };
        write_row(heading("bid"), heading("ask"))?;
        let [bids, offers] = &self.sides;
        for index in 0..bids.len().max(offers.len()) {
            write_row(cells(bids.get(index)), cells(offers.get(index)))?;
        }
        if self.away != Quote::default() {
            for (label, quote) in [("away", self.away), ("NBBO", self.nbbo)] {
                let side = |label: &str, price: Option<Price>| {
                    [
                        label.into(),
                        String::new(),
                        price.map_or("-".into(), |price| price.to_string()),
                    ]
                };
                write_row(side(label, quote.bid), side("", quote.ask))?;
            }
        }
        Ok(())
    }
}
