//! `midpeg book`.

use std::io::{self, Write};

use anyhow::Result;
use midpeg_engine::{Action, Command, DepthLevel, Engine, Price, Quote, Side, SymbolId, Time};
use midpeg_feed::Feed;
use midpeg_feed::text::{format_cell, format_time, parse_time};

use crate::inputs::InputArgs;
use crate::output::{self, Output, grouped};
use crate::settings::{Rules, SettingsArgs};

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

    /// The edition of the rules
    #[arg(long, value_enum, default_value_t)]
    rules: Rules,

    #[command(flatten)]
    settings: SettingsArgs,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut feed = args.input.open()?;
    let engine = replay_until(&mut feed, &args)?;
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

fn replay_until(feed: &mut Feed, args: &Args) -> Result<Engine> {
    let (settings, mut symbols) = args.settings.load(args.rules, feed.hours())?;
    let (mut engine, names, mut until) = (Engine::new(settings), feed.names().clone(), None);
    'reading: while let batch @ [first, ..] = feed.next_batch()? {
        until = until.or(args.at.map(|at| on_day_of(first.time(), at)));
        for command in symbols.configure_new(&names, engine.now()).iter().chain(batch) {
            if until.is_some_and(|until| command.time() > until) {
                break 'reading;
            }
            // A feed's closing clock would only expire the book that is asked for.
            if command.action() != Some(Action::Clock) {
                engine.apply(command, &mut |_| {});
            }
        }
    }
    if let Some(until) = until.or(args.at) {
        engine.apply(&Command::new(until, 0, Action::Clock), &mut |_| {});
    }
    Ok(engine)
}

/// An input with no dates is taken to be of the day asked for.
fn on_day_of(first: Time, at: Time) -> Time {
    match (first.day(), at.0 <= Time::DAY_NS) {
        (day, true) => Time((day * Time::DAY_NS).saturating_add(at.0)),
        (0, false) => at.time_of_day(),
        (_, false) => at,
    }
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
