//! `midpeg diff`.

use std::io;
use std::path::PathBuf;

use anyhow::Result;

use crate::diff::Comparison;
use crate::inputs::InputArgs;
use crate::output::{self, Output};
use crate::replay::read_all;
use crate::settings::{Rules, SettingsArgs};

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

    /// One edition of Rules 3301A and 3301B
    #[arg(long, value_enum, default_value_t, value_name = "YEAR", help_heading = "Rules")]
    rules: Rules,

    /// The edition to compare it with
    #[arg(long, value_enum, value_name = "YEAR", help_heading = "Rules")]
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
    let mut feed = args.input.open()?;
    let (settings, mut symbols) = args.settings.load(args.rules, feed.hours())?;
    let mut against = settings;
    against.edition = args.against.into();
    crate::interrupt::catch()?;
    let csv = args.output.as_deref().map(Output::create).transpose()?;

    let (names, mut comparison) = (feed.names().clone(), Comparison::new([settings, against]));
    read_all(&mut feed, true, |batch| {
        let set_up = symbols.configure_new(&names, batch[0].time());
        set_up.iter().chain(batch).for_each(|command| comparison.apply(command));
        Ok(())
    })?;
    let listing = comparison.finish(&names);
    output::warn_of(&feed);

    let mut out = Output::stdout();
    match csv {
        None => listing.write_orders(&mut out)?,
        Some(mut csv) => {
            listing.write_csv(&mut csv)?;
            csv.finish()?;
        }
    }
    if args.output.as_deref().is_some_and(output::is_stdout) {
        listing.write_totals(&mut io::stderr())?;
    } else {
        listing.write_totals(&mut out)?;
    }
    Ok(out.finish()?)
}
