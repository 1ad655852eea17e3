//! Memory and rate with very many symbols and orders.

use std::hint::black_box;
use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use fastrand::Rng;
use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Order, Peg, Price, Quote, Settings, Side, Time,
};

use crate::status_mb;

/// Commands are made in batches outside the timing, so that they add nothing to the memory.
const BATCH: usize = 4_096;
/// Orders rest up to this many ticks behind the quote.
const DEPTH: i64 = 100;

/// The memory and rate of one engine with very many symbols and resting orders
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Symbols, all equally busy
    #[arg(long, default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    symbols: u32,
    /// Resting orders
    #[arg(long, default_value_t = 5_000_000, value_parser = clap::value_parser!(u64).range(1..=100_000_000))]
    orders: u64,
    /// The share of them that are primary pegs, each with a limit
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u8).range(..=100))]
    peg_percent: u8,
}

/// Orders that never cross, under quotes that move by a cent.
struct Source<'a> {
    args: &'a Args,
    rng: Rng,
}

impl Source<'_> {
    fn command(symbol: u32, action: Action) -> Command {
        Command::new(Time::hms(10, 0, 0), symbol, action)
    }

    /// A price `out` cents from the middle of the symbol's market.
    fn price(symbol: u32, side: Side, out: i64) -> Price {
        let middle = 500 + i64::from(symbol % 1_000) * 37;
        Price::cents(if side == Side::Buy { middle - out } else { middle + out })
    }

    /// Spread over all 64 bits, as a client's ids may be.
    fn id(index: u64) -> u64 {
        Rng::with_seed(index).u64(..) << 32 | index
    }

    fn quote(&mut self, symbol: u32) -> Command {
        let [bid, ask] =
            [Side::Buy, Side::Sell].map(|side| Source::price(symbol, side, self.rng.i64(1..=2)));
        Source::command(symbol, Action::Quote(Quote::new(bid, ask)))
    }

    fn order(&mut self, index: u64) -> Command {
        let symbol = self.rng.u32(..self.args.symbols);
        let side = if self.rng.bool() { Side::Buy } else { Side::Sell };
        let depth = self.rng.i64(0..DEPTH);
        let order = if self.rng.u8(..100) < self.args.peg_percent {
            let limit = Some(Source::price(symbol, side, -depth));
            Order { price: limit, ..Order::pegged(side, 100, Peg::Primary) }
        } else {
            Order::limit(side, 100, Source::price(symbol, side, 2 + depth))
        };
        Source::command(symbol, Action::New { id: Source::id(index), order })
    }

    /// A quote, and any one order replaced by another.
    fn churn(&mut self) -> [Command; 3] {
        let (symbol, index) = (self.rng.u32(..self.args.symbols), self.rng.u64(..self.args.orders));
        let cancel = Source::command(0, Action::Cancel { id: Source::id(index) });
        [self.quote(symbol), cancel, self.order(index)]
    }
}

pub(crate) fn run(args: &Args, out: &mut impl Write) -> Result<()> {
    let Args { symbols, orders, peg_percent } = *args;
    let mut engine = Engine::new(Settings::default());
    let mut source = Source { args, rng: Rng::with_seed(1) };
    rate(&mut engine, (0..symbols).map(|symbol| source.quote(symbol)))?;
    let filling = rate(&mut engine, (0..orders).map(|index| source.order(index)))?;
    let full = rate(&mut engine, (0..orders).flat_map(|_| source.churn()))?;
    ensure!(engine.live_orders() as u64 == orders, "only {} orders rest", engine.live_orders());

    writeln!(out, "{symbols} symbols, {orders} resting orders, {peg_percent}% of them pegs")?;
    writeln!(out, "Filling the books: {filling:.2} million orders a second")?;
    writeln!(out, "Quotes, cancels and adds at random: {full:.2} million messages a second")?;
    Ok(writeln!(out, "Peak memory of the process: {:.0} MB", status_mb("self", "VmHWM")?)?)
}

/// Million commands a second.
fn rate(engine: &mut Engine, mut commands: impl Iterator<Item = Command>) -> Result<f64> {
    let (mut batch, mut count, mut elapsed) = (Vec::new(), 0, Duration::ZERO);
    let mut rejects = 0;
    let mut sink =
        |event: Event| rejects += u64::from(black_box(&event).kind == EventKind::Rejected);
    loop {
        batch.clear();
        batch.extend(commands.by_ref().take(BATCH));
        if batch.is_empty() {
            break;
        }
        let start = Instant::now();
        for (index, command) in batch.iter().enumerate() {
            // As the matching loop does with what waits in its ring.
            if let Some(coming) = batch.get(index + Engine::PREFETCH_DISTANCE) {
                engine.prefetch(coming);
            }
            engine.apply(command, &mut sink);
        }
        elapsed += start.elapsed();
        count += batch.len();
    }
    ensure!(rejects == 0, "{rejects} commands were rejected");
    Ok(count as f64 / elapsed.as_secs_f64() / 1e6)
}
