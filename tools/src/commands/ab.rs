//! `midpeg ab`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::value_parser;
use indicatif::{ProgressBar, ProgressFinish};
use midpeg_front::interrupt;
use midpeg_front::output::{self, Format};
use midpeg_replay::internal::{check_repeatable, parse_seconds};

use crate::ab::{Binary, FEWEST_ROUNDS, Forwarded, Length, MOST_ROUNDS, Trial};

/// Take turns with two midpeg binaries on one input, and say whether the new one is faster
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg ab before/midpeg target/quick/midpeg day.mpc --preset psx
  midpeg ab old new day.mpc --fail-on-worse --tolerance 3
  midpeg ab old new day.mpc --rings -- --rate 1e6

Each runs `replay --inline` with the inputs and settings given here, and any flags after `--`.")]
pub(crate) struct Args {
    /// The binary to compare with, of any release
    old: PathBuf,

    /// The binary to judge
    new: PathBuf,

    /// After 14 rounds, go on until a change in time of 1.5% would show, or for this long in all
    #[arg(long, default_value = "40", value_parser = parse_seconds)]
    seconds: Duration,

    /// Run this many rounds instead; in each, a binary runs three times
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    #[arg(value_parser = value_parser!(u32).range(i64::from(FEWEST_ROUNDS)..=MOST_ROUNDS.into()))]
    rounds: Option<u32>,

    /// Call a smaller change than this `same`
    #[arg(long, value_name = "PERCENT", default_value = "2", value_parser = parse_percent)]
    tolerance: f64,

    /// Replay through the pinned rings; instructions are then not counted
    #[arg(long)]
    rings: bool,

    /// Do not count instructions with valgrind, which takes as long as about 20 replays
    #[arg(long)]
    no_instructions: bool,

    /// Exit with 1 if any measure is worse
    #[arg(long)]
    fail_on_worse: bool,

    /// Write the results as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,

    /// Draw the two over each other in a self-contained HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Print no table and no progress
    #[arg(long, short)]
    quiet: bool,

    #[command(flatten)]
    replay: Forwarded,

    /// More flags of `replay`, for both
    #[arg(last = true, value_name = "FLAG", help_heading = None)]
    more: Vec<OsString>,
}

fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches('%').parse().ok().filter(|it| (0.0..=1e3).contains(it));
    percent.map(|percent: f64| percent / 100.0).ok_or("expected a percentage, such as 2.5")
}

pub(crate) fn run(args: Args) -> Result<()> {
    let Forwarded { input, settings, flags } = &args.replay;
    let paths = || [&args.report, &args.summary].into_iter().flatten();
    let read = input.paths.iter().chain(&settings.symbol_settings).chain([&args.old, &args.new]);
    output::check_distinct(read, paths())?;
    check_repeatable(&input.inputs())?;
    interrupt::catch()?;
    let page = output::create(&args.report, Format::Html)?;
    let json = output::create(&args.summary, Format::Json)?;

    let mut words: Vec<OsString> = flags.iter().chain(&args.more).cloned().collect();
    words.extend((!args.rings && !words.contains(&"--inline".into())).then(|| "--inline".into()));
    words.push("--".into());
    words.extend(input.paths.iter().map(Into::into));
    let binaries = [&args.old, &args.new].map(|path| Binary::new(path, &words));
    let bar = if args.quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
    let bar = bar.with_finish(ProgressFinish::AndClear);
    let length = args.rounds.map_or(Length::Time(args.seconds), Length::Rounds);
    let mut trial = Trial::run(&binaries, length, args.tolerance, &bar)?;
    // A thread that waits for its turn, or for a message's time, spins.
    let is_paced = args
        .more
        .iter()
        .filter_map(|flag| flag.to_str())
        .any(|flag| flag.starts_with("--rate") || flag.starts_with("--speed"));
    if !args.no_instructions && !args.rings && !is_paced {
        bar.set_message("counting instructions");
        if let Err(error) = trial.count_instructions(&binaries) {
            interrupt::check()?;
            output::warn(format_args!("instructions are not counted: {error:#}"));
        }
    }
    drop(bar);

    page.map_or(Ok(()), |page| trial.write_page(page, &input.describe()))?;
    output::write_json(json, trial.to_json())?;
    if !args.quiet {
        output::print_beside(&trial, paths())?;
    }
    trial.warnings().iter().for_each(output::warn);
    let worse = trial.worse();
    ensure!(
        worse.is_empty() || !args.fail_on_worse,
        "the new binary is worse in {}",
        worse.join(", ")
    );
    Ok(())
}
