//! `midpeg book`.

use std::io::{self, Write};

use anyhow::Result;
use midpeg_engine::{DepthLevel, Engine, Price, Quote, Side, SymbolId, Time};
use midpeg_feed::text::{format_cell, format_time, parse_time};
use midpeg_replay::Stop;
use midpeg_replay::flags::{InputArgs, SettingsArgs};
use midpeg_replay::front::engine_at;
use midpeg_replay::output::{self, Output, grouped};

/// Print the displayed depth at a given time
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg book day.itch.gz --symbols AAPL --at 10:00:00
  midpeg book mbo.dbn.zst --at '2025-07-17 15:59:59.5' --levels 50 --csv")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// After every message up to and including this Eastern time, which with no date is on the
    /// input's first day [default: the last message]
    #[arg(long, alias = "time", value_name = "TIME", value_parser = parse_time)]
    at: Option<Time>,

    /// The most prices to show on each side
    #[arg(long, alias = "depth", value_name = "N", default_value_t = 10)]
    levels: usize,

    /// Print `symbol,side,level,price,qty,orders`
    #[arg(long)]
    csv: bool,

    #[command(flatten)]
    settings: SettingsArgs,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut feed = args.input.open_for(&args.settings.venue(), true)?;
    let engine = engine_at(&mut feed, &args.settings.venue(), args.at, &Stop::default())?;
    output::warn_of(&feed);
    let names = feed.names();
    let mut books: Vec<Book> = (0..names.symbol_count())
        .map(|symbol| Book::of(&engine, symbol, names.symbol(symbol), args.levels))
        .filter(|book| {
            book.sides.iter().any(|side| !side.is_empty()) || book.away != Quote::default()
        })
        .collect();
    books.sort_by_key(|book| book.name);

    let (mut out, time) = (Output::stdout(), format_time(engine.now()));
    if args.csv {
        writeln!(out, "symbol,side,level,price,qty,orders")?;
        books.iter().try_for_each(|book| book.write_csv(&mut out))?;
    } else if books.is_empty() {
        writeln!(out, "Nothing is displayed at {time}.")?;
    } else {
        for (index, book) in books.iter().enumerate() {
            writeln!(
                out,
                "{}{} at {time}",
                if index > 0 { "\n" } else { "" },
                book.name.escape_debug()
            )?;
            book.write_table(&mut out)?;
        }
    }
    Ok(out.finish()?)
}

struct Book<'a> {
    name: &'a str,
    /// Bids, then offers.
    sides: [Vec<DepthLevel>; 2],
    away: Quote,
    nbbo: Quote,
}

impl<'a> Book<'a> {
    fn of(engine: &Engine, symbol: SymbolId, name: &'a str, levels: usize) -> Book<'a> {
        let sides = [Side::Buy, Side::Sell].map(|side| engine.depth(symbol, side, levels));
        Book { name, sides, away: engine.away(symbol), nbbo: engine.nbbo(symbol) }
    }

    fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let name = format_cell(self.name);
        for (side, levels) in ["buy", "sell"].iter().zip(&self.sides) {
            for (number, DepthLevel { price, qty, orders }) in (1..).zip(levels) {
                writeln!(out, "{name},{side},{number},{price},{qty},{orders}")?;
            }
        }
        Ok(())
    }

    fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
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
