//! The arguments of every command that reads inputs.

use std::path::PathBuf;

use midpeg_engine::{Hours, Time};
use midpeg_feed::{DateOrder, Feed, Options, Shard};
use midpeg_replay::{Input, Stop, Venue, internal};

#[derive(clap::Args, Clone, Debug)]
pub struct InputArgs {
    /// Files of any format in docs/feeds.md, compressed or not; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    pub paths: Vec<PathBuf>,

    /// Only these symbols
    #[arg(long, alias = "symbol", value_name = "A,B", value_delimiter = ',', help_heading = HEADING)]
    pub symbols: Vec<String>,

    /// Start at this time of day, with the quotes, halts and feeds' books then in force
    #[arg(long, value_name = "HH:MM[:SS]", value_parser = time_of_day, help_heading = HEADING)]
    pub from: Option<Time>,

    /// Stop before this time of day
    #[arg(long, value_name = "HH:MM[:SS]", value_parser = time_of_day, help_heading = HEADING)]
    pub to: Option<Time>,

    /// Only the Kth of N sets of symbols, from 1
    #[arg(long, value_name = "K/N", help_heading = HEADING)]
    pub shard: Option<Shard>,

    /// Leave an exchange out of per-exchange quotes and trade files: its letter, or `psx`
    #[arg(long, value_name = "LETTER", value_parser = venue, help_heading = HEADING)]
    pub exclude_venue: Option<u8>,

    /// Take an order feed's best round lots as the away quote, instead of its orders
    #[arg(long, help_heading = HEADING)]
    pub book_as_quote: bool,

    /// Offer an order feed's non-displayed executions to your own orders, as takers
    #[arg(long, help_heading = HEADING)]
    pub hidden_trades: bool,

    /// At equal times put quotes before prints, as version 0.1 did; a peg then sees ahead
    #[arg(long, help_heading = HEADING)]
    pub quotes_first: bool,

    /// How to read a date such as 01/02/2024
    #[arg(long, value_name = "mdy|dmy", value_parser = date_order, help_heading = HEADING)]
    pub dates: Option<DateOrder>,
}

const HEADING: &str = "Inputs";

impl InputArgs {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.symbols = self.symbols.iter().map(|symbol| symbol.trim().into()).collect();
        options.window = self.from.or(self.to).map(|_| Hours {
            open: self.from.unwrap_or_default(),
            close: self.to.unwrap_or(Time(Time::DAY_NS)),
        });
        options.shard = self.shard;
        options.exclude_venue = self.exclude_venue;
        options.book_as_quote = self.book_as_quote;
        options.hidden_trades = self.hidden_trades;
        options.quotes_first = self.quotes_first;
        options.date_order = self.dates;
        options
    }

    pub fn open(&self) -> anyhow::Result<Feed> {
        self.open_with_bar(true)
    }

    /// Sorting a long input takes minutes, so on a terminal a bar shows it if `wants_bar`.
    pub fn open_with_bar(&self, wants_bar: bool) -> anyhow::Result<Feed> {
        self.open_for(&Venue::default(), wants_bar)
    }

    /// For a run or a capture with the hours of `venue`.
    pub fn open_for(&self, venue: &Venue, wants_bar: bool) -> anyhow::Result<Feed> {
        internal::open(&self.inputs(), &venue.reading(&self.options()), wants_bar, &Stop::default())
    }

    /// The paths, for a heading.
    pub fn describe(&self) -> String {
        self.paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>().join(", ")
    }

    pub fn inputs(&self) -> Vec<Input> {
        self.paths.iter().map(Input::from).collect()
    }
}

fn time_of_day(text: &str) -> Result<Time, String> {
    let time = midpeg_feed::text::parse_time(text)?;
    if time.0 > Time::DAY_NS { Err("give a time of day, with no date".into()) } else { Ok(time) }
}

fn venue(text: &str) -> Result<u8, &'static str> {
    match text.to_ascii_uppercase().as_bytes() {
        b"PSX" => Ok(b'X'),
        &[letter @ b'A'..=b'Z'] => Ok(letter),
        _ => Err("give the exchange's letter in TAQ, such as X for PSX or N for NYSE"),
    }
}

fn date_order(text: &str) -> Result<DateOrder, &'static str> {
    match text {
        "mdy" => Ok(DateOrder::MonthFirst),
        "dmy" => Ok(DateOrder::DayFirst),
        _ => Err("give `mdy` for month first or `dmy` for day first"),
    }
}
