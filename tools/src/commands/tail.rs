//! `midpeg tail`.

use std::path::PathBuf;

use anyhow::Result;
use clap::value_parser;
use midpeg_front::cores::{self, CoreArgs};
use midpeg_front::flags::{InputArgs, SettingsArgs};
use midpeg_front::interrupt;
use midpeg_front::output::{self, Format, Output};

use crate::tail::{self, Script, Tail};

/// Find the slowest messages and say what they did, from each one's least time over several runs
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg tail day.mpc --preset psx --report tail.html
  midpeg tail day.mpc --preset psx --show 1204311

The input is held in memory, at about 80 bytes a message.")]
#[command(mut_arg("cores", |cores| cores.value_name("CORE").help("Pin the runs to this core")))]
pub(crate) struct Args {
    /// How many times to run the input
    #[arg(long, value_name = "N", default_value_t = 7, value_parser = value_parser!(u32).range(1..=1_000))]
    runs: u32,

    /// How many messages to list
    #[arg(long, value_name = "N", default_value_t = 20)]
    top: usize,

    /// Time nothing, and print the book and the events around the messages with these numbers
    #[arg(long, value_name = "N,...", value_delimiter = ',', conflicts_with_all = ["summary", "report"])]
    show: Vec<u32>,

    /// Write the results as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,

    /// Draw latency and price on one time axis, in a self-contained HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Print no tables and no progress bar
    #[arg(long, short)]
    quiet: bool,

    /// It always is; this lets a replay's flags be used as they are
    #[arg(long, hide = true)]
    inline: bool,

    #[command(flatten)]
    cores: CoreArgs,

    #[command(flatten)]
    input: InputArgs,

    #[command(flatten, next_help_heading = "Rules")]
    settings: SettingsArgs,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let paths = || [&args.report, &args.summary].into_iter().flatten();
    output::check_distinct(args.input.paths.iter().chain(&args.settings.symbol_settings), paths())?;
    let cores = args.cores.choose()?;
    interrupt::catch()?;
    let page = output::create(&args.report, Format::Html)?;
    let json = output::create(&args.summary, Format::Json)?;
    let mut options = args.settings.options(&args.input);
    options.shows_progress = !args.quiet;
    let script = Script::read(&args.input.inputs(), &options)?;
    if !args.show.is_empty() {
        let mut out = Output::stdout();
        tail::show(&script, &args.show, &mut out)?;
        return Ok(out.finish()?);
    }

    if !args.cores.cores.is_empty() {
        cores::pin(cores.matcher);
    }
    let tail = Tail::measure(&script, args.runs, args.top)?;
    page.map_or(Ok(()), |page| tail::write_page(page, &args.input.describe(), &script, &tail))?;
    output::write_json(json, tail.to_json())?;
    if !args.quiet {
        output::print_beside(&tail, paths())?;
    }
    Ok(())
}
