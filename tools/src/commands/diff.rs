//! `midpeg diff`.

use std::io;
use std::path::PathBuf;

use anyhow::Result;
use midpeg_front::flags::{InputArgs, SettingsArgs, rules_parser};
use midpeg_front::interrupt;
use midpeg_front::output::{self, Format, Output};
use midpeg_replay::internal::Rules;

/// Run one input under two editions, and list the orders whose fate differs
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg diff quotes.zip orders.csv --rules 2015 --against 2021
  midpeg diff day.mpc --against 2021 --output changed.csv

An order's fate is the shares it traded, their value, and how it ended.
The exit status is 0 whether or not any differ.")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// The edition to compare that of --rules with
    #[arg(long, value_name = "YEAR", value_parser = rules_parser(), help_heading = "Rules")]
    against: Rules,

    /// Write the orders as CSV, and print only the totals; `-` is standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Rules")]
    settings: SettingsArgs,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let inputs = args.input.paths.iter().chain(&args.settings.symbol_settings);
    output::check_distinct(inputs, &args.output)?;
    interrupt::catch()?;
    let csv = output::create(&args.output, Format::Csv)?;
    let mut options = args.settings.options(&args.input);
    options.shows_progress = true;
    let differences = midpeg_replay::diff(args.input.inputs(), &options, args.against.into())?;
    differences.warnings.iter().for_each(output::warn);

    let mut out = Output::stdout();
    match csv {
        None => differences.write_orders(&mut out)?,
        Some(mut csv) => {
            differences.write_csv(&mut csv)?;
            csv.finish()?;
        }
    }
    if args.output.as_deref().is_some_and(output::is_stdout) {
        differences.write_totals(&mut io::stderr())?;
    } else {
        differences.write_totals(&mut out)?;
    }
    Ok(out.finish()?)
}
