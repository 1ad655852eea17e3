//! `midpeg demo`.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use midpeg_engine::{Command, Engine, Settings};
use midpeg_feed::generate::{Flow, Generator};
use midpeg_feed::{CaptureWriter, Names};
use midpeg_front::cores::CoreArgs;
use midpeg_front::interrupt::{self, Interrupted};
use midpeg_front::output::{self, BOLD, grouped};
use midpeg_replay::internal::{Plan, drive_commands};
use midpeg_replay::{Keep, Options, Pace, Summary};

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
    let names = flow.names();
    args.cores.choose()?;
    let plan = Plan { cores: args.cores.cores, shows_progress: true, ..Plan::default() };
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
    let paced = drive_commands(engine, &names, &plan, &mut [], &commands)?;
    output::print(format_args!(
        "\n{BOLD}Latency{BOLD:#}, from a second run: {} messages paced at {} a second\n{}",
        grouped(paced.counts.inputs),
        grouped(rate as u64),
        paced.latencies()
    ))?;
    if paced.interrupted {
        return Err(Interrupted.into());
    }
    Ok(output::print(next_steps())?)
}

/// Commands that work as pasted. They call the program as it was just called, which after
/// `cargo run` is by a path.
fn next_steps() -> String {
    let called = std::env::args_os().next().unwrap_or("midpeg".into());
    let midpeg = shell_word(&called.to_string_lossy());
    // `generate` replaces nothing, so the folder is a new one.
    let mut folders = (1..).map(|n| if n == 1 { "sample".into() } else { format!("sample-{n}") });
    let day = folders.find(|name| !Path::new(name).exists()).unwrap_or_default();
    format!(
        "
{BOLD}Try next{BOLD:#}
  What a midpoint order gets on a made-up day, with a page of charts:
    {midpeg} generate --sample-day -o {day}
    {midpeg} replay {day}/*.csv --report {day}/report.html
  Latency against load on this host:
    {midpeg} bench
"
    )
}

/// `text` as a shell must be given it.
fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "/._-+".contains(c));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// Flat out and untimed, from a capture on disk, as `midpeg replay` would.
fn replay_capture(flow: Flow, names: &Names, plan: &Plan) -> Result<Summary> {
    let failure = || format!("cannot write a capture in {}", std::env::temp_dir().display());
    let file = tempfile::NamedTempFile::with_prefix("midpeg-demo-").with_context(failure)?;
    write_capture(flow, names, BufWriter::new(file.as_file())).with_context(failure)?;
    let mut options = Options::default();
    (options.rings, options.cores, options.sample) = (true, plan.cores.clone(), Some(0));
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
