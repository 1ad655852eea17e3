//! `midpeg book`.

use std::io::Write;

use anyhow::Result;
use midpeg_engine::Time;
use midpeg_feed::text::{format_time, parse_time};
use midpeg_front::flags::{InputArgs, SettingsArgs};
use midpeg_front::output::{self, Output};
use midpeg_replay::internal::{engine_at, open_for_engine};

use crate::depth::Book;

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
    let mut options = args.settings.options(&args.input);
    options.shows_progress = true;
    let mut feed = open_for_engine(&args.input.inputs(), &options)?;
    let engine = engine_at(&mut feed, &options.venue, args.at, &options.stop)?;
    output::warn_of(&feed);
    let names = feed.names();
    let mut books: Vec<Book> = (0..names.symbol_count())
        .map(|symbol| Book::of(&engine, symbol, names.symbol(symbol), args.levels))
        .filter(|book| !book.is_empty())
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
