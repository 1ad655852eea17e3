//! `midpeg merge`.

use std::path::PathBuf;

use anyhow::Result;
use midpeg_front::output::{self, Format, Output};
use midpeg_replay::internal::HdrLog;

/// Join the summaries of shards or days
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  midpeg merge shard-1.json shard-2.json --summary whole.json

A shard that is missing, or a shard or day that is given twice, is an error.")]
pub(crate) struct Args {
    /// Files written by `replay --summary`, or by an earlier merge
    #[arg(required = true, value_name = "SUMMARY")]
    summaries: Vec<PathBuf>,

    /// Write the joined summary as JSON; `-` is standard output
    #[arg(long, short = 'o', visible_alias = "output", value_name = "FILE")]
    summary: Option<PathBuf>,

    /// Write the joined latencies as an HdrHistogram log
    #[arg(long, value_name = "FILE")]
    hdr_log: Option<PathBuf>,

    /// Print no text summary
    #[arg(long, short)]
    quiet: bool,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let outputs = || args.summary.iter().chain(&args.hdr_log);
    output::check_distinct(&args.summaries, outputs())?;
    let whole = midpeg_replay::merge(&args.summaries)?;
    if let Some(path) = &args.summary {
        whole.write_json(Output::create_as(path, Format::Json)?)?;
    }
    if let Some(path) = &args.hdr_log {
        HdrLog::write_whole(Output::create_as(path, Format::HdrLog)?, &whole)?;
    }
    if !args.quiet {
        output::print_beside(whole.styled(), outputs())?;
    }
    Ok(())
}
