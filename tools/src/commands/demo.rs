//! `midpeg demo`.

use std::io::{BufWriter, Write};

use anyhow::{Context, Result};
use midpeg_engine::{Command, Engine, Settings};
use midpeg_feed::generate::{Flow, Generator};
use midpeg_feed::{CaptureWriter, Names};
use midpeg_replay::{Keep, Options};

use crate::cores::CoreArgs;
use crate::interrupt::{self, Interrupted};
use crate::output::{self, BOLD, grouped};
use crate::replay::{self, Pace, Plan};
use crate::summary::Summary;

/// The paced run: a second of this load, or of a quarter of what the host managed if that is less.
const PACED_RATE: f64 = 1e6;

/// Generate a seeded day, replay it, and print what traded and how fast
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg demo
  midpeg demo --seed 7 --messages 5000000")]
pub(crate) struct Args {
    /// The same seed gives the same day
    #[arg(long, default_value_t = Flow::default().seed)]
    seed: u64,

    /// Quotes, orders, cancels and replaces in the day, up to 100 million; each takes 56 bytes of a
    /// temporary file
    #[arg(long, value_name = "N", default_value_t = Flow::default().messages)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=100_000_000))]
    messages: u64,

    #[command(flatten)]
    cores: CoreArgs,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut flow = Flow::default();
    (flow.seed, flow.messages) = (args.seed, args.messages);
    let names = Names::default();
    for symbol in 0..flow.symbols {
        names.add_symbol(&Flow::symbol_name(symbol))?;
    }
    let plan = Plan { cores: args.cores, ..Plan::default() };
    plan.cores.choose()?;
    interrupt::catch()?;
    output::print(format_args!(
        "{BOLD}Input{BOLD:#}\n  a generated day in {} symbols, seed {}, with {}% of its orders pegged\n\n",
        flow.symbols, flow.seed, flow.peg_percent
    ))?;

    let flat_out = replay_capture(flow, &names, &plan)?;
    output::print(format_args!("{}\n{}", flat_out.result(), flat_out.speed()))?;
    if flat_out.interrupted {
        return Err(Interrupted.into());
    }

    let rate = PACED_RATE.min(flat_out.messages_per_second() / 4.0).max(1e3).round();
    let commands: Vec<Command> = Generator::new(flow).take(rate as usize).collect();
    let (engine, plan) =
        (Engine::new(Settings::default()), Plan { pace: Pace::Rate(rate), ..plan });
    let paced =
        replay::drive(engine, &names, &plan, &mut [], |intake| intake.send(&commands, Some(1.0)))?;
    output::print(format_args!(
        "\n{BOLD}Latency{BOLD:#}, from a second run: {} messages paced at {} a second\n{}",
        grouped(paced.counts.inputs),
        grouped(rate as u64),
        paced.latencies()
    ))?;
    if paced.interrupted { Err(Interrupted.into()) } else { Ok(()) }
}

/// Flat out and untimed, from a capture on disk, as `midpeg replay` would.
fn replay_capture(flow: Flow, names: &Names, plan: &Plan) -> Result<Summary> {
    let failure = || format!("cannot write a capture in {}", std::env::temp_dir().display());
    let file = tempfile::NamedTempFile::with_prefix("midpeg-demo-").with_context(failure)?;
    write_capture(flow, names, BufWriter::new(file.as_file())).with_context(failure)?;
    let mut options = Options::default();
    (options.rings, options.cores, options.sample) = (true, plan.cores.clone().into(), Some(0));
    (options.keep, options.own.always, options.shows_progress) = (Keep::NOTHING, false, true);
    Ok(midpeg_replay::replay([file.path()], &options)?.summary)
}

fn write_capture(flow: Flow, names: &Names, out: impl Write) -> Result<()> {
    let (mut writer, mut commands) = (CaptureWriter::new(out, names, None), Generator::new(flow));
    loop {
        let batch: Vec<Command> = commands.by_ref().take(4096).collect();
        if batch.is_empty() {
            return Ok(writer.finish()?.flush()?);
        }
        writer.write(&batch)?;
        interrupt::check()?;
    }
}
