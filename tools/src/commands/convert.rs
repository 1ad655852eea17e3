//! `midpeg convert`.

use anyhow::Result;
use midpeg_replay::drive::read_all;
use midpeg_replay::flags::InputArgs;
use midpeg_replay::output;

use crate::destination::DestinationArgs;

/// Merge inputs into a native capture, which replays with no parsing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg convert quotes.zip orders.csv -o day.mpc
  midpeg convert day.mpc --format orders -o - | head")]
pub(crate) struct Args {
    #[command(flatten)]
    destination: DestinationArgs,

    #[command(flatten)]
    input: InputArgs,
}

pub(crate) fn run(Args { destination, input }: Args) -> Result<()> {
    let mut feed = input.open_with_bar(destination.shows_progress())?;
    let mut out = destination.create(&input.paths, feed.names(), feed.hours())?;
    read_all(&mut feed, destination.shows_progress(), |batch| out.write(batch))?;
    output::warn_of(&feed);
    out.finish(&feed.reports())
}
