//! Runs matching engines side by side, as plug-ins of flash1-dev/matching-engine-benchmark.

#[path = "../../plugin/src/abi.rs"]
mod abi;
mod agreement;
mod picture;
mod plugin;
mod queues;
mod runs;
mod scores;
#[path = "../../plugin/src/transport.rs"]
mod transport;
mod workload;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum};

use agreement::Answers;
use plugin::Plugin;
use runs::DrainCore;
use scores::{Heat, Score};
use workload::Workload;

const SEEDED_MESSAGES: usize = 2_000_000;

/// Checks that matching engines agree on a workload, then times them in interleaved rounds.
#[derive(Parser)]
#[command(
    name = "ruler",
    after_help = "Example:\n  ruler target/release/libmidpeg_plugin.so peer.so -w normal.bin.zst"
)]
struct Args {
    /// Shared libraries with the benchmark's C interface. Ratios are the first's rate over each other's
    #[arg(required = true)]
    plugins: Vec<PathBuf>,
    /// Workload files of the benchmark, plain or zstd [default: seeded flow]
    #[arg(short, long, value_name = "FILE", num_args = 1..)]
    workload: Vec<PathBuf>,
    /// The seed of the default workload
    #[arg(long, default_value_t = 1, conflicts_with = "workload")]
    seed: u64,
    /// Run only this many messages of each workload [default: all of a file, or 2 million]
    #[arg(long, value_name = "N")]
    messages: Option<NonZeroUsize>,
    /// Timed runs of each engine; 0 only checks the reports
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// What to time
    #[arg(long, value_delimiter = ',', default_value = "one-thread,drained,latency")]
    measure: Vec<Measure>,
    /// Draw the rates as a bar chart
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Measure {
    /// The rate, with reports copied into a small local buffer
    OneThread,
    /// The rate, with reports drained on a second core, through the same ring for every engine
    Drained,
    /// Percentiles of the time for each message, on one thread
    Latency,
}

/// `libmidpeg_plugin.so` is `midpeg`, and `normal.bin.zst` is `normal`.
fn short_name(path: &Path) -> String {
    let stem = path.file_prefix().unwrap_or_default().to_string_lossy();
    let cargo_built = stem.strip_prefix("lib").and_then(|name| name.strip_suffix("_plugin"));
    cargo_built.unwrap_or(&stem).to_owned()
}

fn main() -> Result<()> {
    let mut args = Args::parse();
    let mut plugins: Vec<Plugin> =
        args.plugins.iter().map(|path| Plugin::load(path)).collect::<Result<_>>()?;
    let engines: Vec<String> = plugins.iter().map(|plugin| plugin.name.clone()).collect();
    let limit = args.messages.map(NonZeroUsize::get);
    let mut workloads: Vec<Workload> = args
        .workload
        .iter()
        .map(|path| Workload::load(path, limit.unwrap_or(usize::MAX)))
        .collect::<Result<_>>()?;
    if workloads.is_empty() {
        workloads.push(Workload::generate(args.seed, limit.unwrap_or(SEEDED_MESSAGES)));
    }

    let out = &mut io::stdout().lock();
    let core = DrainCore::pin_matcher();
    if !core.exists() {
        writeln!(out, "There is no second core, so the drained rate is not measured.")?;
        args.measure.retain(|&measure| measure != Measure::Drained);
    }
    let mut heats = Vec::new();
    for workload in &workloads {
        let (name, count) = (&workload.name, workload.messages.len());
        let answers = check(&mut plugins, workload, core).with_context(|| name.clone())?;
        writeln!(out, "{name}: {count} messages, {} reports", answers.reports)?;
        writeln!(out, "  SHA-256 {} from {}", answers.sha256(), engines.join(", "))?;
        if args.rounds > 0 {
            let heat = race(&mut plugins, workload, &args, core, answers.reports)?;
            heat.print(&engines, out)?;
            heats.push(heat);
        }
    }
    if args.rounds > 0 {
        scores::print_worst(&engines, &heats, out)?;
        let (rounds, first, timer_ns) = (args.rounds, &engines[0], runs::timer_ns());
        writeln!(
            out,
            "Median (range) of {rounds} rounds. A ratio is {first}'s rate over that engine's."
        )?;
        writeln!(out, "Percentiles include {timer_ns:.0} ns of timer.")?;
    }
    if let Some(path) = &args.svg {
        std::fs::write(path, picture::draw(&engines, &heats)?)
            .with_context(|| path.display().to_string())?;
    }
    Ok(())
}

fn check(plugins: &mut [Plugin], workload: &Workload, core: DrainCore) -> Result<Answers> {
    let first = Answers::of(&mut plugins[0], &workload.messages, core)?;
    for plugin in &mut plugins[1..] {
        first.must_equal(&Answers::of(plugin, &workload.messages, core)?)?;
    }
    Ok(first)
}

fn race(
    plugins: &mut [Plugin],
    workload: &Workload,
    args: &Args,
    core: DrainCore,
    reports: usize,
) -> Result<Heat> {
    let messages = &workload.messages;
    let mut scores = vec![Score::default(); plugins.len()];
    for round in 0..args.rounds {
        for measure in &args.measure {
            // Each round starts with another engine, so that none always follows the same one.
            for turn in round..round + plugins.len() {
                let engine = turn % plugins.len();
                let (plugin, score) = (&mut plugins[engine], &mut scores[engine]);
                match measure {
                    Measure::OneThread => {
                        score.one_thread.0.push(runs::one_thread(plugin, messages)?)
                    }
                    Measure::Drained => {
                        score.drained.0.push(runs::drained(plugin, messages, core, reports)?)
                    }
                    Measure::Latency => {
                        for (rounds, ns) in
                            score.latency_ns.iter_mut().zip(runs::latency(plugin, messages)?)
                        {
                            rounds.0.push(ns);
                        }
                    }
                }
            }
        }
    }
    Ok(Heat { workload: workload.name.clone(), scores })
}
