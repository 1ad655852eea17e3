//! `midpeg nbbo`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use midpeg_engine::{Price, Quote};
use midpeg_feed::text::{format_cell, format_time};
use midpeg_front::flags::InputArgs;
use midpeg_front::interrupt;
use midpeg_front::output::{self, Output};
use midpeg_front::read_all;

/// Print the away quote after each quote update, as CSV
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg nbbo quotes.zip --from 09:30 --to 09:31
  midpeg nbbo taq.csv.gz --exclude-venue psx -o nbbo.csv")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// The file to write; `-` is standard output
    #[arg(long, short, value_name = "FILE", default_value = "-")]
    output: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<()> {
    output::check_distinct(&args.input.paths, [&args.output])?;
    let mut feed = args.input.open()?;
    // So that Ctrl-C removes the unfinished file.
    interrupt::catch()?;
    let (names, mut out) =
        (feed.names().clone(), Output::create_as(&args.output, output::Format::Csv)?);
    writeln!(out, "time,symbol,bid,ask")?;
    let cell = |price: Option<Price>| {
        std::fmt::from_fn(move |f| price.map_or(Ok(()), |price| write!(f, "{price}")))
    };
    read_all(&mut feed, !output::is_stdout(&args.output), |batch| {
        for command in batch {
            if let Some(Quote { bid, ask }) = command.quote() {
                let (time, symbol) =
                    (format_time(command.time()), format_cell(names.symbol(command.symbol())));
                writeln!(out, "{time},{symbol},{},{}", cell(bid), cell(ask))?;
            }
        }
        Ok(())
    })?;
    out.finish()?;
    output::warn_of(&feed);
    Ok(())
}
