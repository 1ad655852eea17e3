//! Two `midpeg replay` commands against each other.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use midpeg_benches::Rounds;

use crate::status_mb;

/// The time and memory of two `midpeg replay` commands, such as one with the rings and one without
#[derive(clap::Args)]
#[command(after_help = "Example:\n  targets replays 'day.cap --inline' day.cap")]
pub(crate) struct Args {
    /// The arguments of the first replay, separated by spaces
    #[arg(allow_hyphen_values = true)]
    first: String,
    /// Those of the second. Ratios are the second's figure over the first's
    #[arg(allow_hyphen_values = true)]
    second: String,
    /// The program [default: the `midpeg` beside this one]
    #[arg(long, value_name = "FILE")]
    midpeg: Option<PathBuf>,
    /// Timed runs of each
    #[arg(long, default_value = "11")]
    rounds: NonZeroUsize,
}

pub(crate) fn run(args: &Args, out: &mut impl Write) -> Result<()> {
    let midpeg = args.midpeg.clone().unwrap_or(std::env::current_exe()?.with_file_name("midpeg"));
    let lines = [&args.first, &args.second];
    let mut replays = lines.map(|line| {
        let mut replay = Command::new(&midpeg);
        replay.arg("replay").args(line.split_whitespace()).stdout(Stdio::null());
        replay
    });
    // These runs also bring the inputs into the page cache.
    let memory_mb = [peak_mb(&mut replays[0])?, peak_mb(&mut replays[1])?];
    let times: [Rounds; 2] = Rounds::interleave(args.rounds.get(), |which| {
        let start = Instant::now();
        ensure!(replays[which].status()?.success(), "{:?} failed", replays[which]);
        Ok(start.elapsed().as_secs_f64() * 1e3)
    })?;
    for ((line, time), mb) in lines.iter().zip(&times).zip(memory_mb) {
        writeln!(out, "replay {line}: {} ms, {mb:.1} MB", time.median_and_range())?;
    }
    let ratio = times[1].ratio_to(&times[0]).unwrap_or_default();
    writeln!(out, "Ratio: {ratio:.2}x the time, {:.2}x the memory", memory_mb[1] / memory_mb[0])?;
    Ok(writeln!(out, "Time is the whole process's. Memory is its peak, less mapped files.")?)
}

/// The kernel's own peak would count the mapped capture, so this watches the rest.
fn peak_mb(replay: &mut Command) -> Result<f64> {
    let mut child = replay.spawn().with_context(|| format!("cannot run {replay:?}"))?;
    let mut peak: f64 = 0.0;
    loop {
        // A process that has just ended has no such line.
        peak = peak.max(status_mb(&child.id().to_string(), "RssAnon").unwrap_or(0.0));
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{replay:?} failed");
            return Ok(peak);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}
