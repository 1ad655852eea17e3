//! `midpeg generate`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use indicatif::{ProgressBar, ProgressFinish};
use midpeg_engine::{Command, Hours};
use midpeg_feed::generate::{Flow, Generator, Overlay, SampleDay};
use midpeg_front::flags::{InputArgs, parse_hours};
use midpeg_front::output;
use midpeg_front::read_all;

use crate::destination::DestinationArgs;

const BATCH: usize = 4096;

/// Make seeded order flow with pegs: a whole day, or orders to lay over real quotes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg generate -o day.mpc --messages 10000000 --symbol-count 50
  midpeg generate --sample-day -o day && midpeg replay day/*.csv
  midpeg generate quotes.zip -o orders.csv && midpeg replay quotes.zip orders.csv
  midpeg generate quotes.zip --with-quotes -o day.mpc")]
#[command(mut_arg("paths", |paths| paths
    .required(false)
    .value_name("QUOTES")
    .help("Real quotes for the orders to react to [default: a random walk, written with them]")))]
#[command(mut_group("InputArgs", |selection| selection.requires("paths")))]
pub(crate) struct Args {
    #[command(flatten)]
    destination: DestinationArgs,

    /// The same seed and flags give the same file
    #[arg(long, default_value_t = Flow::default().seed)]
    seed: u64,

    /// Write a made-up day of one stock as quotes.csv, trades.csv and orders.csv, in the folder given to -o
    #[arg(long, conflicts_with_all = ["paths", "format", "messages", "symbol_count", "peg_percent", "quote_percent", "live_orders"])]
    sample_day: bool,

    /// The share of new orders that are pegs; with 0, every order is a displayed limit or an IOC
    #[arg(long, value_name = "0-100", default_value_t = Flow::default().peg_percent)]
    #[arg(value_parser = value_parser!(u8).range(..=100))]
    peg_percent: u8,

    /// The share of messages that are quotes; over real quotes, at least 1
    #[arg(long, value_name = "0-100", default_value_t = Flow::default().quote_percent)]
    #[arg(value_parser = value_parser!(u8).range(..=100))]
    quote_percent: u8,

    /// The most orders that are live at once, over all symbols; up to 100 million
    #[arg(long, value_name = "N", default_value_t = Flow::default().live_orders)]
    #[arg(value_parser = value_parser!(u32).range(1..=100_000_000))]
    live_orders: u32,

    /// Messages in the day
    #[arg(long, value_name = "N", default_value_t = Flow::default().messages)]
    #[arg(value_parser = value_parser!(u64).range(1..), conflicts_with = "paths")]
    #[arg(help_heading = "A whole day")]
    messages: u64,

    /// Symbols in the day, up to 100,000
    #[arg(long, value_name = "N", default_value_t = Flow::default().symbols)]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(Flow::MAX_SYMBOLS)))]
    #[arg(conflicts_with = "paths", help_heading = "A whole day")]
    symbol_count: u32,

    /// Write the quotes too, so that the file replays alone
    #[arg(long, requires = "paths", help_heading = "Over real quotes")]
    with_quotes: bool,

    /// When orders are sent [default: the input's own hours, or 08:00-17:00]
    #[arg(long, value_name = "HH:MM-HH:MM", value_parser = parse_hours)]
    #[arg(requires = "paths", help_heading = "Over real quotes")]
    hours: Option<Hours>,

    #[command(flatten)]
    input: InputArgs,
}

pub(crate) fn run(args: Args) -> Result<()> {
    if args.sample_day {
        return sample_day(&args.destination.output, args.seed);
    }
    let mut flow = Flow::default();
    (flow.seed, flow.messages, flow.symbols) = (args.seed, args.messages, args.symbol_count);
    (flow.peg_percent, flow.quote_percent) = (args.peg_percent, args.quote_percent);
    flow.live_orders = args.live_orders;
    if args.input.paths.is_empty() { whole_day(&args, flow) } else { overlay(&args, flow) }
}

/// It replaces no file, since its names are those that a user's own data may have.
fn sample_day(folder: &Path, seed: u64) -> Result<()> {
    ensure!(folder != Path::new("-"), "a sample day is three files; give -o a folder");
    let (mut quotes, mut trades) = (Vec::new(), Vec::new());
    SampleDay::new(seed).write(&mut quotes, &mut trades)?;
    let files = [
        ("quotes.csv", &*quotes),
        ("trades.csv", &trades),
        ("orders.csv", SampleDay::ORDERS.as_bytes()),
    ]
    .map(|(name, bytes)| (folder.join(name), bytes));
    for (path, bytes) in &files {
        // Several pages of the manual make the same day, but an edited file is the user's.
        ensure!(
            !path.exists() || fs::read(path).is_ok_and(|there| there == *bytes),
            "{} is already there, and differs; remove it, or name another folder",
            path.display()
        );
    }
    let write = || {
        fs::create_dir_all(folder)?;
        files.iter().try_for_each(|(path, bytes)| fs::write(path, bytes))
    };
    write().with_context(|| format!("cannot write in {}", folder.display()))
}

fn whole_day(args: &Args, flow: Flow) -> Result<()> {
    let mut out = args.destination.create(&[], &flow.names(), None)?;
    let bar = match args.destination.shows_progress() {
        true => ProgressBar::new(flow.messages).with_finish(ProgressFinish::AndClear),
        false => ProgressBar::hidden(),
    };
    let mut commands = Generator::new(flow);
    loop {
        let batch: Vec<Command> = commands.by_ref().take(BATCH).collect();
        if batch.is_empty() {
            drop(bar);
            return out.finish(&[]);
        }
        out.write(&batch)?;
        bar.inc(batch.len() as u64);
    }
}

fn overlay(args: &Args, flow: Flow) -> Result<()> {
    ensure!(flow.quote_percent > 0, "--quote-percent must be at least 1 over real quotes");
    let mut feed = args.input.open()?;
    let hours = args.hours.or(feed.hours());
    let mut out = args.destination.create(&args.input.paths, feed.names(), hours)?;
    let mut overlay = Overlay::new(flow, hours.unwrap_or(Hours::SYSTEM));
    let (mut commands, mut made) = (Vec::new(), 0);
    read_all(&mut feed, args.destination.shows_progress(), |batch| {
        for command in batch.iter().filter(|command| Overlay::heeds(command)) {
            let before = commands.len();
            overlay.observe(command, &mut commands);
            made += commands.len() - before;
            commands.extend(args.with_quotes.then_some(command));
            if commands.len() >= BATCH {
                out.write(&std::mem::take(&mut commands))?;
            }
        }
        Ok(())
    })?;
    let before = commands.len();
    overlay.finish(&mut commands);
    output::warn_of(&feed);
    ensure!(
        made + commands.len() > before || flow.quote_percent == 100,
        "no orders were made: the input has too few two-sided quotes within system hours"
    );
    out.write(&commands)?;
    out.finish(&if args.with_quotes { feed.reports() } else { Vec::new() })
}
