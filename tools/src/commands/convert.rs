//! `midpeg convert`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use midpeg_feed::{CaptureWriter, OrdersWriter};

use crate::inputs::InputArgs;
use crate::output::{self, Output, grouped};
use crate::replay::read_all;

/// Merge inputs into a native capture, which replays with no parsing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg convert quotes.zip orders.csv -o day.mpc
  midpeg convert day.mpc --format orders -o - | head")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// The file to write; `-` is standard output
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,

    /// What to write [default: orders if FILE ends in .csv, else capture]
    #[arg(long, value_enum, value_name = "FORMAT")]
    format: Option<Format>,

    /// Print no count and no progress bar
    #[arg(long, short)]
    quiet: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// A native capture
    Capture,
    /// An orders file, to read or edit
    Orders,
}

impl Format {
    fn for_path(path: &Path) -> Format {
        let is_csv = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("csv"));
        if is_csv { Format::Orders } else { Format::Capture }
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    output::check_distinct(&args.input.paths, [&args.output])?;
    let format = args.format.unwrap_or(Format::for_path(&args.output));
    let to_terminal = output::is_terminal(&args.output);
    ensure!(
        format != Format::Capture || !to_terminal,
        "a capture is binary: redirect it, or read it with `--format orders`"
    );
    let mut feed = args.input.open()?;
    let (names, hours) = (feed.names().clone(), feed.hours());
    let shows_progress = !args.quiet && !to_terminal;
    // So that Ctrl-C removes the unfinished file.
    crate::interrupt::catch()?;
    let out = Output::create(&args.output)?;
    let (count, out) = match format {
        Format::Capture => {
            let mut writer = CaptureWriter::new(out, &names, hours);
            let count = read_all(&mut feed, shows_progress, |batch| Ok(writer.write(batch)?))?;
            writer.carry(&feed.reports());
            (count, writer.finish()?)
        }
        Format::Orders => {
            let mut writer = OrdersWriter::new(out, &names, hours);
            let count = read_all(&mut feed, shows_progress, |batch| Ok(writer.write(batch)?))?;
            (count, writer.finish()?)
        }
    };
    out.finish()?;
    output::warn_of(&feed);
    if !args.quiet && !output::is_stdout(&args.output) {
        let name = args.output.display();
        output::print_beside(
            format_args!("{name}: {} messages\n", grouped(count)),
            [&args.output],
        )?;
    }
    Ok(())
}
