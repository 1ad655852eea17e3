//! Measures the project's speed targets. Each ratio comes from interleaved rounds.

mod floor;
mod growth;
mod replays;
#[cfg(feature = "peers")]
mod repricing;
mod scale;
// The same timer as `midpeg replay` uses.
#[allow(dead_code)]
#[allow(unreachable_pub, reason = "it is public in its own crate")]
#[path = "../../../replay/src/system/tsc.rs"]
mod tsc;

use anyhow::{Context, Result};
use clap::Parser;

/// Measures the project's speed targets. Each ratio comes from interleaved rounds.
#[derive(Parser)]
#[command(name = "targets", after_help = "Example:\n  targets growth quote/")]
enum Target {
    Growth(growth::Args),
    Floor(floor::Args),
    Scale(scale::Args),
    Replays(replays::Args),
    /// A quote with 10,000 pegs resting, against orderbook-rs repricing them (needs `--features peers`)
    Repricing,
}

fn main() -> Result<()> {
    let out = &mut std::io::stdout().lock();
    match Target::parse() {
        Target::Growth(args) => growth::run(&args, out),
        Target::Floor(args) => floor::run(&args, out),
        Target::Scale(args) => scale::run(&args, out),
        Target::Replays(args) => replays::run(&args, out),
        #[cfg(feature = "peers")]
        Target::Repricing => repricing::run(out),
        #[cfg(not(feature = "peers"))]
        Target::Repricing => anyhow::bail!("build with `--features peers` for this target"),
    }
}

/// A line of `/proc/PROCESS/status`, such as `VmHWM`.
fn status_mb(process: &str, field: &str) -> Result<f64> {
    let path = format!("/proc/{process}/status");
    let status = std::fs::read_to_string(&path).with_context(|| path.clone())?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'));
    let kib = line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok());
    Ok(kib.with_context(|| format!("{path} has no {field}"))? * 1024.0 / 1e6)
}
