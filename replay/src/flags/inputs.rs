//! The arguments of every command that reads inputs.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use anyhow::ensure;
use indicatif::ProgressBar;
use midpeg_engine::{Hours, Time};
use midpeg_feed::{DateOrder, Feed, Gauge, Options, Shard};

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

    /// Leave an exchange out of TAQ quotes and trade files: its letter, or `psx`
    #[arg(long, value_name = "LETTER", value_parser = venue, help_heading = HEADING)]
    pub exclude_venue: Option<u8>,

    /// Take an order feed's best bid and offer as the away quote, instead of its orders
    #[arg(long, help_heading = HEADING)]
    pub book_as_quote: bool,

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
        options.date_order = self.dates;
        options
    }

    pub fn open(&self) -> anyhow::Result<Feed> {
        self.open_with_bar(true)
    }

    /// Sorting a long input takes minutes, so on a terminal a bar shows it if `wants_bar`.
    pub fn open_with_bar(&self, wants_bar: bool) -> anyhow::Result<Feed> {
        let options = self.options();
        let is_empty = options.window.is_some_and(|window| window.open >= window.close);
        ensure!(!is_empty, "--from must be earlier than --to");
        if !wants_bar || !io::stderr().is_terminal() {
            return Ok(Feed::open(&self.paths, &options)?);
        }
        let (begin, begun) = mpsc::channel();
        thread::scope(|scope| {
            scope.spawn(|| draw_until_closed(begun));
            let watch = move |path: &str, gauge| drop(begin.send((path.to_owned(), gauge)));
            Ok(Feed::open_watched(&self.paths, &options, watch)?)
        })
    }
}

fn draw_until_closed(inputs: Receiver<(String, Gauge)>) {
    const PERIOD: Duration = Duration::from_millis(400);
    let (bar, mut current) = (ProgressBar::new_spinner(), None);
    loop {
        match (inputs.recv_timeout(PERIOD), &current) {
            (Ok(input), _) => current = Some(input),
            (Err(RecvTimeoutError::Disconnected), _) => return bar.finish_and_clear(),
            (Err(RecvTimeoutError::Timeout), None) => {}
            (Err(RecvTimeoutError::Timeout), Some((path, gauge))) => {
                let share = gauge.share().map(|share| format!(": {:.0}%", 100.0 * share));
                bar.set_message(format!("reading {path}{}", share.unwrap_or_default()));
                bar.inc(1);
            }
        }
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
