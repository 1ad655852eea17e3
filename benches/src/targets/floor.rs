//! How near a plain order comes to the cost of timing it.

use std::hint::black_box;
use std::io::Write;

use anyhow::Result;
use midpeg_benches::Rounds;
use midpeg_engine::{Action, Command, Engine, Event, Settings};
use midpeg_feed::generate::{Flow, Generator};

use crate::tsc::{self, Tsc};

const ROUNDS: usize = 11;

/// A plain order's p50 time in the engine, against two timer reads with nothing between them
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Messages of seeded flow in a round. Its new orders are the ones counted
    #[arg(long, default_value_t = 500_000, value_parser = clap::value_parser!(u64).range(100..=100_000_000))]
    messages: u64,
}

pub(crate) fn run(args: &Args, out: &mut impl Write) -> Result<()> {
    let mut flow = Flow::default();
    (flow.messages, flow.peg_percent) = (args.messages, 0);
    let commands: Vec<Command> = Generator::new(flow).collect();
    let [orders, empty] = Rounds::interleave(ROUNDS, |which| {
        let mut engine = Engine::new(Settings::default());
        let mut sink = |event: Event| _ = black_box(&event);
        anyhow::Ok(match which {
            0 => p50_ns(&commands, |command| engine.apply(command, &mut sink)),
            _ => p50_ns(&commands, |command| _ = black_box(command)),
        })
    })?;
    writeln!(out, "A plain order's p50, timer included, ns: {}", orders.median_and_range())?;
    writeln!(out, "Two timer reads, ns: {}", empty.median_and_range())?;
    Ok(writeln!(out, "Ratio: {:.2}x", orders.ratio_to(&empty).unwrap_or_default())?)
}

fn p50_ns(commands: &[Command], mut apply: impl FnMut(&Command)) -> f64 {
    let mut ticks = Vec::with_capacity(commands.len());
    for command in commands {
        let is_order = matches!(command.action(), Some(Action::New { .. }));
        let start = tsc::now();
        apply(command);
        let elapsed = tsc::now().saturating_sub(start);
        ticks.extend(is_order.then_some(elapsed));
    }
    let middle = ticks.len() / 2;
    Tsc::get().ns(*ticks.select_nth_unstable(middle).1) as f64
}
