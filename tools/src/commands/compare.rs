//! `midpeg compare`.

use std::path::PathBuf;

use anyhow::Result;
use midpeg_front::flags::CompareArgs;
use midpeg_front::interrupt;
use midpeg_front::output::{self, Format};
use midpeg_replay::Input;

/// Run one market once for each orders file, or each delay, and print the results side by side
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg compare quotes.zip trades.zip --each peg.csv mppo.csv cmo.csv
  midpeg compare quotes.zip trades.zip peg.csv --quote-delay 0,1ms,10ms

Given more than one list, it runs every combination.")]
pub(crate) struct Args {
    /// A run for each of these orders files
    #[arg(long, value_name = "ORDERS", num_args = 1..)]
    each: Vec<PathBuf>,

    /// Write the summary of each run as JSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,

    /// Print no table and no progress bar
    #[arg(long, short)]
    quiet: bool,

    #[command(flatten)]
    compare: CompareArgs,
}

pub(crate) fn run(Args { each, summary, quiet, compare }: Args) -> Result<()> {
    let read = compare.input.paths.iter().chain(&each).chain(&compare.settings.symbol_settings);
    output::check_distinct(read, &summary)?;
    interrupt::catch()?;
    let json = output::create(&summary, Format::Json)?;
    let mut options = compare.options();
    options.shows_progress = !quiet;
    let variants = compare.variants(&each.iter().map(Input::from).collect::<Vec<_>>());
    let comparison = midpeg_replay::compare(compare.input.inputs(), variants, &options)?;

    json.map_or(Ok(()), |json| comparison.write_json(json))?;
    if !quiet {
        output::print_beside(&comparison, &summary)?;
    }
    comparison.warnings().iter().for_each(output::warn);
    Ok(())
}
