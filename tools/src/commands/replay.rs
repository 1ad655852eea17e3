//! `midpeg replay`.

use std::io::{self, Write};

use anyhow::Result;
use midpeg_front::flags::ReplayArgs;
use midpeg_front::interrupt::{self, Interrupted};
use midpeg_front::output::{self, Output};
use midpeg_replay::internal::{self, Extras};

/// Run feeds and orders through the engine, and report what your orders got, what traded and how fast
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg replay quotes.zip trades.zip orders.csv --fills fills.csv --report page.html
  midpeg replay day.mpc --rate 1e6 --hdr-log latency.hlog
  midpeg replay day.mpc --inline --shard 1/4 --summary 1.json

An output named `-` is standard output; the text summary then goes to standard error.
One whose name ends in .gz or .zst is compressed.")]
pub(crate) struct Args {
    #[command(flatten)]
    replay: ReplayArgs,

    /// Tell this order's story in place of the text summary; implies --inline
    #[arg(long, value_name = "ID", allow_hyphen_values = true, help_heading = "Outputs")]
    explain: Option<String>,

    /// Print no text summary and no progress bar
    #[arg(long, short, help_heading = "Outputs")]
    quiet: bool,
}

pub(crate) fn run(Args { replay, explain, quiet }: Args) -> Result<()> {
    let (inputs, mut options) = (replay.input.inputs(), replay.options());
    options.shows_progress = !quiet && explain.is_none();
    let story = explain.as_deref().map(|id| {
        let stdout_is_taken = options.files.paths().any(|path| output::is_stdout(path));
        let out: Box<dyn Write + Send> =
            if stdout_is_taken { Box::new(io::stderr()) } else { Box::new(Output::stdout()) };
        (id, out)
    });
    interrupt::catch()?;
    let summary =
        internal::run(&inputs, &options, |_| Extras { story, ..Extras::default() })?.summary;

    if !quiet && explain.is_none() {
        output::print_beside(summary.styled(), options.files.paths())?;
    }
    summary.all_warnings().iter().for_each(output::warn);
    if summary.interrupted { Err(Interrupted.into()) } else { Ok(()) }
}
